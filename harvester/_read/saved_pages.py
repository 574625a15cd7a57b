"""Pages of a listing that were saved as a dump, and whether they are all of it. No I/O."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from harvester._errors import RecordError
from harvester._read.crosswalks import crosswalk_of
from harvester._read.reader import items_of
from harvester._unpack.parsing import INT64, parse


@dataclass(frozen=True)
class SavedPage:
    file: str
    listing: str  # the type of its first record, which tells one listing's pages from another's
    items: int
    total: int | None
    has_next: bool


def saved_page(file: str, text: bytes, items: int | None = None, service: str | None = None) -> SavedPage | None:
    """None for JSON that is no page. `items` is how many the page held, if `text` has only the first."""
    if not (service or b'"meta"' in text or b'"total"' in text):
        return None
    try:
        document = parse(text)
    except RecordError:
        return None
    return _service_page(file, document, items, service) if service else _skg_if_page(file, document, items)


def _service_page(file: str, answer: Any, items: int | None, service: str) -> SavedPage | None:
    """Only its total counts: a service may give a cursor on its last page too."""
    crosswalk, held, total = crosswalk_of(service), answer, answer
    for key in crosswalk.total:
        total = _object(total).get(key)
    while isinstance(held, dict):
        held = next((held[key] for key in crosswalk.holders if key in held), None)
    if type(total) is not int or not 0 <= total < INT64 or not isinstance(held, list):
        return None
    return SavedPage(file, service if held else "", len(held) if items is None else items, total, has_next=False)


def _skg_if_page(file: str, document: Any, items: int | None) -> SavedPage | None:
    if not isinstance(document, dict) or (held := items_of(document)) is None:
        return None
    if "meta" not in document and "total" not in document:
        return None
    listing = str(_object(held[0]).get("entity_type"))[:40] if held else ""
    listing = "person" if listing == "agent" else listing
    return SavedPage(file, listing, len(held) if items is None else items, _total(document), _has_next(document))


def missing_pages(pages: Iterable[SavedPage]) -> list[str]:
    """A problem for each listing of which only some pages are there."""
    listings: dict[str, list[SavedPage]] = defaultdict(list)
    for page in pages:
        listings[page.listing].append(page)
    has_empty_page = bool(listings.pop("", None))
    return [
        f"{held[-1].file}: it is a page of a listing, and {lack}; name the endpoint as `api`, with `harvest`"
        for held in listings.values()
        if (lack := _lack(held, has_empty_page))
    ]


def _lack(pages: list[SavedPage], has_empty_page: bool) -> str | None:
    held = sum(page.items for page in pages)
    total = min((page.total for page in pages if page.total is not None), default=None)  # it may move between pages
    is_linked = any(page.has_next for page in pages)
    has_last_page = has_empty_page or not all(page.has_next for page in pages)
    if total is None:
        return "its next page is not in the dump" if is_linked and not has_last_page else None
    # CESSDA and others drop records after paging: there it is enough that no page is missing.
    room = len(pages) * max(page.items for page in pages) if is_linked and has_last_page else held
    return f"the dump has {held:,} of its {total:,} records" if room < total else None


def _total(document: dict[str, Any]) -> int | None:
    meta = _object(document.get("meta"))
    stated = (_object(meta.get("part_of")).get("total_items"), meta.get("total_items"), meta.get("count"))
    totals = (str(each) for each in (*stated, meta.get("total"), document.get("total")))
    return next((int(each) for each in totals if each.isdecimal() and len(each) < 16), None)


def _has_next(document: dict[str, Any]) -> bool:
    link = _object(document.get("meta")).get("next_page")
    return bool(link.get("local_identifier", link.get("@id")) if isinstance(link, dict) else link)


def _object(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}
