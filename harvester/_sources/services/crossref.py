"""Asking and paging Crossref's REST API."""

from typing import Any

from stdnum import isbn

from harvester._identifiers.pids import Pid, pid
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
    parameter,
    text,
    turned_to,
    whole,
)

#: Persons, organisations and venues have no records of their own, and are read from so many works that name them.
_MENTIONS = 5
FILTERS = {"orcid": "orcid", "ror": "ror-id", "issn": "issn", "isbn": "isbn", "fundref": "funder"}


class Crossref(Service):
    id_prefix = "https://api.crossref.org/works/"
    probe_path = "works?rows=1"
    schemes = ("doi", *FILTERS)
    only_mentions = ("orcid", "ror", "issn", "fundref")
    longest_url = 4000  # its request line has been limited to 4,096 bytes
    batches_miss = "a DOI that is an alias of another"
    record_holder = "message"

    def pid_urls(self, pid: Pid) -> list[str]:
        scheme, _, value = pid.name.partition(":")
        if scheme in FILTERS:
            rows = 100 if scheme == "isbn" else _MENTIONS  # the book may come after all its chapters
            wanted = joined(Condition(FILTERS[scheme], each) for each in spellings(scheme, value))
            return [f"{self.api}/works?filter={wanted}&rows={rows}"]
        return [f"{self.api}/works/{path_segment(pid.value)}"] if pid.scheme == "doi" else []

    def record_url(self, identity: str) -> str | None:
        doi = pid("doi", identity)
        return f"{self.api}/works/{path_segment(doi.value)}" if doi.valid else None

    def identity(self, item: Json) -> str | None:
        doi = text(item.get("DOI"))
        return doi and pid("doi", doi).value

    def items(self, document: Any) -> list[Json] | None:
        return objects(at(document, "message", "items"))

    def total(self, document: Any) -> int | None:
        return whole(at(document, "message", "total-results"))

    def says_absent(self, answer: Answer) -> bool:
        """A wrong route and a bad cursor are 404 too, with JSON."""
        return b"resource not found" in answer.body[:200].lower()

    def batchable(self, pid: Pid) -> Batchable | None:
        """The filter is split on every comma."""
        is_work = pid.scheme == "doi" and not pid.name.startswith("fundref:")
        return Batchable("doi", pid.value) if is_work and "," not in pid.value else None

    def batch_url(self, group: str, values: list[str]) -> str:
        return f"{self.api}/works?filter={','.join(f'doi:{encoded(each)}' for each in values)}&rows={len(values)}"

    def listing_url(self, selection: Selection) -> str:
        """The upper date keeps what is indexed during a long walk out of it. A filter that is repeated is OR."""
        dates = [selection.changed, ("until-index-date", selection.today) if selection.today else None]
        given = {each.key for each in selection.conditions}
        ours = [Condition(key, str(day)) for key, day in filter(None, dates) if key not in given]
        wanted = joined([*selection.conditions, *ours])
        return f"{self.api}/{selection.route}?filter={wanted}&rows={selection.page_size}&cursor=*"

    def next_url(self, url: str, document: Any) -> str | None:
        """The last page has a cursor too, and is known by being short."""
        cursor = text(at(document, "message", "next-cursor"))
        is_full = len(at(document, "message", "items")) >= int(parameter(url, "rows") or 1)
        return turned_to(url, cursor) if cursor and is_full else None


def spellings(scheme: str, value: str) -> list[str]:
    """An ISBN is matched as it was deposited, which for an older book is with ten digits."""
    has_short_form = scheme == "isbn" and value.startswith("978") and isbn.is_valid(value)
    return [value, isbn.to_isbn10(value)] if has_short_form else [value]


SERVICE = Crossref
