"""A page of a listing, in the OpenAPI's envelope or the older one, and the URLs of pages. No I/O."""

import re
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote, unquote, unquote_plus, urljoin, urlsplit

from harvester._errors import SourceError
from harvester._net.addresses import origin
from harvester._read.reader import items_of
from harvester._registry.profile import Profile, split_filter

_FILTER = re.compile(r"(?<=[?&])filter=([^&]*)")
_PAGE = re.compile(r"([?&]page=)(\d{1,12})(?=&|$)")


@dataclass(frozen=True)
class Page:
    items: list[Any]
    context: Any
    total: int | None
    next: str | None
    counted: bool = False  # `next` is our guess, not the server's link


def listing_url(api: str, profile: Profile, listing: str, pairs: list[str], extra: str = "") -> str:
    """`pairs` are encoded `key:value` filters. The commas between them must stay literal for CESSDA."""
    query = [f"filter={','.join(pairs)}"] if pairs else []
    query += [extra] if extra else []
    query += [f"page={profile.first_page}"] if profile.first_page is not None else []
    query += [f"page_size={profile.page_size}"] if profile.page_size else []
    return f"{api}/{profile.listings[listing]}{'?' if query else ''}{'&'.join(query)}"


def without_page_size(url: str) -> str:
    return re.sub(r"[?&]page_size=\d+$", "", url)


def filter_pairs(typed: str) -> list[str]:
    return [quote(pair, safe=":/") for pair in split_filter(typed)]


def is_numbered(url: str) -> bool:
    return _PAGE.search(url) is not None


def page_of(document: Any, url: str, api: str) -> Page:
    items = items_of(document)
    if items is None:
        raise SourceError("the answer is not an SKG-IF list: it has neither `@graph` nor `results`")
    outer = document if isinstance(document, dict) else {}
    meta = _object(outer.get("meta"))
    total = _number(_object(meta.get("part_of")).get("total_items", meta.get("count", meta.get("total_items"))))
    link = meta.get("next_page")
    link = link.get("local_identifier", link.get("@id")) if isinstance(link, dict) else link
    if isinstance(link, str) and link.strip():
        return Page(items, outer.get("@context"), total, _with_our_filter(_own(link.strip(), url, api), url))
    links_its_pages = "next_page" in meta or ("@graph" in outer and meta and "count" not in meta)
    following = None if links_its_pages else _counted(url, meta, len(items), total)
    return Page(items, outer.get("@context"), total, following, counted=True)


def _own(link: str, url: str, api: str) -> str:
    """Behind a proxy TeslaRIS links to its inner host; doira leaves the filter, and a # in it, unencoded."""
    try:
        link = urljoin(url, link.replace("#", "%23"))
        parts, home = urlsplit(link), urlsplit(api)
    except ValueError:
        raise SourceError(f"the next link is not a URL: {link[:200]}") from None
    if origin(link) == origin(api) and "@" not in parts.netloc:
        return link
    return parts._replace(scheme=home.scheme, netloc=home.netloc).geturl()


def _with_our_filter(link: str, url: str) -> str:
    """OpenCitations writes a space in its links as `+`, and cannot read that back."""
    ours, theirs = _FILTER.search(url), _FILTER.search(link)
    if ours and theirs and unquote(ours[1]) in (unquote(theirs[1]), unquote_plus(theirs[1])):
        return link[: theirs.start()] + ours[0] + link[theirs.end() :]
    return link


def _counted(url: str, meta: dict[str, Any], size: int, total: int | None) -> str | None:
    asked = _PAGE.search(url)
    number = int(asked[2]) if asked else _number(meta.get("page"))
    number = 1 if number is None else number
    page_size = _number(meta.get("page_size"))
    if not size and not (total and page_size and (number + 1) * page_size <= total + page_size - 1):
        return None
    return _PAGE.sub(rf"\g<1>{number + 1}", url) if asked else f"{url}{'&' if '?' in url else '?'}page={number + 1}"


def _object(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _number(value: Any) -> int | None:
    return int(value) if re.fullmatch(r"[0-9]{1,15}", str(value)) else None
