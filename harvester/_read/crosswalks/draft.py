"""The SKG-IF records that one record of a service becomes. They are flat and in order, so nothing normalises them."""

from collections import Counter
from collections.abc import Iterable
from typing import Any, TypeVar

import orjson
from xxhash import xxh3_128_hexdigest

from harvester._identifiers.as_sent import read_pid
from harvester._identifiers.keys import role_of
from harvester._identifiers.local import STABLE_OTF, local_url
from harvester._identifiers.pids import Pid, pid
from harvester._model.kinds import Kind
from harvester._model.records import EMBEDDED, FULL, Json, Record, Role
from harvester._read.crosswalks.shapes import shaped
from harvester._read.notations import standardised

T = TypeVar("T")
#: By an entity's URL and kind, all that its record was made from.
Wordings = dict[tuple[str | None, Kind], object]
_LINKING = (Role.PRIMARY, Role.LESSER)


def present(**fields: Any) -> Json:
    """The fields that say something, in the order given. A final underscore goes: `in_`, `class_`."""
    return {name.removesuffix("_"): value for name, value in fields.items() if value}


def identifiers(pairs: Iterable[tuple[str, str | None]]) -> list[Json]:
    """Canonical and each once, from pairs of scheme and value."""
    found: dict[Pid, Json] = {}
    for scheme, value in pairs:
        if value and not value.isspace():
            each = read_pid(scheme, value)
            found[each] = {"scheme": each.scheme, "value": each.value}
    return list(found.values())


class Draft:
    """Call `begin`, then add what the record mentions, then `finish`. Each gives the URL by which to refer to it."""

    def __init__(self, base: str, given: Wordings) -> None:
        """`given` has the `wordings` of earlier drafts, whose entities need not be given again."""
        self.url = ""
        self.lost: Counter[str] = Counter()  # fields of a shape that was not foreseen, by their path
        self.other_kind: str | None = None  # set for a record that SKG-IF has no kind for, which is no reject
        self.records: list[Record] = []  # its own first, once it is finished
        self.wordings: Wordings = {}
        self._base, self._given = base, given
        self._mentioned: dict[tuple[str, Kind], Record | None] = {}  # None for one that has been given

    def shaped(self, text: bytes, shape: type[T]) -> T:
        return shaped(text, shape, self.lost)

    def begin(self, url: str) -> str:
        self.url = local_url(url, self._base)
        return self.url

    def finish(self, kind: Kind, fields: Json, aliases: Iterable[str] = ()) -> None:
        """`aliases` are other local URLs of the same record."""
        own = self._record(self.url, kind, fields, FULL)
        if urls := [local_url(each, self._base) for each in aliases]:
            own.data["same_as"] = urls
        self.records = list(map(standardised, (own, *filter(None, self._mentioned.values()))))

    def reference(self, url: str) -> str:
        """To an entity of which the record gives the URL alone."""
        return local_url(url, self._base)

    def repeats(self, url: str | None, kind: Kind, wording: object) -> bool:
        """Whether an entity has been embedded from just this wording. If so, it counts as embedded here."""
        key = url, kind
        if url and (self._given.get(key) == wording or self.wordings.get(key) == wording):
            self._mentioned.setdefault((url, kind), None)
            return True
        return False

    def embedded(self, url: str, kind: Kind, fields: Json, wording: object = None) -> str:
        """An entity that has a URL at the service. `wording` is all that `url` and `fields` were made from."""
        url = local_url(url, self._base)
        if fields and (url, kind) not in self._mentioned:
            self._mentioned[url, kind] = self._record(url, kind, fields, EMBEDDED)
            if wording:
                self.wordings[url, kind] = wording
        return url

    def on_the_fly(self, kind: Kind, fields: Json, place: str = "", within: str = "") -> str | None:
        """An entity with no URL. It is named by its content and, unless a PID says what it is, by where it stands.

        That is its place in this record, or in all the records that give the same `within`.
        """
        if not fields:
            return None
        seed = orjson.dumps(fields)
        if "identifiers" not in fields or not _has_linking_pid(fields["identifiers"], kind):
            seed += f"\n{within or self.url}\n{place}".encode()
        url = f"{self._base}{STABLE_OTF}{kind}-{xxh3_128_hexdigest(seed)}"
        self._mentioned[url, kind] = self._record(url, kind, fields, EMBEDDED)
        return url

    def _record(self, url: str, kind: Kind, fields: Json, form: int) -> Record:
        return Record(url, kind, {"local_identifier": url, "entity_type": kind, **fields}, form, url, self._base, [])


def _has_linking_pid(listed: list[Json], kind: Kind) -> bool:
    return any(role_of(pid(each["scheme"], each["value"]), kind) in _LINKING for each in listed)
