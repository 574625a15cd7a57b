"""Asking and paging the API of the Research Organization Registry."""

from datetime import timedelta
from typing import Any

from harvester._identifiers.pids import Pid, pid
from harvester._model.records import Json
from harvester._net.answers import Answer
from harvester._sources.services.base import (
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

_EXTERNAL = ("grid", "isni", "wikidata", "fundref")
_SEARCH = "query.advanced"
_MOST_LISTED = 10_000
#: A change is dated when it is made, and appears with the next release, of which there is about one a month.
_RELEASE_LAG = timedelta(days=45)


class Ror(Service):
    id_prefix = "https://ror.org/"
    probe_path = "organizations"
    schemes = ("ror", *_EXTERNAL)
    largest_page = 20
    has_cursor = False

    def pid_urls(self, pid: Pid) -> list[str]:
        scheme, _, value = pid.name.partition(":")
        if scheme not in _EXTERNAL:
            return [f"{self.api}/organizations/{value}"] if scheme == "ror" else []
        if scheme == "isni":  # ROR writes it in groups
            value = " ".join(value[start : start + 4] for start in range(0, len(value), 4))
        phrase = '"{}"'.format(value.replace("\\", "\\\\").replace('"', '\\"'))
        return [f"{self.api}/organizations?query.advanced=external_ids.all:{encoded(phrase)}&all_status=true"]

    def record_url(self, identity: str) -> str | None:
        ror = pid("ror", identity)
        return f"{self.api}/organizations/{ror.value}" if ror.valid else None

    def identity(self, item: Json) -> str | None:
        url = text(item.get("id"))
        return url and url.removeprefix(self.id_prefix)

    def items(self, document: Any) -> list[Json] | None:
        return objects(at(document, "items"))

    def total(self, document: Any) -> int | None:
        return whole(at(document, "number_of_results"))

    def says_absent(self, answer: Answer) -> bool:
        return b'"errors"' in answer.body[:200]

    def listing_url(self, selection: Selection) -> str:
        """Without `all_status`, an organisation that has closed would seem to be deleted."""
        searches = [f"({value})" for key, value in selection.conditions if key == _SEARCH]
        if selection.changed:
            searches.append(f"{selection.changed[0]}:[{selection.changed[1] - _RELEASE_LAG} TO *]")
        wanted = {
            "filter": joined(each for each in selection.conditions if each.key != _SEARCH),
            _SEARCH: encoded(" AND ".join(searches)),
        }
        query = "&".join(f"{key}={value}" for key, value in wanted.items() if value)
        return f"{self.api}/{selection.route}?{query}&all_status=true&page=1"

    def next_url(self, url: str, document: Any) -> str | None:
        page, listed = int(parameter(url, "page") or 1), min(self.total(document) or 0, _MOST_LISTED)
        return turned_to(url, str(page + 1)) if page * self.largest_page < listed else None

    def cap_on(self, total: int | None) -> str | None:
        if (total or 0) <= _MOST_LISTED:
            return None
        return f"ROR lists no more than {_MOST_LISTED:,} records for one filter: narrow it, or harvest ROR's dump"


SERVICE = Ror
