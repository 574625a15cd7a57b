"""A graph's index: flat arrays of numbers on disk, mapped and searched in place."""

import mmap
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from harvester._model.references import REFERENCE_FIELDS
from harvester._store.hashing import hash_of

_NAME_COLUMNS = {"high": "<u8", "low": "<u8", "entity": "<u4"}

#: Each file, and the type of its items. Entities are numbered in the order of their kind and URL.
COLUMNS = {
    "placement": "<u4",  # for each record, its entity
    "members": "<u4",  # the records, grouped by entity
    "member_ends": "<u8",  # for each entity, where its members end
    "weights": "<u8",  # for each entity, the bytes of all records up to and including its own
    "text": "u1",  # the entities' URLs, run together
    "text_offsets": "<i8",  # where each URL starts, and where the last ends
    # Sorted hashes of names, each with an entity that has it. PIDs lie apart, as an export seldom needs them.
    **{f"{table}.{column}": kind for table in ("urls", "pids") for column, kind in _NAME_COLUMNS.items()},
}
#: The files that are made last, by going through the segments once more. A graph of store format 1 has none of them.
REFERENCE_COLUMNS = {
    "signatures": "<u8",  # for each entity, a hash of all that it is fused from
    **{f"referrers.{name}": "<u8" for name in REFERENCE_FIELDS},  # a target's number, then its referrer's
    # For a reference to what the graph does not have: 32 bits of its PID's hash or else its URL's, then its referrer.
    **{f"unknown.{name}": "<u8" for name in REFERENCE_FIELDS},
    "targets": "<u4",  # for each reference of each segment, 1 more than its entity's number, or 0
    "target_counts": "<u8",  # for each segment, how many of those it has
    "published": "<u4",  # for each entity, the least `date_key` of its records
    "words": "u1",  # the records' titles and names, folded and run together
    "word_offsets": "<i8",  # where each record's start, and where the last ends
}
#: What aligning authors and venues decided. A graph of store format 1 has none of these either.
ALIGNMENT_COLUMNS = {
    "joins.record": "<u4",  # sorted: a record of an author or a venue that joined another
    "joins.work": "<u4",  # a record of the work through which it did
    "pairings.work": "<u4",  # sorted: an entity that has `Cluster.paired`
    "pairings.entity": "<u4",
    "pairings.named": "<u4",
}
#: `compared` has, in order, the records whose labels a rule of linking read, or would read if they differed.
_TYPES = COLUMNS | REFERENCE_COLUMNS | ALIGNMENT_COLUMNS | {"compared": "<u4"}


def append(folder: Path, name: str, values: NDArray[Any]) -> None:
    with (folder / name).open("ab") as file:
        file.write(np.ascontiguousarray(values, _TYPES[name]).data)


def mapped(folder: Path, name: str) -> NDArray[Any]:
    with (folder / name).open("rb") as file:
        if not file.seek(0, 2):
            return np.empty(0, _TYPES[name])
        return np.frombuffer(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), _TYPES[name])


def places_between(starts: NDArray[np.intp], ends: NDArray[np.intp]) -> NDArray[np.intp]:
    """Those of each range in turn."""
    counts = ends - starts
    return np.asarray(np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum()))


class EntityUrls:
    """As Python's strings. Arrow's `take` would do, but its kernels are slow to import."""

    def __init__(self, folder: Path) -> None:
        self.offsets, self.text = mapped(folder, "text_offsets"), mapped(folder, "text").data

    def __getitem__(self, entity: int) -> str:
        return str(self.text[self.offsets.item(entity) : self.offsets.item(entity + 1)], "utf-8")

    def of(self, entities: NDArray[np.integer]) -> list[str]:
        text, starts, ends = self.text, self.offsets[entities].tolist(), self.offsets[1:][entities].tolist()
        return [str(text[start:end], "utf-8") for start, end in zip(starts, ends, strict=True)]


class Found(NamedTuple):
    """One item for each name that was looked up."""

    entities: NDArray[np.int64]  # one that has it, if it is known
    is_known: NDArray[np.bool_]
    is_sole: NDArray[np.bool_]  # no other entity has it


class NameTable:
    def __init__(self, folder: Path, table: str) -> None:
        self._high, self._low, self._entity = (mapped(folder, f"{table}.{column}") for column in _NAME_COLUMNS)

    def entities(self, name: str, most: int) -> list[int]:
        high, low = hash_of(name)
        start, found = int(self._high.searchsorted(np.uint64(high))), []
        for at in range(start, min(start + most, len(self._high))):
            if self._high.item(at) != high:
                break
            if self._low.item(at) == low:
                found.append(self._entity.item(at))
        return found

    def look_up(self, high: NDArray[np.uint64], low: NDArray[np.uint64]) -> Found:
        """Of many names, by their hashes."""
        if not len(self._high):
            return Found(np.zeros(len(high), np.int64), *np.zeros((2, len(high)), np.bool_))
        order = np.argsort(high)  # searching in order keeps to the processor's cache
        at = np.empty(len(high), np.intp)
        at[order] = np.searchsorted(self._high, high[order])
        last = len(self._high) - 1
        at = np.minimum(at, last)
        known = self._high[at] == high
        alone = (at == last) | (self._high[np.minimum(at + 1, last)] != high)
        return Found(self._entity[at].astype(np.int64), known, known & alone & (self._low[at] == low))

    def sharing_a_name(self) -> NDArray[np.uint32]:
        """The entities that have a name which another has too."""
        twins = np.flatnonzero(self._high[1:] == self._high[:-1])
        return np.asarray(self._entity[np.concatenate([twins, twins + 1])])
