"""A service's records and whole answers in, our records and rejects out."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import orjson

from harvester._errors import RecordError
from harvester._identifiers.local import as_base
from harvester._model.records import Record, Rejected
from harvester._read.crosswalks import crosswalk_of
from harvester._read.crosswalks.draft import Draft
from harvester._read.settings import ReadSettings
from harvester._unpack.framing import Entry
from harvester._unpack.parsing import parse

_EXCERPT = 2000
_DEEPEST_HOLDER = 3  # an array of answers, each with a message that has items


class ServiceReader:
    def __init__(self, settings: ReadSettings) -> None:
        assert settings.service
        self._settings, self._base = settings, as_base(settings.base)
        self._crosswalk = crosswalk_of(settings.service)
        self.rejected: list[Rejected] = []
        self.other_kinds: Counter[str] = Counter()
        self.lost_fields: Counter[str] = Counter()

    def entries(self, entries: list[Entry]) -> Iterator[Record]:
        for line, text in entries:
            if text:
                yield from self.records(text, line)
            else:
                self._reject(line, f"the line is over {self._settings.max_line:,} bytes (limits.line)", b"")

    def records(self, text: bytes, line: int = 1, depth: int = _DEEPEST_HOLDER) -> list[Record]:
        """Of one record, its own first; or of all that an array or a whole answer holds."""
        draft = Draft(self._base)
        try:
            self._crosswalk.convert(text, draft)
            if not (draft.records or draft.other_kind):
                held = self._held_in(parse(text), depth)
                return [record for each in held for record in self.records(orjson.dumps(each), line, depth - 1)]
        except (RecordError, orjson.JSONEncodeError) as error:
            self._reject(line, str(error), text)
            return []
        if draft.other_kind:
            self.other_kinds[draft.other_kind] += 1
        if draft.lost:
            self.lost_fields.update(draft.lost.keys())
        for record in draft.records:
            record.line = line
        return draft.records

    def _held_in(self, value: Any, depth: int) -> list[Any]:
        if depth and isinstance(value, list):
            return value
        holders = self._crosswalk.holders if depth and isinstance(value, dict) else ()
        for held in (value[key] for key in holders if isinstance(value.get(key), dict | list)):
            return held if isinstance(held, list) else [held]
        raise RecordError(f"it is no record for the profile `{self._settings.service}`: it has no identifier")

    def _reject(self, line: int, reason: str, text: bytes) -> None:
        self.rejected.append(Rejected(line, reason, text[:_EXCERPT].decode(errors="replace").strip()))
