"""A record's JSON with its references taken out.

Each leaves a hole: one control byte between its quotes, which is its field's number. JSON escapes every control
code, so no provider's text can pass for one.
"""

import re
from collections import defaultdict
from functools import lru_cache
from itertools import chain, repeat
from typing import NamedTuple

import msgspec
import numpy as np
import orjson
import pyarrow as pa
from numpy.typing import NDArray

from harvester._model.kinds import KINDS, RANK, Kind
from harvester._model.records import Json
from harvester._model.references import FIELD_NUMBERS, places
from harvester._model.typed import TypedRecords
from harvester._model.vocabulary import ENTITIES, Shape

_HOLES = [orjson.Fragment(b'"%c"' % number) for number in FIELD_NUMBERS.values()]
_HOLE = re.compile(rb"[\x00-\x1f]")
_SPACE = 0x20


class Holes(NamedTuple):
    """In the order of the text."""

    places: NDArray[np.int64]  # in the texts, run together
    rows: NDArray[np.int64]
    fields: NDArray[np.uint8]


class ReferenceCollector:
    """Takes the references out of records, field by field, which is the quick way."""

    def __init__(self) -> None:
        self._urls: dict[tuple[int, int], list[str]] = defaultdict(list)  # by field and kind
        self._roles: dict[int, list[str]] = defaultdict(list)  # of each `by`, by kind

    def take_out(self, nodes: list[Json], kind: Kind) -> None:
        """In place. Nodes of one kind must come in the order of their rows."""
        for field, holders in places(nodes, ENTITIES[kind]):
            name = field.name
            hole, urls = _HOLES[FIELD_NUMBERS[name]], self._urls[FIELD_NUMBERS[name], RANK[kind]]
            values = [holder[name] for holder in holders]
            if name == "by":
                self._roles[RANK[kind]] += [holder.get("role", "author") for holder in holders]
            if field.many:
                urls += chain.from_iterable(values)
                for holder, value in zip(holders, values, strict=True):
                    holder[name] = [hole] * len(value)
            else:
                urls += values
                for holder in holders:
                    holder[name] = hole

    def take_out_typed(self, records: TypedRecords) -> None:
        kind = RANK[records.kind]
        for column in records.of_shape(Shape.REFERENCE):
            number = FIELD_NUMBERS[column.field.name]
            self._urls[number, kind] += column.items
            if column.field.name == "by":
                self._roles[kind] += [getattr(holder, "role", None) or "author" for holder in column.holders]
            lengths = column.lengths if column.field.many else np.zeros_like(column.lengths)
            column.assign(map(_raw_holes, repeat(number), lengths.tolist()))

    def in_order(self, holes: Holes, kinds: NDArray[np.uint8]) -> tuple[pa.Array, pa.Array]:
        """The URL that belongs in each hole, and its role if it is a contributor. `kinds` has each row's."""
        as_taken = np.argsort(holes.fields.astype(np.uint16) * len(KINDS) + kinds[holes.rows], kind="stable")
        sources = np.empty_like(as_taken)
        sources[as_taken] = np.arange(len(as_taken))
        urls = pa.array(list(chain.from_iterable(map(self._urls.__getitem__, sorted(self._urls)))), pa.string())
        roles = pa.array([str(role) for kind in sorted(self._roles) for role in self._roles[kind]], pa.string())
        is_other_field = holes.fields != FIELD_NUMBERS["by"]  # which is the first, so its URLs are too
        return urls.take(sources), roles.dictionary_encode().take(pa.array(sources, mask=is_other_field))


@lru_cache(1024)
def _raw_holes(field: int, listed: int) -> msgspec.Raw:
    """A list of so many holes; for 0, one that is in no list."""
    hole = b'"%c"' % field
    return msgspec.Raw(b"[%b]" % b",".join([hole] * listed) if listed else hole)


def buffers_of(texts: pa.Array) -> tuple[NDArray[np.int64], NDArray[np.uint8]]:
    """Of a large binary array: where each text starts and the last ends, and their bytes."""
    _, offsets, data = texts.buffers()
    ends = np.frombuffer(offsets, np.int64, len(texts) + 1, texts.offset * 8)
    return ends - ends[0], np.frombuffer(data or b"", np.uint8)[ends[0] : ends[-1]]


def texts_from(offsets: NDArray[np.int64], data: object) -> pa.Array:
    return pa.Array.from_buffers(pa.large_binary(), len(offsets) - 1, [None, *map(pa.py_buffer, (offsets, data))])


def holes_in(texts: pa.Array) -> Holes:
    offsets, data = buffers_of(texts)
    found = np.flatnonzero(data < _SPACE)
    rows = np.repeat(np.arange(len(texts)), np.diff(np.searchsorted(found, offsets)))
    return Holes(found, rows, data[found])


def filled(text: bytes, urls: list[str]) -> bytes:
    """A local URL has nothing in it that JSON would escape."""
    if not urls:
        return text
    pieces = _HOLE.split(text)
    return b"".join(chain.from_iterable(zip(pieces, [*map(str.encode, urls), b""], strict=True)))
