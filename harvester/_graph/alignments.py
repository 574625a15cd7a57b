"""Reading what aligning a graph's authors and venues decided."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from harvester._graph import index


class Alignments:
    def __init__(self, folder: Path, entity_urls: index.EntityUrls) -> None:
        self._urls = entity_urls
        self._joined, self._joined_through, self.works, self.entities, self.named = (
            index.mapped(folder, name) if (folder / name).exists() else np.empty(0, kind)
            for name, kind in index.ALIGNMENT_COLUMNS.items()
        )

    def paired(self, works: Sequence[int] | NDArray[np.uint32]) -> dict[int, dict[str, str]]:
        """`Cluster.paired`, for those of these entities that have any."""
        paired: dict[int, dict[str, str]] = defaultdict(dict)
        if len(at := _places_of(self.works, works)):
            urls, named = (self._urls.of(each[at]) for each in (self.entities, self.named))
            for work, url, other in zip(self.works[at].tolist(), urls, named, strict=True):
                paired[work][url] = other
        return paired

    def joins(self, records: Sequence[int]) -> dict[int, int]:
        """For those of these records that joined another as an author or a venue, a record of the work."""
        at = _places_of(self._joined, records)
        return dict(zip(self._joined[at].tolist(), self._joined_through[at].tolist(), strict=True))

    def kept_apart(self, entity: int) -> dict[int, int]:
        """The others that were paired with this one, each with one of the works."""
        at = np.flatnonzero(((self.entities == entity) | (self.named == entity)) & (self.entities != self.named))
        others = np.where(self.entities[at] == entity, self.named[at], self.entities[at])
        return dict(zip(others[::-1].tolist(), self.works[at][::-1].tolist(), strict=True))


def _places_of(column: NDArray[np.uint32], wanted: Sequence[int] | NDArray[np.uint32]) -> NDArray[np.intp]:
    """All the places in a sorted column that hold one of the `wanted` numbers."""
    if not len(column):
        return np.empty(0, np.intp)
    numbers = np.asarray(wanted, np.uint32)
    return index.places_between(np.searchsorted(column, numbers), np.searchsorted(column, numbers, side="right"))
