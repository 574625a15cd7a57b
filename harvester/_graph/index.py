"""A graph's index: flat arrays of numbers on disk, mapped and searched in place."""

import mmap
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harvester._store.segments import hashes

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


def append(folder: Path, name: str, values: NDArray[Any]) -> None:
    with (folder / name).open("ab") as file:
        file.write(np.ascontiguousarray(values, COLUMNS[name]).data)


def mapped(folder: Path, name: str) -> NDArray[Any]:
    with (folder / name).open("rb") as file:
        if not file.seek(0, 2):
            return np.empty(0, COLUMNS[name])
        return np.frombuffer(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), COLUMNS[name])


class NameTable:
    def __init__(self, folder: Path, table: str) -> None:
        self._high, self._low, self._entity = (mapped(folder, f"{table}.{column}") for column in _NAME_COLUMNS)

    def entities(self, name: str, most: int) -> list[int]:
        high, low = hashes([name])
        start = int(np.searchsorted(self._high, high[0]))
        span = slice(start, start + most)
        found: list[int] = self._entity[span][(self._high[span] == high[0]) & (self._low[span] == low[0])].tolist()
        return found

    def sole_entities(self, names: list[str]) -> tuple[NDArray[np.uint32], NDArray[np.bool_], NDArray[np.bool_]]:
        """For each name: an entity, whether the name is known, and whether that entity is its only one."""
        high, low = hashes(names)
        order = np.argsort(high)  # searching in order keeps to the processor's cache
        at = np.empty(len(names), np.intp)
        at[order] = np.searchsorted(self._high, high[order])
        last = len(self._high) - 1
        at = np.minimum(at, last)
        known = self._high[at] == high
        alone = (at == last) | (self._high[np.minimum(at + 1, last)] != high)
        return self._entity[at], known, known & alone & (self._low[at] == low)
