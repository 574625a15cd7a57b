"""A Crossref work as a product."""

from harvester._model.records import Json
from harvester._read.crosswalks import parts
from harvester._read.crosswalks.crossref import agents, venues
from harvester._read.crosswalks.crossref.native import Date, Licence, Work
from harvester._read.crosswalks.draft import Draft, identifiers, present

_CLASSES = {
    **dict.fromkeys(("book", "edited-book", "monograph"), "Book"),
    "book-chapter": "BookChapter",
    "book-set": "BookSet",
    "dataset": "DataFile",
    "dissertation": "Thesis",
    "journal-article": "JournalArticle",
    "journal-issue": "JournalIssue",
    "journal-volume": "JournalVolume",
    "proceedings": "ConferenceProceedings",
    "proceedings-article": "ConferencePaper",
    "reference-book": "ReferenceBook",
    "reference-entry": "ReferenceEntry",
    "report": "ReportDocument",
    "standard": "SpecificationDocument",
}
_PRODUCT_TYPES = {"dataset": "research data", "database": "research data"} | dict.fromkeys(
    ("component", "other", ""), "other"
)
_RELATIONS = {
    "cites": ("cites", "references"),
    "is_supplemented_by": ("is-supplemented-by",),
    "is_documented_by": ("is-documented-by",),
    "is_new_version_of": ("has-preprint", "replaces"),
    "is_part_of": ("is-part-of", "is-component-of"),
}
_RETRACTIONS = ("retraction", "withdrawal", "removal")
_CORRECTIONS = ("correction", "erratum", "corrigendum")


def product(draft: Draft, work: Work) -> Json:
    own_isbns = work.isbn if work.type in venues.WHOLE_BOOKS or work.type == "proceedings" else ()
    abstract = work.abstract or work.description
    return present(
        identifiers=identifiers([("doi", work.doi), *(("isbn", value) for value in own_isbns)]),
        product_type=_PRODUCT_TYPES.get(work.type, "literature"),
        titles=_titles(work),
        abstracts=abstract and parts.texts([(work.language, abstract)]),
        contributions=agents.contributions(draft, work),
        manifestations=[_manifestation(draft, work)],
        topics=work.subject
        and parts.subjects(parts.topic(draft, each, vocabulary="crossref") for each in work.subject),
        relevant_organisations=agents.organisations(draft, parts.listed(work.institution)),
        funding=_funding(draft, work),
        related_products=_related(work),
    )


def date_of(sent: Date | None) -> str | None:
    return parts.date_of(sent.date_parts[0]) if sent and sent.date_parts else None


def landing_page(work: Work) -> str | None:
    return parts.link(work.resource.primary.url) if work.resource and work.resource.primary else None


def _titles(work: Work) -> Json:
    """A subtitle is no title by itself, so it comes second, after its title. An original's language is not stated."""
    titles = parts.distinct(map(parts.text, work.title))
    if work.subtitle:
        titles += parts.with_subtitles(titles, work.subtitle)
    return parts.texts([*((work.language, each) for each in titles), *((None, each) for each in work.original_title)])


def _manifestation(draft: Draft, work: Work) -> Json:
    is_preprint = work.type == "posted-content" and work.subtype == "preprint"
    licence = _licence(work)
    status, embargo = _access(licence, work)
    return present(
        type=parts.manifestation_type("Preprint" if is_preprint else _CLASSES.get(work.type), parts.text(work.type)),
        identifiers=identifiers([("doi", work.doi), ("url", parts.valid("url", landing_page(work)))]),
        dates=parts.dates(
            acceptance=date_of(work.accepted),
            correction=_updated(work, _CORRECTIONS),
            embargo=embargo,
            publication=next(
                filter(None, map(date_of, (work.issued, work.published, work.posted, work.approved))), None
            ),
            retraction=_updated(work, _RETRACTIONS),
        ),
        access_rights=status and {"status": status},
        licence=licence and parts.link(licence.url),
        version=work.version and parts.text(work.version.version),
        biblio=present(
            issue=parts.text(work.issue),
            volume=parts.text(work.volume),
            edition=work.edition_number != "0" and parts.text(work.edition_number),
            number=parts.text(work.article_number),
            pages=parts.pages(work.page),
            in_=venues.venue_of(draft, work),
        ),
    )


def _licence(work: Work) -> Licence | None:
    """That of the published version, an open one first. Terms for text mining or for a manuscript are not."""
    fitting = [each for each in work.license if each.content_version in ("vor", "unspecified") and parts.link(each.url)]
    return next((each for each in fitting if parts.is_open_licence(each.url)), fitting[0] if fitting else None)


def _access(licence: Licence | None, work: Work) -> tuple[str | None, str | None]:
    """The status, and the end of an embargo. Both are as of the day of indexing, so a record always reads alike."""
    if not (licence and parts.is_open_licence(licence.url)):
        return None, None
    start, indexed = date_of(licence.start), date_of(work.indexed)
    is_delayed = licence.delay_in_days != 0  # a work may be registered before the day of its publication
    return ("embargoed", start) if is_delayed and start and indexed and start > indexed else ("open", None)


def _updated(work: Work, types: tuple[str, ...]) -> str | None:
    """The first such update. `update-to` is on the notice, which is not retracted unless it replaced the work."""
    if not (work.updated_by or work.update_to):
        return None
    updates = work.updated_by + [each for each in work.update_to if each.doi.lower() == work.doi.lower()]
    return min(filter(None, (date_of(each.updated) for each in updates if each.type in types)), default=None)


def _funding(draft: Draft, work: Work) -> list[str]:
    grants: list[str | None] = []
    for each in work.funder:
        funder, numbers = agents.funder(draft, each), parts.distinct(map(parts.text, each.award))
        grants += [parts.grant(draft, funder, number) for number in numbers or [""]]
    for related in work.relation.get("is-financed-by", ()):
        grants.append(parts.grant(draft, None, doi=parts.grant_doi(related.id)))
    return parts.distinct(grants)


def _related(work: Work) -> Json:
    dois = {"cites": [each.doi for each in work.reference]}
    if work.relation or work.update_to:
        for ours, theirs in _RELATIONS.items():
            related = (each.id for name in theirs for each in work.relation.get(name, ()))
            dois[ours] = [*dois.get(ours, ()), *related]
        dois["is_new_version_of"] += [
            each.doi for each in work.update_to if each.type in ("new_version", "new_edition")
        ]
    return parts.related_products(dois, work.doi)
