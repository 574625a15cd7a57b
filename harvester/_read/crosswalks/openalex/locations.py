"""A work's manifestations: the primary location with all that is known of the work, then its other copies."""

from harvester._identifiers.local import is_url, with_kind
from harvester._identifiers.pids import may_stand_for_pid
from harvester._model.records import Json
from harvester._read.crosswalks import parts
from harvester._read.crosswalks.draft import Draft, identifiers, present
from harvester._read.crosswalks.openalex.mentions import own_url, venue
from harvester._read.crosswalks.openalex.shapes import Biblio, HostVenue, Location, Source, Work

#: OpenAlex's types, and Crossref's, which it used until 2023. An "article" can be of a journal or a conference.
_CLASSES = {
    "article": "Article",
    "book": "Book",
    "book-chapter": "BookChapter",
    "book-review": "BookReview",
    "conference-paper": "ConferencePaper",
    "dataset": "DataFile",
    "dissertation": "Thesis",
    "edited-book": "Book",
    "editorial": "Editorial",
    "erratum": "Erratum",
    "journal-article": "JournalArticle",
    "journal-issue": "JournalIssue",
    "letter": "Letter",
    "monograph": "Book",
    "preprint": "Preprint",
    "proceedings-article": "ConferencePaper",
    "reference-book": "ReferenceBook",
    "reference-entry": "ReferenceEntry",
    "report": "ReportDocument",
    "retraction": "Retraction",
    "review": "ReviewArticle",
    "software": "ComputerProgram",
    "standard": "SpecificationDocument",
}
#: OpenAlex does not say which version of a licence applies, so its own page for the family stands for it.
_LICENCES = "https://openalex.org/licenses/"
_NO_LICENCES = ("other-oa", "implied-oa", "unspecified-oa")
_ACCESS = {True: "open", False: "closed", None: None}


def primary_location(work: Work) -> Location:
    return work.primary_location or (_as_location(work.host_venue) if work.host_venue else Location())


def manifestations(work: Work, doi: str | None, primary: Location, draft: Draft) -> list[Json]:
    others = work.locations or map(_as_location, work.alternate_host_venues or ())
    found = [_primary(work, doi, primary, draft)]  # first, since it says the most of its venue
    found += [_copy(each, draft) for each in others if not _is_same(each, primary)]
    return list(filter(None, found))


def _as_location(host: HostVenue) -> Location:
    return Location(host, host.url, None, host.is_oa, host.license, host.version)


def _is_same(one: Location, other: Location) -> bool:
    return one.landing_page_url == other.landing_page_url and (bool(one.landing_page_url) or one == other)


def _primary(work: Work, doi: str | None, location: Location, draft: Draft) -> Json:
    biblio = work.biblio or Biblio()
    is_open = location.is_oa if location.is_oa is not None or not work.open_access else work.open_access.is_oa
    return present(
        type=_type(work, location.source),
        identifiers=identifiers([("doi", doi), *_urls(location)]),
        dates=parts.dates(publication=_publication_date(work)),
        access_rights=present(status=_ACCESS[is_open]),
        licence=_licence(location.license),
        version=location.version,
        biblio=present(
            issue=biblio.issue,
            volume=biblio.volume,
            pages=parts.pages(biblio.first_page, biblio.last_page),
            in_=venue(location.source or Source(display_name=location.raw_source_name), draft),
        ),
        openalex_is_retracted=work.is_retracted,
    )


def _copy(location: Location, draft: Draft) -> Json:
    urls, held = identifiers(_urls(location)), _holder(location.source, draft) if location.source else {}
    if not (urls or held):
        return {}
    return present(
        identifiers=urls,
        access_rights=present(status=_ACCESS[location.is_oa]),
        licence=_licence(location.license),
        version=location.version,
        biblio=held,
    )


def _holder(source: Source, draft: Draft) -> Json:
    """A repository that holds a copy is no venue of the work. It can be the venue of others, so the two URLs differ."""
    if source.type != "repository":
        return present(in_=venue(source, draft))
    fields, url = present(name=source.display_name), own_url(source.id)
    if url:
        return {"hosting_data_source": draft.embedded(with_kind(url, "datasource"), "datasource", fields)}
    return present(hosting_data_source=draft.on_the_fly("datasource", fields))


def _urls(location: Location) -> list[tuple[str, str | None]]:
    """Without those at doi.org: one is the work's DOI again, and any other is another product's."""
    urls = (location.landing_page_url, location.pdf_url)
    return [("url", url) for url in urls if url and is_url(url) and not may_stand_for_pid(url)]


def _type(work: Work, source: Source | None) -> Json:
    word = work.type
    if not word:
        return {}
    name = _CLASSES.get(word)
    if word == "article" and work.type_crossref:
        name = _CLASSES.get(work.type_crossref, name)
    elif word == "article" and source:
        name = {"journal": "JournalArticle", "conference": "ConferencePaper"}.get(source.type or "", name)
    return parts.manifestation_type(name, word)


def _publication_date(work: Work) -> str | None:
    """OpenAlex writes 1 January where it knows only the year."""
    day = parts.date_in(work.publication_date)
    return day.removesuffix("-01-01") if day else parts.date_of([work.publication_year])


def _licence(name: str | None) -> str | None:
    if not name or name in _NO_LICENCES:
        return None
    return name if is_url(name) else _LICENCES + name if name.replace("-", "").isalnum() else None
