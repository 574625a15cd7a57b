"""What refers to each entity, by which field: for each field, a sorted file of pairs of target and referrer."""

from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from harvester._graph import index
from harvester._graph.targets import UNKNOWN
from harvester._model.references import REFERENCE_FIELDS
from harvester._store.hashing import hashes

_HALF, _LOW_HALF = np.uint64(32), np.uint64(2**32 - 1)
_STEP = 1 << 20
_FILES = [f"{table}.{field}" for table in ("referrers", "unknown") for field in REFERENCE_FIELDS]


class ReferrerWriter:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def add(self, references: pa.Table, referrers: NDArray[np.uint32], targets: NDArray[np.int64]) -> None:
        fields, high, pid_high = (references[name].to_numpy() for name in ("field", "high", "pid_high"))
        is_unknown = targets == UNKNOWN
        firsts = np.where(is_unknown, np.where(pid_high != 0, pid_high, high) >> _HALF, targets.astype(np.uint64))
        pairs, files = firsts << _HALF | referrers, fields + is_unknown * len(REFERENCE_FIELDS)
        for number in np.flatnonzero(np.bincount(files)):
            with self._unsorted(_FILES[number]).open("ab") as file:
                file.write(pairs[files == number].data)

    def finish(self) -> None:
        """Each file is sorted where it lies, so it need not fit in memory."""
        for name in _FILES:
            (self._folder / name).touch()
            if self._unsorted(name).exists():
                self._sort(name)
                self._unsorted(name).unlink()

    def _sort(self, name: str) -> None:
        pairs = np.memmap(self._unsorted(name), "<u8", "r+")
        pairs.sort()
        index.append(self._folder, name, pairs[:1])
        for start in range(0, len(pairs), _STEP):
            some = pairs[start : start + _STEP + 1]
            index.append(self._folder, name, some[1:][some[1:] != some[:-1]])

    def _unsorted(self, name: str) -> Path:
        return self._folder / f"unsorted.{name}"


class Referrers:
    def __init__(self, folder: Path) -> None:
        self._pairs = {name: index.mapped(folder, name) for name in _FILES}

    def of(self, entity: int, field: str) -> NDArray[np.int64]:
        """The entities that have a record with a reference to this one in this field, in order."""
        return self.of_any(np.array([entity]), field)

    def of_any(self, entities: NDArray[np.int64], field: str) -> NDArray[np.int64]:
        """As `of`, for each of them in turn."""
        return self._paired_with(entities.astype(np.uint64), f"referrers.{field}")

    def of_unknown(self, name: str, field: str) -> NDArray[np.int64]:
        """Those that refer to a PID or a URL which no entity has, and now and then one that does not."""
        return self._paired_with(hashes([name])[0] >> _HALF, f"unknown.{field}")

    def _paired_with(self, firsts: NDArray[np.uint64], file: str) -> NDArray[np.int64]:
        pairs = self._pairs[file]
        starts = np.searchsorted(pairs, firsts << _HALF)
        ends = np.searchsorted(pairs, firsts << _HALF | _LOW_HALF, side="right")
        return np.asarray(pairs[index.places_between(starts, ends)] & _LOW_HALF).astype(np.int64)
