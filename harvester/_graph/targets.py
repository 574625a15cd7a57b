"""Which entity each of a segment's references means, found for all of them at once."""

from functools import cache
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from harvester._model.kinds import FAMILY, KINDS, RANK
from harvester._model.references import REFERENCE_FIELDS
from harvester._store.segments import SegmentReader

if TYPE_CHECKING:
    from harvester._graph.graph import Graph

#: In place of an entity's number, for a reference to one that the graph does not have.
UNKNOWN = -1
COLUMNS = ["row", "field", "high", "low", "pid_high", "pid_low", "has_fragment"]

_WANTED = [field.target for field in REFERENCE_FIELDS.values()]
_FAMILY_OF_KIND = np.array([RANK[FAMILY[kind]] for kind in KINDS])
_FAMILY_OF_FIELD = np.array([RANK[FAMILY[kind]] for kind in _WANTED if kind])


def targets_of(graph: "Graph", references: pa.Table, segment: SegmentReader) -> NDArray[np.int64]:
    """`references` has the segment's `COLUMNS`. A name with one entity is plain; `Names.hit` decides the others."""
    _, fields, high, low, pid_high, pid_low, has_fragment = (references[name].to_numpy() for name in COLUMNS)
    by_url = graph.urls.look_up(high, low)
    targets = np.where(by_url.is_sole, by_url.entities, UNKNOWN)
    doubtful = ~by_url.is_sole & (by_url.is_known | has_fragment)
    if len(at := np.flatnonzero(~by_url.is_known & ~has_fragment & (pid_high != 0))):
        by_pid = graph.pids.look_up(pid_high[at], pid_low[at])
        fits = by_pid.is_sole & (_FAMILY_OF_KIND[graph.kinds_of(by_pid.entities)] == _FAMILY_OF_FIELD[fields[at]])
        targets[at[fits]] = by_pid.entities[fits]
        doubtful[at] = by_pid.is_known & ~by_pid.is_sole
    if len(at := np.flatnonzero(doubtful)):
        urls = segment.table("records", ["references"]).column(0).chunk(0).flatten().take(at).to_pylist()
        targets[at] = _one_by_one(graph, urls, fields[at].tolist())
    return targets


def _one_by_one(graph: "Graph", urls: list[str], fields: list[int]) -> list[int]:
    @cache
    def target(url: str, field: int) -> int:
        hit = graph.hit(url, _WANTED[field])
        return hit.number if hit else UNKNOWN

    return list(map(target, urls, fields))
