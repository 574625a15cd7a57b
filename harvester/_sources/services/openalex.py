"""Asking and paging OpenAlex's API."""

import re
from typing import Any

from harvester._identifiers.pids import Pid
from harvester._model.records import Json
from harvester._net.answers import Answer
from harvester._registry.filters import Condition
from harvester._sources.lookup import path_segment
from harvester._sources.services.base import (
    Batchable,
    Selection,
    Service,
    at,
    encoded,
    joined,
    objects,
    text,
    turned_to,
    whole,
)

_ROUTES = {
    "W": "works",
    "A": "authors",
    "I": "institutions",
    "S": "sources",
    "F": "funders",
    "P": "publishers",
    "T": "topics",
    "C": "concepts",
    "G": "awards",
}
_ID = re.compile(f"[{''.join(_ROUTES)}][0-9]+")
#: The routes at which `scheme:value` finds a record. In that form it is free; a URL in its place is billed as a list.
_NAMED_AT = {
    "doi": ["works"],
    "pmid": ["works"],
    "pmcid": ["works"],
    "mag": ["works"],
    "orcid": ["authors"],
    "ror": ["institutions"],  # a funder's is often that of its parent
    "issn": ["sources"],
    "wikidata": ["institutions", "funders"],
}
_BATCHED = ("doi", "pmid", "orcid", "issn")
#: A filter has no way to escape these.
SYNTAX = re.compile(r'[,|+"!\s]')
_AUTHORS_IN_A_LIST = 100


class OpenAlex(Service):
    id_prefix = "https://openalex.org/"
    probe_path = "works?per_page=1"
    schemes = ("openalex", "fundref", *_NAMED_AT)
    longest_url = 8000  # its request line is limited to 8,190 bytes
    largest_page = 100

    def pid_urls(self, pid: Pid) -> list[str]:
        if pid.scheme == "openalex":
            return list(filter(None, [self.record_url(pid.value)]))
        scheme, value = _named(pid)
        if scheme == "fundref":
            return [f"{self.api}/funders?filter=ids.crossref:{encoded(value)}"]
        return [f"{self.api}/{route}/{scheme}:{path_segment(value)}" for route in _NAMED_AT.get(scheme, ())]

    def record_url(self, identity: str) -> str | None:
        own = identity.upper()
        return f"{self.api}/{_ROUTES[own[0]]}/{own}" if _ID.fullmatch(own) else None

    def identity(self, item: Json) -> str | None:
        url = text(item.get("id"))
        return url and url.removeprefix(self.id_prefix)

    def items(self, document: Any) -> list[Json] | None:
        return objects(at(document, "results"))

    def total(self, document: Any) -> int | None:
        return whole(at(document, "meta", "count"))

    def says_absent(self, answer: Answer) -> bool:
        """Its 404 is its web framework's page, whatever the cause."""
        return True

    def batchable(self, pid: Pid) -> Batchable | None:
        scheme, value = _named(pid)
        return Batchable(scheme, value) if scheme in _BATCHED and not SYNTAX.search(value) else None

    def batch_url(self, group: str, values: list[str]) -> str:
        """The page is as large as can be, since one DOI can be on several works."""
        [route] = _NAMED_AT[group]
        corpus = "&corpus=all" if route == "works" else ""  # else most datasets and repository records are hidden
        return f"{self.api}/{route}?filter={group}:{'%7C'.join(map(encoded, values))}&per_page=100{corpus}"

    def is_cut(self, item: Json) -> bool:
        authors = objects(item.get("authorships")) or ()
        return len(authors) == _AUTHORS_IN_A_LIST or item.get("is_authors_truncated") is True

    def listing_url(self, selection: Selection) -> str:
        """It refuses `corpus` beside `is_xpac`, the older way to choose one."""
        lately = [Condition(selection.changed[0], str(selection.changed[1]))] if selection.changed else []
        is_chosen = any(each.key in ("is_xpac", "is-xpac") for each in selection.conditions)
        corpus = "&corpus=all" if selection.route == "works" and not is_chosen else ""
        wanted = joined([*selection.conditions, *lately])
        return f"{self.api}/{selection.route}?filter={wanted}{corpus}&per_page={selection.page_size}&cursor=*"

    def next_url(self, url: str, document: Any) -> str | None:
        cursor = text(at(document, "meta", "next_cursor"))
        return cursor and turned_to(url, cursor)


def _named(pid: Pid) -> tuple[str, str]:
    """An arXiv paper is found by the DOI that arXiv registers for it."""
    if pid.scheme == "arxiv":
        return "doi", f"10.48550/arxiv.{pid.value}"
    scheme, _, value = pid.name.partition(":")
    return scheme, value


SERVICE = OpenAlex
