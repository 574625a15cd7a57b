"""The one table of SKG-IF fields. Reading, rewriting, fusing and RDF are all driven by it."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Any

from harvester._model.kinds import Kind


class Shape(Enum):
    TEXT = auto()
    TERM = auto()  # a word of a controlled list
    LINK = auto()  # a URL of something that is not an entity
    DATE = auto()
    INTEGER = auto()
    NUMBER = auto()
    TEXTS = auto()  # language -> texts
    LABELS = auto()  # language -> text
    IDENTIFIERS = auto()
    REFERENCE = auto()
    STRUCT = auto()


class Fuse(Enum):
    """How lists from several records combine. Single values go by priority."""

    UNITE = auto()
    BY_KEY = auto()  # one item for each value of the struct's `key`
    BY_ROLE = auto()  # for each role, the best list
    BY_PID = auto()  # items that share a PID and agree fold into one


@dataclass(frozen=True, eq=False)
class Struct:
    """A JSON object of known fields. A bare value in its place stands for its `key` field."""

    name: str
    fields: tuple["Field", ...]
    key: str | None = None

    @cached_property
    def by_name(self) -> dict[str, "Field"]:
        return {field.name: field for field in self.fields}


@dataclass(frozen=True, eq=False)
class Field:
    name: str
    shape: Shape
    rdf: str  # a property, "@id", "@type", or "@nest" for a struct that only groups its parent's fields
    many: bool = False
    target: Kind | None = None
    struct: Struct | None = None
    older: tuple[str, ...] = ()
    fuse: Fuse = Fuse.UNITE
    remark: bool = False  # wording, in which two records can differ without contradiction


def _text(name: str, rdf: str, *older: str, many: bool = False) -> Field:
    return Field(name, Shape.TEXT, rdf, many, older=older)


def _term(name: str, rdf: str, *older: str, many: bool = False) -> Field:
    return Field(name, Shape.TERM, rdf, many, older=older)


def _ref(name: str, rdf: str, target: Kind, *older: str, many: bool = False) -> Field:
    return Field(name, Shape.REFERENCE, rdf, many, target, older=older)


def _one(name: str, rdf: str, *fields: Field, key: str | None = None) -> Field:
    return Field(name, Shape.STRUCT, rdf, struct=Struct(name, fields, key))


def _list(name: str, rdf: str, struct: Struct, *older: str, fuse: Fuse = Fuse.UNITE) -> Field:
    return Field(name, Shape.STRUCT, rdf, True, struct=struct, older=older, fuse=fuse)


IDENTIFIERS = Field("identifiers", Shape.IDENTIFIERS, "datacite:hasIdentifier", many=True)
IDENTIFIER = Struct(
    "identifier", (_term("scheme", "datacite:usesIdentifierScheme"), _text("value", "literal:hasLiteralValue"))
)

_NAME = _text("name", "foaf:name", "fullname")
_ACRONYM = _text("acronym", "frapo:hasAcronym")
_WEBSITE = Field("website", Shape.LINK, "foaf:homepage")
_DESCRIPTION = Field("description", Shape.TEXT, "dcterms:description", remark=True)
_STATUS = _term("status", "pso:withStatus")
_ACCESS = _one("access_rights", "pso:holdsStatusInTime", _STATUS, _DESCRIPTION, key="status")
_INTERVAL = (Field("start", Shape.DATE, "ti:hasIntervalStartDate"), Field("end", Shape.DATE, "ti:hasIntervalEndDate"))
_ROLE = _term("role", "pro:withRole")
_BY = _ref("by", "pro:isHeldBy", "agent", "person")
_DECLARED = _ref("declared_affiliations", "pro:relatesToOrganization", "organisation", "organisation", many=True)

_CONTRIBUTION = Struct(
    "contribution",
    (
        _BY,
        Field("rank", Shape.INTEGER, "co:index"),
        _ROLE,
        _DECLARED,
        _term("contribution_types", "scoro:withContribution", "contribution", many=True),
    ),
    key="by",
)
_CONTRIBUTIONS = _list("contributions", "pro:isRelatedToRoleInTime", _CONTRIBUTION, fuse=Fuse.BY_ROLE)

_DATES = {
    "acceptance": "dcterms:dateAccepted",
    "access": "fabio:hasAccessDate",
    "collected": "fabio:hasDateCollected",
    "copyright": "dcterms:dateCopyrighted",
    "correction": "fabio:hasCorrectionDate",
    "creation": "dcterms:created",
    "decision": "fabio:hasDecisionDate",
    "deposit": "fabio:hasDepositDate",
    "distribution": "fabio:hasDistributionDate",
    "embargo": "fabio:hasEmbargoDate",
    "modified": "dcterms:modified",
    "publication": "dcterms:issued",
    "received": "fabio:hasDateReceived",
    "request": "fabio:hasRequestDate",
    "retraction": "fabio:hasRetractionDate",
    "validity": "dcterms:valid",
}

_MANIFESTATION = Struct(
    "manifestation",
    (
        _one(
            "type",
            "rdf:type",
            Field("class", Shape.LINK, "@id"),
            Field("labels", Shape.LABELS, "skos:prefLabel", remark=True),
            Field("defined_in", Shape.LINK, "skos:inScheme", remark=True),
            key="class",
        ),
        IDENTIFIERS,
        _one("dates", "@nest", *(Field(name, Shape.DATE, rdf, many=True) for name, rdf in _DATES.items())),
        _one("peer_review", "pso:holdsStatusInTime", _STATUS, _DESCRIPTION, key="status"),
        _ACCESS,
        Field("licence", Shape.LINK, "dcterms:license", older=("license",)),
        _text("version", "prism:versionIdentifier"),
        _one(
            "biblio",
            "@nest",
            _text("issue", "prism:issueIdentifier"),
            _text("volume", "prism:volume"),
            _text("edition", "prism:edition"),
            _text("number", "fabio:hasSequenceIdentifier"),
            _one(
                "pages",
                "frbr:embodiment",
                _text("first", "prism:startingPage"),
                _text("last", "prism:endingPage"),
                key="first",
            ),
            _ref("in", "frbr:partOf", "venue", "venue"),
            _ref("hosting_data_source", "dcat:accessService", "datasource"),
        ),
    ),
)

_PROVENANCE = Struct(
    "provenance",
    (_ref("associated_with", "prov:wasAssociatedWith", "agent", "type"), Field("trust", Shape.NUMBER, "rdf:value")),
    key="associated_with",
)
_SUBJECT = Struct(
    "subject",
    (
        _ref("term", "bido:withBibliometricData", "topic", "topic"),
        _list("provenance", "prov:wasGeneratedBy", _PROVENANCE),
    ),
    key="term",
)
_RELATIONS = {
    "cites": "cito:cites",
    "is_supplemented_by": "frbr:supplement",
    "is_documented_by": "cito:isDocumentedBy",
    "is_new_version_of": "frbr:revisionOf",
    "is_part_of": "frbr:partOf",
}

_PRODUCT = (
    _term("product_type", "@type"),
    Field("titles", Shape.TEXTS, "dcterms:title", many=True, older=("title",)),
    Field("abstracts", Shape.TEXTS, "dcterms:abstract", many=True, older=("abstract",)),
    _CONTRIBUTIONS,
    _list("manifestations", "frbr:realization", _MANIFESTATION, fuse=Fuse.BY_PID),
    _list("topics", "bido:holdsBibliometricDataInTime", _SUBJECT, fuse=Fuse.BY_KEY),
    _ref("relevant_organisations", "dcterms:relation", "organisation", many=True),
    _ref("funding", "frapo:isFundedBy", "grant", many=True),
    _one("related_products", "@nest", *(_ref(name, rdf, "product", many=True) for name, rdf in _RELATIONS.items())),
)

_AFFILIATION = Struct(
    "affiliation",
    (
        _ref("affiliation", "pro:relatesToOrganization", "organisation", "organisation"),
        _ROLE,
        _one("period", "tvc:atTime", *_INTERVAL),
    ),
    key="affiliation",
)

# One set of fields for all three kinds, since a generic agent can turn out to be either of the others.
_AGENT = (
    _NAME,
    _text("given_name", "foaf:givenName"),
    _text("family_name", "foaf:familyName"),
    _list("affiliations", "pro:holdsRoleInTime", _AFFILIATION, fuse=Fuse.BY_KEY),
    _text("short_name", "frapo:hasAcronym"),
    _text("other_names", "skos:altLabel", many=True),
    _WEBSITE,
    _text("country", "frapo:hasCountry"),
    _term("types", "rdf:type", "type", many=True),
)

_PARTICIPATION = Struct("participation", (_BY, _DECLARED, _term("roles", "pro:withRole", "role", many=True)), "by")

_GRANT = (
    _text("grant_number", "frapo:hasGrantNumber"),
    Field("titles", Shape.TEXTS, "dcterms:title", older=("title",)),
    Field("abstracts", Shape.TEXTS, "dcterms:abstract", older=("abstract",)),
    _ACRONYM,
    _ref("funding_agency", "frapo:hasFundingAgency", "organisation", "funder"),
    _text("funding_stream", "frapo:hasCallIdentifier"),
    _text("currency", "frapo:hasCurrencyCode"),
    Field("funded_amount", Shape.NUMBER, "frapo:hasCurrency"),
    _text("keywords", "prism:keyword", many=True),
    _one("duration", "dcterms:temporal", *_INTERVAL),
    _WEBSITE,
    _ref("beneficiaries", "frapo:supports", "organisation", many=True),
    _list("contributions", "pro:isRelatedToRoleInTime", _PARTICIPATION, "contributors", fuse=Fuse.BY_KEY),
)

_VENUE = (
    _text("name", "foaf:name", "title"),
    _ACRONYM,
    _term("type", "rdf:type"),
    _text("series", "prism:seriesTitle"),
    _ACCESS,
    Field("creation_date", Shape.DATE, "dcterms:created"),
    _CONTRIBUTIONS,
)

_POLICY = Struct(
    "policy",
    (
        _term("about", "odrl:action"),
        _term("targets", "odrl:target", "target", many=True),
        Field("documented_at", Shape.LINK, "foaf:page"),
        _DESCRIPTION,
    ),
    key="about",
)
_PID_SYSTEM = Struct(
    "pid system",
    (_term("for", "dcterms:coverage", "product_type", many=True), _term("pid_schemes", "dcterms:requires", many=True)),
)
_AUDIENCE = Struct("audience", (_text("audience_type", "schema:audienceType"),), key="audience_type")

_DATASOURCE = (
    _NAME,
    _term("data_source_classification", "dcat:theme"),
    _term("research_product_types", "dcterms:coverage", "research_product_type", many=True),
    _term("disciplines", "dcterms:subject", "discipline", many=True),
    _list("policies", "odrl:hasPolicy", _POLICY, "policy"),
    _list("persistent_identity_systems", "dcterms:conformsTo", _PID_SYSTEM),
    _list("audience", "schema:audience", _AUDIENCE, "jurisdiction"),
)

_TOPIC = (Field("labels", Shape.LABELS, "skos:prefLabel", older=("name",)),)

_FIELDS: dict[Kind, tuple[Field, ...]] = {
    "product": _PRODUCT,
    "person": _AGENT,
    "organisation": _AGENT,
    "agent": _AGENT,
    "grant": _GRANT,
    "venue": _VENUE,
    "datasource": _DATASOURCE,
    "topic": _TOPIC,
}

#: Each kind's fields, in the order of output. `local_identifier` and `entity_type` come before them.
ENTITIES: dict[Kind, Struct] = {kind: Struct(kind, (IDENTIFIERS, *fields)) for kind, fields in _FIELDS.items()}

#: The field that holds what an entity is called.
NAME_FIELD: dict[Kind, str] = dict.fromkeys(_FIELDS, "name") | {
    "product": "titles",
    "grant": "titles",
    "topic": "labels",
}


#: What every merged entity has besides its kind's fields.
HEAD = ("local_identifier", "entity_type", "same_as", "harvested_from")


def without_extensions(entity: Mapping[str, Any]) -> dict[str, Any]:
    """An extension can have any shape, even under a name that is a field of another kind."""
    known = ENTITIES[entity["entity_type"]].by_name
    return {name: value for name, value in entity.items() if name in known or name in HEAD}


def all_fields(struct: Struct) -> list[Field]:
    """The fields of a struct and of every struct in it."""
    nested = (all_fields(field.struct) for field in struct.fields if field.struct)
    return [*struct.fields, *(field for fields in nested for field in fields)]
