"""Which parts of a dump are read together, into shared segments. No I/O."""

import zlib
from collections.abc import Iterable, Iterator

from harvester._unpack.dump import Batch, Part

#: The first so many are never grouped: in a dump of few parts, a change rereads just its own part.
_UNGROUPED = 32
_SMALL_PART = 1 << 20
#: A part weighs its size, but no less than the least. So a group has at most 256 parts on average.
_LEAST_WEIGHT, _MEAN_WEIGHT, _MOST_WEIGHT = 16 << 10, 4 << 20, 16 << 20

Group = tuple[Part | Batch, ...]


def grouped(contents: Iterable[Part | Batch]) -> Iterator[Group]:
    """In order. A part's own name and size say if it ends a group, so a change leaves the other groups alone."""
    group, group_weight = list[Part | Batch](), 0
    for number, content in enumerate(contents):
        weight = max(content.size, _LEAST_WEIGHT)
        is_single = number < _UNGROUPED or weight >= _SMALL_PART
        if group and (is_single or group_weight + weight > _MOST_WEIGHT):
            yield tuple(group)
            group, group_weight = [], 0
        group.append(content)
        group_weight += weight
        if is_single or zlib.crc32(content.name.encode()) % _MEAN_WEIGHT < weight:
            yield tuple(group)
            group, group_weight = [], 0
    if group:
        yield tuple(group)
