"""Reading many entries at once."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import orjson

from harvester._errors import RecordError
from harvester._model.kinds import Kind
from harvester._model.records import Json, Record
from harvester._read.context import ContextNeededError
from harvester._read.normaliser import Normaliser
from harvester._read.plain import plain_kind, plain_records
from harvester._read.reader import Reader
from harvester._read.settings import ReadSettings
from harvester._unpack.framing import Entry

#: Enough entries to share the cost of each step, and few enough to stay in the processor's cache.
_CHUNK = 40
#: If a chunk starts with no plain record, its other entries are not parsed twice to find one.
_GIVE_UP_AT = 5


class BulkReader(Reader):
    """An entry that needs a remote context is passed over, and the context's URL put in `needed`."""

    def __init__(self, settings: ReadSettings, kind: Kind | None = None) -> None:
        super().__init__(settings, kind)
        self.needed: set[str] = set()

    def entries(self, entries: list[Entry]) -> Iterator[Record]:
        for start in range(0, len(entries), _CHUNK):
            chunk = entries[start : start + _CHUNK]
            for entry, record in zip(chunk, self._plain(chunk), strict=True):
                if record:
                    record.line = entry.line
                    yield record
                    continue
                try:
                    yield from self.entry(entry)
                except ContextNeededError as error:
                    self.needed.add(str(error))

    def _plain(self, chunk: list[Entry]) -> list[Record | None]:
        """The record of each entry that is one plain record."""
        found: list[Record | None] = [None] * len(chunk)
        if self._settings.id_pattern or self._settings.short_id:
            return found
        alike: dict[tuple[Normaliser, Kind], dict[int, Json]] = defaultdict(dict)
        for at, entry in enumerate(chunk):
            try:
                node, normaliser = orjson.loads(entry.text), self._default
                if type(node) is dict and "@graph" in node:
                    node, normaliser = self._sole_item(node)
            except (ValueError, RecordError, ContextNeededError):
                continue
            if (kind := plain_kind(node)) and not (normaliser.context.renames or normaliser.context.outage):
                alike[normaliser, kind][at] = node
            elif at == _GIVE_UP_AT and not alike:
                break
        for (normaliser, kind), nodes in alike.items():
            for at, record in zip(nodes, plain_records(list(nodes.values()), kind, normaliser.context), strict=True):
                found[at] = record
        return found

    def _sole_item(self, document: Json) -> tuple[Any, Normaliser]:
        [(node, normaliser, _)] = self._nodes(document, self._default, {}, 1)
        return node, normaliser
