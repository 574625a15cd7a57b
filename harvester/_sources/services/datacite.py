"""Asking and paging DataCite's REST API."""

from typing import Any

from harvester._identifiers.pids import Pid, pid
from harvester._model.records import Json
from harvester._net.answers import Answer
from harvester._sources.lookup import path_segment
from harvester._sources.services.base import (
    Batchable,
    Selection,
    Service,
    at,
    encoded,
    objects,
    parameter,
    text,
    turned_to,
    whole,
)

#: Without these, affiliations and publishers are bare names.
IN_FULL = "affiliation=true&publisher=true"
#: Persons and organisations have no records of their own, and are read from so many works that name them.
_MENTIONS = 5
_FILTERS = {"orcid": "user-id", "ror": "affiliation-id", "fundref": "funder-id"}
_VALUE_PREFIXES = {"ror": "https://ror.org/", "fundref": "https://doi.org/10.13039/"}


class DataCite(Service):
    id_prefix = "https://api.datacite.org/dois/"
    probe_path = "dois?page%5Bsize%5D=1"
    schemes = ("doi", "arxiv", *_FILTERS)
    only_mentions = tuple(_FILTERS)
    longest_url = 8000
    record_holder = "data"

    def pid_urls(self, pid: Pid) -> list[str]:
        scheme, _, value = pid.name.partition(":")
        if scheme in _FILTERS:
            wanted = f"{_FILTERS[scheme]}={encoded(_VALUE_PREFIXES.get(scheme, '') + value)}"
            return [f"{self.api}/dois?{wanted}&page%5Bsize%5D={_MENTIONS}&{IN_FULL}"]
        url = self.record_url(_doi_of(pid) or "")
        return [url] if url else []

    def record_url(self, identity: str) -> str | None:
        if not (doi := pid("doi", identity)).valid:
            return None
        if doi.value.endswith("/") and "," not in doi.value:  # its route drops a final slash
            return self.batch_url("doi", [doi.value])
        return f"{self.api}/dois/{path_segment(doi.value)}?{IN_FULL}"

    def identity(self, item: Json) -> str | None:
        doi = text(at(item, "attributes", "doi")) or text(item.get("id"))
        return doi and pid("doi", doi).value

    def items(self, document: Any) -> list[Json] | None:
        return objects(at(document, "data"))

    def total(self, document: Any) -> int | None:
        return whole(at(document, "meta", "total"))

    def says_absent(self, answer: Answer) -> bool:
        return b'"errors"' in answer.body[:200]

    def batchable(self, pid: Pid) -> Batchable | None:
        """`ids` is split on every comma."""
        doi = _doi_of(pid)
        return Batchable("doi", doi) if doi and "," not in doi else None

    def batch_url(self, group: str, values: list[str]) -> str:
        return f"{self.api}/dois?ids={','.join(map(encoded, values))}&page%5Bsize%5D={len(values)}&{IN_FULL}"

    def is_withdrawn(self, item: Json) -> bool:
        return at(item, "attributes", "state") not in (None, "findable")

    def listing_url(self, selection: Selection) -> str:
        """Without `state`, a member's token would also list its drafts and withdrawn DOIs."""
        wanted = dict[str, str](selection.conditions)
        if selection.changed:
            lately = "{}:[{} TO *]".format(*selection.changed)
            wanted["query"] = f"({wanted['query']}) AND {lately}" if "query" in wanted else lately
        query = "&".join(f"{key}={encoded(value)}" for key, value in wanted.items())
        paging = f"page%5Bsize%5D={selection.page_size}&page%5Bcursor%5D=1"
        return f"{self.api}/{selection.route}?{query}&state=findable&disable-facets=true&{IN_FULL}&{paging}"

    def next_url(self, url: str, document: Any) -> str | None:
        """Its link drops some filters, and would lead through all of DataCite. Only the cursor is taken from it."""
        cursor = parameter(text(at(document, "links", "next")) or "", "page[cursor]")
        return cursor and turned_to(url, cursor)


def _doi_of(pid: Pid) -> str | None:
    """arXiv registers a DOI for each of its papers."""
    if pid.scheme == "arxiv":
        return f"10.48550/arxiv.{pid.value}"
    return pid.value if pid.scheme == "doi" and not pid.name.startswith("fundref:") else None


SERVICE = DataCite
