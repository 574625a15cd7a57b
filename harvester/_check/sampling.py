"""Which of a large dump's parts and entries to read. No I/O, and the same choice every time."""

import random
import re
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import TypeVar

from harvester._model.kinds import Kind
from harvester._unpack.dump import Batch

T = TypeVar("T")

#: Of a dump's files, and of their parts in all.
MOST_PARTS = 24
#: Bytes of JSON that are checked, that are unpacked to draw them from, and that are downloaded.
CHECKED, SCANNED, DOWNLOADED = 24 << 20, 256 << 20, 48 << 20
#: So many entries of each kind are checked before any is passed over.
_OF_EACH_KIND = 200


def spread(items: list[T], most: int, name_of: Callable[[T], str]) -> list[T]:
    """Evenly spaced within each series of names, such as `persons/part-7` and `persons/part-8`. The order stays."""
    if len(items) <= most:
        return items
    series = defaultdict[str, list[int]](list)
    for at, item in enumerate(items):
        series[_series_of(name_of(item))].append(at)
    chosen: list[int] = []
    shortest_first = sorted(_evenly(list(series.values()), most), key=len)
    for done, members in enumerate(shortest_first):
        chosen += _evenly(members, (most - len(chosen)) // (len(shortest_first) - done))
    return [items[at] for at in sorted(chosen)]


def _series_of(name: str) -> str:
    return re.sub(r"[0-9a-f-]*[0-9][0-9a-f-]*", "", name)


def _evenly(items: list[T], most: int) -> list[T]:
    """With the first and the last."""
    return items if len(items) <= most else [items[at * (len(items) - 1) // max(1, most - 1)] for at in range(most)]


class Thinner:
    """Draws from each batch the same share, so that a file sorted by kind shows all its kinds."""

    def __init__(self, scanned: int) -> None:
        """`scanned` is how many bytes the batches are expected to hold."""
        self._share = min(1.0, CHECKED / max(1, scanned))
        self._random, self._seen = random.Random(0), Counter[Kind | None]()
        self._checked = 0

    def thinned(self, batch: Batch) -> Batch:
        share = self._share if self._checked < 2 * CHECKED else min(self._share, CHECKED / SCANNED)  # sizes are guesses
        firsts = max(0, _OF_EACH_KIND - self._seen[batch.kind])
        self._seen[batch.kind] += len(batch.entries)
        kept = [each for at, each in enumerate(batch.entries) if at < firsts or self._random.random() < share]
        self._checked += sum(len(each.text) for each in kept)
        return batch._replace(entries=kept)
