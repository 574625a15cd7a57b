"""A service's records and whole answers in, our records and rejects out."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import orjson

from harvester._errors import RecordError
from harvester._identifiers.as_sent import Rewrites
from harvester._identifiers.local import as_base
from harvester._identifiers.rejected import id_in
from harvester._model.records import Record, Rejected
from harvester._read.crosswalks import crosswalk_of
from harvester._read.crosswalks.draft import Draft, Wordings
from harvester._read.recognition import wrong_profile
from harvester._read.settings import ReadSettings
from harvester._unpack.framing import Entry
from harvester._unpack.parsing import is_nested_beyond, parse

_EXCERPT = 2000
DEEPEST_HOLDER = 3  # an array of answers, each with a message that has items


class ServiceReader:
    def __init__(self, settings: ReadSettings, outdated: frozenset[str] = frozenset(), repeats: bool = True) -> None:
        """`outdated` has the URLs of records to pass over.

        Without `repeats`, an entity that many records mention in the same words may come with the first alone.
        """
        assert settings.service
        self._settings, self._base, self._outdated = settings, as_base(settings.base), outdated
        self._crosswalk = crosswalk_of(settings.service)
        self._repeats = repeats
        self._given: Wordings = {}
        self.rejected: list[Rejected] = []
        self.other_kinds: Counter[str] = Counter()
        self.lost_fields: Counter[str] = Counter()
        self.documents: list[bytes] = []  # the answers and arrays
        self.deferred: list[str] = []  # both stay empty, since a service's records have no context to fetch
        self.needed: set[str] = set()

    def entries(self, entries: list[Entry]) -> Iterator[Record]:
        for line, text in entries:
            if text:
                yield from self.records(text, line)
            else:
                self._reject(line, f"the line is over {self._settings.max_line:,} bytes (limits.line)", b"")

    def records(self, text: bytes, line: int = 1, depth: int = DEEPEST_HOLDER) -> list[Record]:
        """Of one record, its own first; or of all that an array or a whole answer holds."""
        draft = Draft(self._base, self._given)
        try:
            if is_nested_beyond(text, self._settings.max_nesting):
                raise RecordError("nested too deeply (limits.nesting)")
            with Rewrites() as rewrites:
                self._crosswalk.convert(text, draft)
            rewrites.keep_in(draft.records)
            if not (draft.records or draft.other_kind):
                held = self._held_in(text, depth)
                return [record for each in held for record in self.records(orjson.dumps(each), line, depth - 1)]
        except (RecordError, orjson.JSONEncodeError) as error:
            self._reject(line, str(error), text)
            return []
        if draft.url in self._outdated:
            return []
        if draft.other_kind:
            self.other_kinds[draft.other_kind] += 1
        if draft.lost:
            self.lost_fields.update(draft.lost.keys())
        if not self._repeats:
            self._given |= draft.wordings
        for record in draft.records:
            record.line = line
        return draft.records

    def _held_in(self, text: bytes, depth: int) -> list[Any]:
        value, service = parse(text), self._settings.service
        if depth and isinstance(value, list):
            return value
        holders = self._crosswalk.holders if depth and isinstance(value, dict) else ()
        for held in (value[key] for key in holders if isinstance(value.get(key), dict | list)):
            self.documents.append(text)
            return held if isinstance(held, list) else [held]
        if _is_error(value):
            raise RecordError("it is a service's error message, not a record")
        no_record = f"it is no record for the profile `{service}`: it has no identifier"
        raise RecordError(wrong_profile([text], service) or no_record)

    def _reject(self, line: int, reason: str, text: bytes) -> None:
        self.rejected.append(Rejected(line, reason, text[:_EXCERPT].decode(errors="replace").strip(), id_in(text)))


def _is_error(value: Any) -> bool:
    return isinstance(value, dict) and ("error" in value or "errors" in value or isinstance(value.get("message"), str))
