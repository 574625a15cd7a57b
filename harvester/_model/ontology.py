"""The IRIs behind SKG-IF's words, and the `@context` of our output."""

from typing import Any

from harvester._model.kinds import Kind

CONTEXT_URL = "https://w3id.org/skg-if/context/1.1.0/skg-if.json"
API_CONTEXT_URL = "https://w3id.org/skg-if/context/1.0.0/skg-if-api.json"
SANDBOX = "https://w3id.org/skg-if/sandbox/"

_SPAR = ("bido", "cito", "datacite", "fabio", "pro", "pso", "scoro")
PREFIXES = {name: f"http://purl.org/spar/{name}/" for name in _SPAR} | {
    "co": "http://purl.org/co/",
    "coar": "http://purl.org/coar/access_right/",
    "dcat": "http://www.w3.org/ns/dcat#",
    "dcterms": "http://purl.org/dc/terms/",
    "foaf": "http://xmlns.com/foaf/0.1/",
    "frapo": "http://purl.org/cerif/frapo/",
    "frbr": "http://purl.org/vocab/frbr/core#",
    "lcc": "http://id.loc.gov/authorities/classification/",
    "literal": "http://www.essepuntato.it/2010/06/literalreification/",
    "loc": "http://id.loc.gov/authorities/",
    "odrl": "http://www.w3.org/ns/odrl/2/",
    "owl": "http://www.w3.org/2002/07/owl#",
    "prism": "http://prismstandard.org/namespaces/basic/2.0/",
    "prov": "http://www.w3.org/ns/prov#",
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "schema": "https://schema.org/",
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "ti": "http://www.ontologydesignpatterns.org/cp/owl/timeinterval.owl#",
    "tvc": "http://www.essepuntato.it/2012/04/tvc/",
    "vivo": "http://vivoweb.org/ontology/core#",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
}


def iri(compact: str, prefixes: dict[str, str] = PREFIXES) -> str:
    prefix, colon, rest = compact.partition(":")
    return prefixes[prefix] + rest if colon and prefix in prefixes and rest[:2] != "//" else compact


CLASSES: dict[Kind, str] = {
    "product": "fabio:Work",
    "person": "foaf:Person",
    "organisation": "foaf:Organization",
    "agent": "foaf:Agent",
    "grant": "frapo:Grant",
    "venue": "fabio:ExpressionCollection",
    "datasource": "dcat:DataService",
    "topic": "fabio:SubjectTerm",
}

_SCHEMES = {
    scheme: f"datacite:{scheme}"
    for scheme in (
        *("arxiv", "bibcode", "crossref", "doi", "eissn", "handle", "isbn", "issn", "ivoid", "lissn", "omid"),
        *("openalex", "opendoar", "orcid", "pmcid", "pmid", "ror", "spase", "url", "urn", "viaf", "w3id"),
    )
}
_PRODUCT_TYPES = {
    "literature": "fabio:ScholarlyWork",
    "research data": "fabio:Dataset",
    "research software": "fabio:Software",
}
_COVERAGE = {"software": "fabio:Software", "metadata": "fabio:Metadata", "any": "fabio:Work"} | _PRODUCT_TYPES
_PROJECT_ROLES = ("co-applicant", "lead applicant", "project leader", "project manager", "project member")
_ROLES = (
    {role: f"pro:{role}" for role in ("author", "editor", "publisher")}
    | {role: "scoro:" + role.replace(" ", "-") for role in (*_PROJECT_ROLES, "workpackage leader")}
    | {"affiliate": "scoro:affiliate"}
)

#: For each field of shape TERM, its words and their IRIs.
TERMS: dict[str, dict[str, str]] = {
    "scheme": _SCHEMES,
    "pid_schemes": _SCHEMES,
    "product_type": _PRODUCT_TYPES | {"other": "fabio:Work"},
    "for": _COVERAGE,
    "targets": _COVERAGE,
    "research_product_types": _COVERAGE,
    "role": _ROLES,
    "roles": _ROLES,
    "contribution_types": {
        "conceptualization": "scoro:conceives-project",
        "data curation": "scoro:processes-data",
        "formal analysis": "scoro:analyses-data",
        "funding acquisition": "scoro:secures-funding",
        "investigation": "scoro:leads-investigation",
        "methodology": "scoro:develops-methodology",
        "project administration": "scoro:manages-project",
        "resources": "scoro:provides-tools-equipment-or-facilities",
        "software": "scoro:creates-software",
        "supervision": "scoro:supervises-colleagues",
        "validation": "scoro:ensures-regulatory-compliance",
        "visualization": "scoro:prepares-illustrations",
        "writing – original draft": "scoro:writes-manuscript-draft",
        "writing – review & editing": "scoro:revises-manuscript",
    },
    "status": {
        "peer reviewed": "pso:peer-reviewed",
        "under review": "pso:under-review",
        "open": "pso:open-access",
        "closed": "pso:closed-access",
        "embargoed": "pso:embargoed",
        "restricted": "pso:restricted-access",
        "unavailable": "pso:unpublished",
    },
    "types": {
        "archive": "frapo:Repository",
        "company": "frapo:Company",
        "education": "frapo:University",
        "facility": "frapo:Facility",
        "funder": "frapo:FundingAgency",
        "government": "frapo:GovernmentOrganization",
        "healthcare": "schema:MedicalOrganization",
        "nonprofit": "frapo:NotForProfitOrganization",
        "research": "frapo:ResearchInstitute",
        "unspecified": "foaf:Organization",
    },
    "type": {
        "book": "fabio:Book",
        "conference": "fabio:ConferenceProceedings",
        "journal": "fabio:Journal",
        "repository": "fabio:Repository",
        "other": "fabio:Work",
        "unknown": "fabio:ExpressionCollection",
    },
    "about": {
        "submission": "odrl:aggregate",
        "preservation": "odrl:archive",
        "embargoed access": "coar:c_f1cf",
        "metadata only access": "coar:c_14cb",
        "open access": "coar:c_abf2",
        "restricted access": "coar:c_16ec",
    },
    "data_source_classification": {
        "aggregator": "fabio:Catalog",
        "cris system": "frapo:ResearchInformationSystem",
        "journal archive": "fabio:Journal",
        "publisher archive": "vivo:Publisher",
        "repository": "fabio:Repository",
        "scientific database": "fabio:Database",
    },
    "disciplines": {"all": "loc:classification"},
}

SAME_AS = iri("owl:sameAs")
HARVESTED_FROM = iri("dcterms:provenance")

#: Our two terms, and three words of the specification's text that its context lacks.
OWN_TERMS = {
    "same_as": SAME_AS,
    "harvested_from": HARVESTED_FROM,
    "licence": iri("dcterms:license"),
    "roles": iri("pro:withRole"),
    "restricted": iri("pso:restricted-access"),
}


def output_context() -> list[Any]:
    """The `@context` of every document that we write."""
    coercions = {"same_as": "@id", "licence": "@id", "roles": "@vocab"}
    typed = {term: {"@id": OWN_TERMS[term], "@type": coercion} for term, coercion in coercions.items()}
    return [CONTEXT_URL, OWN_TERMS | typed]
