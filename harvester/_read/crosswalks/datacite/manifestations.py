"""The type, dates, rights and venue of a DataCite record."""

from harvester._model.records import Json
from harvester._read.access import access_status
from harvester._read.crosswalks import parts
from harvester._read.crosswalks.datacite.native import Attributes, Container, ItemIdentifier, Types
from harvester._read.crosswalks.draft import Draft, identifiers, present

_CLASSES = {
    **{name: name for name in ("Book", "BookChapter", "ConferencePaper", "JournalArticle", "Preprint", "Presentation")},
    "ConferenceProceeding": "ConferenceProceedings",
    "Dataset": "DataFile",
    "Dissertation": "Thesis",
    "Poster": "ConferencePoster",
    "Report": "ReportDocument",
    "Software": "ComputerProgram",
    "Standard": "SpecificationDocument",
}
_DATES = {
    "Accepted": "acceptance",
    "Available": "distribution",
    "Collected": "collected",
    "Copyrighted": "copyright",
    "Created": "creation",
    "Issued": "publication",
    "Submitted": "received",
    "Updated": "modified",
    "Valid": "validity",
    "Withdrawn": "retraction",
}
_VENUE_SCHEMES = {"ISSN": "issn", "EISSN": "eissn", "LISSN": "lissn", "ISBN": "isbn", "DOI": "doi"}
_VENUE_TYPES = {"BookChapter": "book", "Book": "book", "ConferencePaper": "conference", "JournalArticle": "journal"}


def manifestation(draft: Draft, sent: Attributes, doi: str, host: str | None) -> Json:
    types, container = sent.types or Types(), _container(sent)
    general = parts.text(types.resource_type_general)
    status, licence = _rights(sent)
    return present(
        type=parts.manifestation_type(_CLASSES.get(general or ""), general or parts.text(types.resource_type)),
        identifiers=identifiers([("doi", doi), ("url", parts.valid("url", sent.url))]),
        dates=_dates(sent, status),
        access_rights=status and {"status": status},
        licence=licence,
        version=parts.text(sent.version),
        biblio=present(
            issue=parts.text(container.issue),
            volume=parts.text(container.volume),
            number=parts.text(container.number),
            pages=parts.pages(container.first_page, container.last_page),
            in_=_venue(draft, container, general),
            hosting_data_source=host,
        ),
    )


def ends_of(date: str | int | None) -> list[str | None]:
    """One for a date and two for a range, of which either can be open."""
    text = str(date)
    return [parts.date_in(end) for end in (text.split("/") if text.count("/") == 1 else [text])]


def _dates(sent: Attributes, status: str | None) -> Json:
    found: dict[str, list[str | None]] = {}
    for each in sent.dates:
        if kind := _DATES.get(each.date_type or ""):
            kind = "embargo" if kind == "distribution" and status == "embargoed" else kind
            found.setdefault(kind, []).extend(ends_of(each.date))
    # `publicationYear` is what a citation gives, so a date of issue counts only as far as it makes that year precise.
    if year := parts.date_in(str(sent.publication_year)):
        found["publication"] = [each for each in found.get("publication", ()) if each and each[:4] == year[:4]] or [
            year
        ]
    return {kind: dates for kind in sorted(found) if (dates := parts.distinct(found[kind]))}


def _rights(sent: Attributes) -> tuple[str | None, str | None]:
    """The status of access, and the licence. A stated status outranks what an open licence suggests."""
    status = licence = None
    for uri in parts.distinct(parts.text(each.rights_uri) for each in sent.rights_list):
        if stated := access_status(uri):
            status = status or stated
        else:
            licence = licence or parts.link(uri)
    return status or ("open" if licence and parts.is_open_licence(licence) else None), licence


def _container(sent: Attributes) -> Container:
    """DataCite derives `container` from the item in which the record `IsPublishedIn`, but not for every record."""
    item = next((each for each in sent.related_items if each.relation_type == "IsPublishedIn"), None)
    if not item or (sent.container and sent.container.title):
        return sent.container or Container()
    named = item.related_item_identifier or ItemIdentifier()
    item.identifier, item.identifier_type = named.related_item_identifier, named.related_item_identifier_type
    item.title = item.titles[0].title if item.titles else None
    return item


def _venue(draft: Draft, container: Container, general: str | None) -> str | None:
    """DataCite makes a container of whatever a record `IsPartOf`, so a DOI without a title is a product, no venue."""
    name, scheme = parts.text(container.title), _VENUE_SCHEMES.get(container.identifier_type or "")
    pids = identifiers([(scheme, container.identifier)]) if scheme else []
    if not (name or (pids and scheme != "doi")):
        return None
    usual = "repository" if container.type == "DataRepository" else "unknown"
    kind = _VENUE_TYPES.get(general or "") or ("journal" if pids and scheme not in ("isbn", "doi") else usual)
    return draft.on_the_fly("venue", present(identifiers=pids, name=name, type=kind))
