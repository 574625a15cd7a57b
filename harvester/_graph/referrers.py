"""What refers to each entity, by which field: for each field, a sorted file of pairs of target and referrer."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from harvester._graph import index
from harvester._graph.targets import UNKNOWN
from harvester._model.references import REFERENCE_FIELDS

_HALF = np.uint64(32)
_STEP = 1 << 20


class ReferrerWriter:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        for name in REFERENCE_FIELDS:
            self._unsorted(name).touch()

    def add(self, fields: NDArray[np.uint8], referrers: NDArray[np.uint32], targets: NDArray[np.int64]) -> None:
        pairs, names = targets.astype(np.uint64) << _HALF | referrers, list(REFERENCE_FIELDS)
        for number in np.flatnonzero(np.bincount(fields)):
            with self._unsorted(names[number]).open("ab") as file:
                file.write(pairs[(fields == number) & (targets != UNKNOWN)].data)

    def finish(self) -> None:
        """Each file is sorted where it lies, so it need not fit in memory."""
        for name in REFERENCE_FIELDS:
            (self._folder / f"referrers.{name}").touch()
            if self._unsorted(name).stat().st_size:
                pairs = np.memmap(self._unsorted(name), "<u8", "r+")
                pairs.sort()
                index.append(self._folder, f"referrers.{name}", pairs[:1])
                for start in range(0, len(pairs), _STEP):
                    some = pairs[start : start + _STEP + 1]
                    index.append(self._folder, f"referrers.{name}", some[1:][some[1:] != some[:-1]])
                del pairs, some
            self._unsorted(name).unlink()

    def _unsorted(self, field: str) -> Path:
        return self._folder / f"unsorted.{field}"


class Referrers:
    def __init__(self, folder: Path) -> None:
        self._pairs = {name: index.mapped(folder, f"referrers.{name}") for name in REFERENCE_FIELDS}

    def of(self, entity: int, field: str) -> NDArray[np.int64]:
        """The entities that have a record with a reference to this one in this field, in order."""
        pairs = self._pairs[field]
        start, end = np.searchsorted(pairs, np.array([entity, entity + 1], np.uint64) << _HALF)
        return pairs[start:end].astype(np.uint32).astype(np.int64)
