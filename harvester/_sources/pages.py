"""A page of a listing, in whichever envelope it came, and the URLs of pages. No I/O."""

import re
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote, unquote, unquote_plus, urljoin, urlsplit

from harvester._errors import SourceError
from harvester._net.addresses import origin
from harvester._net.answers import Answer
from harvester._read.reader import items_of
from harvester._registry.profile import Profile, split_filter

_FILTER = re.compile(r"(?<=[?&])filter=([^&]*)")
_NUMBERED = re.compile(r"[?&](?:page|offset)=\d{1,12}(?:&|$)")


@dataclass(frozen=True)
class Page:
    items: list[Any]
    context: Any = None
    total: int | None = None
    link: str | None = None  # the server's own, to the next page
    guess: str | None = None  # where the next page would be, of a server that may not link to it
    by_cursor: bool = False  # the link names a place in the listing, which records that come and go do not shift
    cap: str | None = None  # why the server will not list all that it declares
    link_as_sent: str | None = None

    @property
    def next(self) -> str | None:
        return self.link or self.guess


def listing_url(api: str, profile: Profile, listing: str, pairs: list[str], extra: str = "") -> str:
    """`pairs` are encoded `key:value` filters. The commas between them must stay literal for CESSDA."""
    if profile.plain_filters:
        query = [pair.replace(":", "=", 1) for pair in pairs]
    else:
        query = [f"filter={','.join(pairs)}"] if pairs else []
    query += [extra] if extra else []
    query += [f"page={profile.first_page}"] if profile.first_page is not None else []
    query += [f"{profile.size_parameter}={profile.page_size}"] if profile.page_size else []
    return _with_query(f"{api}/{profile.listings[listing]}", "&".join(query))


def without_page_size(url: str) -> str:
    return re.sub(r"[?&]page_size=\d+$", "", url)


def filter_pairs(typed: str) -> list[str]:
    return [quote(pair, safe=":/") for pair in split_filter(typed)]


def is_numbered(url: str) -> bool:
    return _NUMBERED.search(url) is not None


def under_path_of(first_page: str, link: str) -> str:
    """The link's query at the listing's own path. OpenCitations and the SSH Open Marketplace link to another."""
    return _with_query(first_page.partition("?")[0], link.partition("?")[2])


def page_of(answer: Answer, url: str, api: str) -> Page:
    """`url` is what was asked for, before any redirect."""
    outer = _object(answer.json)
    document = inner if "@graph" in (inner := _object(outer.get("results"))) else answer.json  # BIP!
    items = items_of(document)
    if items is None:
        raise SourceError(f"the answer is not an SKG-IF list: it has neither `@graph` nor `results` ({answer.url})")
    meta = _object(outer.get("meta"))
    context, total = _object(document).get("@context"), _total(outer | meta, len(items))
    if link := _link_in(meta) or answer.next_link:
        return Page(items, context, total, link=_with_our_filter(_own(link, url, api), url), link_as_sent=link)
    links_its_pages = "next_page" in meta or ("@graph" in outer and "count" not in meta and bool(meta))
    return Page(items, context, total, guess=None if links_its_pages else _guess(url, outer | meta, len(items), total))


def _total(envelope: dict[str, Any], size: int) -> int | None:
    declared = (_object(envelope.get("part_of")).get("total_items"), envelope.get("total_items"), envelope.get("total"))
    if (total := next((each for each in map(_number, declared) if each is not None), None)) is not None:
        return total
    count = _number(envelope.get("count"))
    is_only_page = (_number(envelope.get("page")) or 1) == 1 and size < (_number(envelope.get("page_size")) or 0)
    return None if count == size and not is_only_page else count  # BIP! counts the page, not the listing


def _link_in(meta: dict[str, Any]) -> str | None:
    link = meta.get("next_page")
    link = link.get("local_identifier", link.get("@id")) if isinstance(link, dict) else link
    return link.strip() or None if isinstance(link, str) else None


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
    """CLARIN drops the filter from its links. OpenCitations writes a space as `+`, and cannot read that back."""
    ours, theirs = _FILTER.search(url), _FILTER.search(link)
    if ours and not theirs and is_numbered(link):
        return _with_query(link, ours[0])
    if ours and theirs and unquote(ours[1]) in (unquote(theirs[1]), unquote_plus(theirs[1])):
        return link[: theirs.start()] + ours[0] + link[theirs.end() :]
    return link


def _guess(url: str, envelope: dict[str, Any], size: int, total: int | None) -> str | None:
    """The next offset or page number. After an empty page, only if the total says that there is more."""
    if (offset := _number(envelope.get("offset"))) is not None:  # EHRI
        step = size or _number(envelope.get("limit")) or 0
        return _with_number(url, "offset", offset + step) if size or (step and offset + step < (total or 0)) else None
    asked = re.search(r"[?&]page=(\d{1,12})(?:&|$)", url)
    number = int(asked[1]) if asked else _number(envelope.get("page"))
    number = 1 if number is None else number
    page_size = _number(envelope.get("page_size"))
    more_declared = bool(total and page_size and number * page_size < total)
    return _with_number(url, "page", number + 1) if size or more_declared else None


def _with_number(url: str, parameter: str, number: int) -> str:
    changed, found = re.subn(rf"([?&]{parameter}=)\d{{1,12}}(?=&|$)", rf"\g<1>{number}", url)
    return changed if found else _with_query(url, f"{parameter}={number}")


def _with_query(url: str, query: str) -> str:
    return f"{url}{'&' if '?' in url else '?'}{query}" if query else url


def _object(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _number(value: Any) -> int | None:
    return int(value) if re.fullmatch(r"[0-9]{1,15}", str(value)) else None
