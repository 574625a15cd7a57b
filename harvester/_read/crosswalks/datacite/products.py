"""A DataCite record as a product, or as a grant if it is an `Award`."""

from harvester._model.records import Json
from harvester._read.crosswalks import parts
from harvester._read.crosswalks.datacite import agents
from harvester._read.crosswalks.datacite.manifestations import ends_of, manifestation
from harvester._read.crosswalks.datacite.native import Attributes, Contributor, Funding, Relation, Subject
from harvester._read.crosswalks.draft import Draft, identifiers, present

_LITERATURE = (
    *("Book", "BookChapter", "ConferencePaper", "ConferenceProceeding", "DataPaper", "Dissertation", "Journal"),
    *("JournalArticle", "OutputManagementPlan", "PeerReview", "Poster", "Preprint", "Report", "Standard", "Text"),
)
_PRODUCT_TYPES = {
    **dict.fromkeys(_LITERATURE, "literature"),
    **dict.fromkeys(("Software", "ComputationalNotebook", "Workflow"), "research software"),
    "Dataset": "research data",
}
_RELATIONS = {
    "cites": ("Cites", "References"),
    "is_supplemented_by": ("IsSupplementedBy",),
    "is_documented_by": ("IsDocumentedBy", "IsDescribedBy"),
    "is_new_version_of": ("IsNewVersionOf", "Obsoletes"),
    "is_part_of": ("IsPartOf",),
}
_OUR_RELATION = {theirs: ours for ours, names in _RELATIONS.items() for theirs in names}
_PROJECT_ROLES = {
    role.title().replace(" ", ""): role for role in ("project leader", "project manager", "project member")
}


def product(draft: Draft, sent: Attributes, doi: str, host: str | None) -> Json:
    general = sent.types.resource_type_general if sent.types else None
    product_type = _PRODUCT_TYPES.get(general or "", "other")
    alternates = _own_alternates(sent, general == "Book") if product_type == "literature" else []
    institutions = (each for each in sent.contributors if each.contributor_type == "HostingInstitution")
    return present(
        identifiers=identifiers([("doi", doi), *alternates]),
        product_type=product_type,
        titles=parts.texts(_titles(sent)),
        abstracts=parts.texts(_abstracts(sent)),
        contributions=agents.contributions(draft, sent),
        manifestations=[manifestation(draft, sent, doi, host)],
        topics=parts.subjects([_topic(draft, each) for each in sent.subjects]),
        relevant_organisations=parts.distinct(agents.institution(draft, each) for each in institutions),
        funding=parts.distinct([_funding(draft, each) for each in sent.funding_references]),
        related_products=_related(sent, doi),
    )


def award(draft: Draft, sent: Attributes, doi: str) -> Json:
    """Its funder is named in its funding reference, or else is its creator."""
    funding = sent.funding_references[0] if sent.funding_references else Funding()
    funder = agents.funder(draft, funding)
    if not funder and sent.creators and sent.creators[0].name_type == "Organizational":
        funder = agents.institution(draft, sent.creators[0])
    period = next((ends_of(each.date) for each in sent.dates if each.date_type in ("Valid", "Coverage")), [])
    people = [each for each in sent.creators + sent.contributors if each.name_type != "Organizational"]
    participations = [found for place, each in enumerate(people) if (found := _participation(draft, each, place))]
    return present(
        identifiers=identifiers([("doi", doi)]),
        grant_number=parts.text(funding.award_number),
        titles=parts.single_texts(_titles(sent)),
        abstracts=parts.single_texts(_abstracts(sent)),
        funding_agency=funder,
        keywords=parts.distinct(parts.text(each.subject) for each in sent.subjects),
        duration=present(**dict(zip(("start", "end"), period, strict=False))),
        website=parts.link(sent.url),
        beneficiaries=parts.distinct(url for each in participations for url in each.get("declared_affiliations", ())),
        contributions=participations,
    )


def _participation(draft: Draft, sent: Contributor, place: int) -> Json:
    if not (by := agents.agent(draft, sent, str(place))):
        return {}
    role = _PROJECT_ROLES.get(sent.contributor_type or "")
    return present(by=by, declared_affiliations=agents.affiliations(draft, sent), roles=role and [role])


def _own_alternates(sent: Attributes, is_book: bool) -> list[tuple[str, str | None]]:
    """A repository's names for a text. Any other is too often that of the article or book behind a deposit."""
    pairs = [(each.identifier_type, each.identifier) for each in sent.identifiers]
    pairs += [(each.alternate_identifier_type, each.alternate_identifier) for each in sent.alternate_identifiers]
    schemes = ("handle", "urn", "isbn") if is_book else ("handle", "urn")
    found = [(scheme, parts.valid(scheme, value)) for name, value in pairs if (scheme := str(name).lower()) in schemes]
    return [(scheme, value) for scheme, value in found if value and (scheme != "urn" or value.startswith("urn:nbn:"))]


def _titles(sent: Attributes) -> list[tuple[str | None, str | None]]:
    """The main titles come first, and a subtitle only after its title."""
    main = [each for each in sent.titles if not each.title_type]
    others = [each for each in sent.titles if each.title_type and each.title_type != "Subtitle"]
    found = [(each.lang, each.title) for each in main + others]
    for subtitle in (each for each in sent.titles if each.title_type == "Subtitle"):
        lang, title = next((each for each in found if each[0] == subtitle.lang), found[0] if found else (None, None))
        joined = parts.with_subtitles(parts.distinct([parts.text(title)]), [subtitle.title])
        found += [(lang or subtitle.lang, each) for each in joined]
    return found


def _abstracts(sent: Attributes) -> list[tuple[str | None, str | None]]:
    return [(each.lang, each.description) for each in sent.descriptions if each.description_type in ("Abstract", None)]


def _topic(draft: Draft, sent: Subject) -> str | None:
    """A `valueUri` can be that of the whole vocabulary: DataCite gives every field of science the same PDF."""
    url = parts.valid("url", sent.value_uri)
    if url and (url.lower().endswith(".pdf") or url.count("/", 0, -1) < 3 or url == sent.scheme_uri):
        url = None
    return parts.topic(draft, sent.subject, sent.lang, url=url, vocabulary=parts.text(sent.subject_scheme))


def _funding(draft: Draft, sent: Funding) -> str | None:
    funder, doi = agents.funder(draft, sent), parts.grant_doi(sent.award_uri)
    return parts.grant(draft, funder, sent.award_number, doi=doi, title=sent.award_title, website=sent.award_uri)


def _related(sent: Attributes, doi: str) -> Json:
    items = [
        Relation(each.relation_type, named.related_item_identifier, named.related_item_identifier_type)
        for each in sent.related_items
        if (named := each.related_item_identifier)
    ]
    dois: dict[str, list[str]] = {ours: [] for ours in _RELATIONS}
    for each in sent.related_identifiers + items:
        if (ours := _OUR_RELATION.get(each.relation_type or "")) and (value := each.related_identifier):
            arxiv = each.related_identifier_type == "arXiv" and parts.valid("arxiv", value)
            dois[ours].append(f"10.48550/arxiv.{arxiv}" if arxiv else value)
    return parts.related_products(dois, doi)
