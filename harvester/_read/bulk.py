"""Reading many entries at once."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import orjson

from harvester._errors import RecordError
from harvester._model.kinds import Kind
from harvester._model.records import Record
from harvester._model.typed import TypedRecords
from harvester._read.context import ContextNeededError
from harvester._read.normaliser import Normaliser
from harvester._read.plain import NotPlainError, converted, decoded, plain_records
from harvester._read.reader import Reader
from harvester._read.settings import ReadSettings
from harvester._unpack.framing import Entry

#: Enough entries to share the cost of each step, and few enough to stay in the processor's cache.
_CHUNK = 128
#: If a chunk starts with no plain record, its other entries are not parsed twice to find one.
_GIVE_UP_AT = 5
#: Fewer records than this are quicker to read one by one.
_FEWEST = 8


class BulkReader(Reader):
    """An entry that needs a remote context is passed over, and the context's URL put in `needed`."""

    def __init__(self, settings: ReadSettings, kind: Kind | None = None) -> None:
        super().__init__(settings, kind)
        self.needed: set[str] = set()
        self.lost_fields: Counter[str] = Counter()  # none: a field of the wrong shape rejects an SKG-IF record
        self.documents: list[bytes] = []  # the entries that may be more than a record

    def entries(self, entries: list[Entry]) -> Iterator[Record | TypedRecords]:
        """In no fixed order, though rejects are noted in the order of their lines."""
        for start in range(0, len(entries), _CHUNK):
            left = dict(enumerate(entries[start : start + _CHUNK]))
            for (normaliser, _), nodes in self._typed(left).items():
                yield from _plain(list(nodes.items()), normaliser, left)
            for entry in left.values():
                try:
                    yield from self.entry(entry)
                except ContextNeededError as error:
                    self.needed.add(str(error))

    def _typed(self, chunk: dict[int, Entry]) -> dict[tuple[Normaliser, Kind], dict[int, Any]]:
        """The struct of each entry that is one record of the usual shape, by its context and kind."""
        alike: dict[tuple[Normaliser, Kind], dict[int, Any]] = defaultdict(dict)
        is_worth_trying = not (self._settings.id_pattern or self._settings.short_id)
        for at, (_, text) in chunk.items():
            node, normaliser = is_worth_trying and decoded(text), self._default
            if not node:
                self.documents.append(text)
                if is_worth_trying and b'"@graph"' in text:
                    node, normaliser = self._sole_item(text)
            if node:
                alike[normaliser, node.entity_type][at] = node
            elif at == _GIVE_UP_AT and not alike:
                is_worth_trying = False
        return alike

    def _sole_item(self, document: bytes) -> tuple[Any, Normaliser]:
        try:
            [(node, normaliser, _)] = self._nodes(orjson.loads(document), self._default, {}, 1)
        except (ValueError, RecordError, ContextNeededError):
            return None, self._default
        return None if normaliser.context.renames or normaliser.context.outage else converted(node), normaliser


def _plain(nodes: list[tuple[int, Any]], normaliser: Normaliser, left: dict[int, Entry]) -> Iterator[TypedRecords]:
    """Takes those that it reads out of `left`. One that is not plain is found by halving."""
    if len(nodes) < _FEWEST:
        return
    try:
        yield plain_records([node for _, node in nodes], [left[at].line for at, _ in nodes], normaliser.context)
    except NotPlainError:
        yield from _plain(nodes[: len(nodes) // 2], normaliser, left)
        yield from _plain(nodes[len(nodes) // 2 :], normaliser, left)
    else:
        for at, _ in nodes:
            del left[at]
