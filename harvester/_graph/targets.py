"""Which entity each of a segment's references means, found for all of them at once and kept with the graph."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from harvester._graph import index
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


class TargetWriter:
    """Keeps what `targets_of` found, in the order of the segments, so that no export looks it up again."""

    def __init__(self, folder: Path, graph: "Graph") -> None:
        self._folder, self._counts = folder, np.zeros(len(graph.layout.segments), np.int64)

    def add(self, at: int, targets: NDArray[np.int64]) -> None:
        self._counts[at] = len(targets)
        index.append(self._folder, "targets", targets - UNKNOWN)

    def finish(self) -> None:
        index.append(self._folder, "target_counts", self._counts)


def kept_targets(graph: "Graph", at: int, segment: SegmentReader) -> NDArray[np.int64]:
    """Of the segment at this place. A graph of store format 1 has kept none."""
    if not (graph.folder / "targets").exists():
        return targets_of(graph, segment.table("references", COLUMNS), segment)
    counts = index.mapped(graph.folder, "target_counts")
    start = int(counts[:at].sum())
    return index.mapped(graph.folder, "targets")[start : start + int(counts[at])].astype(np.int64) + UNKNOWN
