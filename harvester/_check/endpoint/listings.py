"""Which listings exist, and under what path."""

from itertools import product
from typing import Any

from harvester._check.endpoint.access import is_denied
from harvester._check.endpoint.client import Exchange, is_server_error
from harvester._check.endpoint.survey import Survey
from harvester._errors import RecordError
from harvester._model.kinds import COLLECTIONS, FAMILY
from harvester._read.telling import declared_kind
from harvester._runtime.text import counted
from harvester._sources.listed import id_of

#: How providers name their listings. The specification's way is first.
_FORMS = ("{kind}s", "{kind}", "entities?type={kind}")
_OTHER_NAMES = {
    "products": ("research-products", "results"),
    "persons": ("people",),
    "organisations": ("organizations", "organization"),
    "datasources": ("data-sources", "data_sources"),
}
_SMALL_PAGE = 10


async def open_listing(survey: Survey, listing: str, guess: bool = True) -> bool:
    """Finds a path and page parameters at which it gives a page, and adopts them. An empty one is the last resort."""
    empty = None
    for number, path in enumerate(_paths(survey, listing)[: None if guess else 1]):
        listings = survey.profile.listings | {listing: path}
        numbers = dict.fromkeys([survey.given.first_page, None, 1, 0])
        sizes = dict.fromkeys([survey.given.page_size, _SMALL_PAGE, None])
        for first_page, page_size in product(numbers, sizes):
            settings: dict[str, Any] = {"listings": listings, "first_page": first_page, "page_size": page_size}
            asked = await survey.first_page(listing, **settings)
            if is_listing(asked, listing) and asked.page and (asked.items or asked.page.total):
                survey.adopt(**settings)
                return True
            if is_listing(asked, listing) and "?" not in path:
                empty = empty or settings
            if not _may_be_for_its_parameters(asked) or number > 1:
                break
    survey.adopt(**empty or {})
    return empty is not None


async def locate_listings(survey: Survey) -> list[str]:
    """Sets the profile's `listings`, and gives those that answer with a page."""
    paths, working = dict[str, str](), []
    for listing in COLLECTIONS:
        path, asked = await _locate(survey, listing, paths)
        if path is None:
            survey.outcomes[listing] = "absent"
            if listing in survey.given.listings:
                survey.report("listing_missing", asked)
            continue
        paths[listing] = path
        if asked.page is None:
            survey.outcomes[listing] = "fails"
            survey.report("authentication" if is_denied(asked) else "listing_fails", asked)
            continue
        working.append(listing)
        await _describe(survey, listing, path, asked)
    survey.adopt(listings=paths)
    if lacking := [each for each in survey.client.harvested if each not in paths]:
        survey.notes.append(f"Take {', '.join(lacking)} out of the source's `harvest`, as it has no such listing.")
    if not (survey.client.harvested or survey.client.source.dump) and working:
        survey.notes.append(f"To harvest it, give the source `harvest: [{', '.join(working)}]`.")
    return working


def is_listing(asked: Exchange, listing: str) -> bool:
    """Whether it is a page of SKG-IF records of this kind, or of none."""
    if asked.page is None:
        return False
    is_skg_if = any(map(id_of, asked.items)) or (isinstance(asked.json, dict) and "@graph" in asked.json)
    return not asked.items or (is_skg_if and any(_may_be_listed(each, listing) for each in asked.items))


def _may_be_listed(node: Any, listing: str) -> bool:
    try:
        kind = declared_kind(node) if isinstance(node, dict) else None
    except RecordError:
        return True
    return kind in (None, COLLECTIONS[listing], FAMILY[COLLECTIONS[listing]])


def _may_be_for_its_parameters(asked: Exchange) -> bool:
    """Some frameworks answer a missing parameter with 500."""
    return asked.status in (400, 422) or is_server_error(asked.outcome)


def _paths(survey: Survey, listing: str) -> list[str]:
    known = [each.listings[listing] for each in (survey.profile, survey.given) if listing in each.listings]
    usual = [form.format(kind=COLLECTIONS[listing]) for form in _FORMS]
    return list(dict.fromkeys([*known, *usual, *_OTHER_NAMES.get(listing, ())]))


async def _locate(survey: Survey, listing: str, found: dict[str, str]) -> tuple[str | None, Exchange]:
    """A path that is only guessed counts if it gives records, or if it is like one that was `found`."""
    forms = [form for form in _FORMS for name, path in found.items() if form.format(kind=COLLECTIONS[name]) == path]
    alike = [form.format(kind=COLLECTIONS[listing]) for form in forms]
    expected, *guessed = _paths(survey, listing)
    tried = {}
    for path in dict.fromkeys([expected, *reversed(alike), *guessed]):
        tried[path] = asked = await _first_page(survey, listing, path)
        is_believed = path == expected or path in alike
        if is_listing(asked, listing) and (asked.items or (is_believed and (asked.status != 404 or path in alike))):
            return path, asked
        if path == expected and not (asked.status and _is_no_route(asked)) and not asked.refused:
            return path, asked  # it is there, and out of order
    asked = tried[expected]
    return expected if is_listing(asked, listing) or not _is_no_route(asked) else None, asked


async def _first_page(survey: Survey, listing: str, path: str) -> Exchange:
    """One listing may allow smaller pages than another."""
    asked = await survey.first_page(listing, listings={listing: path})
    if asked.status in (400, 422) and path == listing and (survey.profile.page_size or 0) > _SMALL_PAGE:
        smaller = await survey.first_page(listing, listings={listing: path}, page_size=_SMALL_PAGE)
        if smaller.page:
            survey.mend("page_size_refused", f"{asked}, but {smaller}", {"page_size": _SMALL_PAGE})
            return smaller
    return asked


def _is_no_route(asked: Exchange) -> bool:
    """Some sites answer any path with their home page, or with whatever they have."""
    return asked.status in (404, 405, 410, 501) or asked.ok or (asked.status == 200 and not _says_error(asked))


def _says_error(asked: Exchange) -> bool:
    return bool(asked.answer and asked.answer.body.lstrip().startswith(b"{"))


async def _describe(survey: Survey, listing: str, path: str, asked: Exchange) -> None:
    assert asked.page
    total, place = asked.page.total, "" if path == listing else f" at /{path}"
    size = "no total" if total is None else counted(total, "record")
    survey.outcomes[listing] = f"works{place}, {size}" if asked.items or total else f"empty{place}"
    if listing not in survey.given.listings:
        survey.report("outdated_profile", f"it lists no {listing} by the profile, but {asked}")
    elif path != survey.given.listings[listing]:
        missed = await survey.first_page(listing, listings=survey.given.listings)
        survey.report("outdated_profile" if path == listing else "listing_path", f"{missed}, but {asked}")
    if asked.status == 404:
        survey.report("empty_is_404", f"{asked}, with HTTP 404")
    if asked.items and not (isinstance(asked.json, dict) and "@graph" in asked.json):
        shape = f"an object with {', '.join(asked.json)}" if isinstance(asked.json, dict) else "an array"
        survey.report("envelope", f"{asked}, in {shape}")
