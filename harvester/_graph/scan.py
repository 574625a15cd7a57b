"""Reading a whole graph in order and in bounded memory.

An entity's records lie in many segments. One round of tasks deals the records out to partitions,
which are ranges of entities; a second fuses each partition.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import orjson
from numpy.typing import NDArray

from harvester._graph.clusters import DealtRows
from harvester._graph.dealing import DealingJob, deal
from harvester._graph.graph import Graph
from harvester._model.kinds import KINDS, Kind
from harvester._model.records import Json
from harvester._runtime.workers import SMALL, Workers

_PARTITION_BYTES, _DEAL_BYTES = 24 << 20, 16 << 20
#: Past about this many in a round, tasks grow instead: each of the first round writes a piece for each of the second.
_MOST_TASKS = 1024
#: So much JSON is fused at a time: enough to share the cost of each step, little enough to stay in cache.
_CHUNK_BYTES = 1 << 20
#: Threads have dealt out this much about as soon as processes have started.
_DEALT_BY_THREADS = 128 << 20


@dataclass(frozen=True)
class Selection:
    """Empty means all. An entity is selected whole if any of `sources` contributed to it."""

    kinds: tuple[Kind, ...] = ()
    sources: tuple[str, ...] = ()
    only: NDArray[np.int64] | None = None  # these entities, in order


class Chunk(NamedTuple):
    """Some entities of one kind, in order."""

    kind: Kind
    texts: list[bytes | memoryview]

    def entities(self) -> list[Json]:
        return list(map(orjson.loads, self.texts))


@dataclass(frozen=True)
class Partition:
    graph: Path
    number: int
    kind: Kind
    pieces: list[tuple[Path, int]]  # a file of dealt records, and a batch in it
    sources: tuple[str, ...]
    unfinished: int  # the bytes that must be fused

    def chunks(self, graph: Graph) -> Iterator[Chunk]:
        rows = DealtRows(self.pieces, graph)
        order = np.lexsort((rows.sources, rows.entities))
        if self.sources:
            named = [n for n, name in enumerate(graph.layout.sources) if name in self.sources]
            order = order[np.isin(rows.entities[order], rows.entities[np.isin(rows.sources, named)])]
        steps = np.flatnonzero(np.diff(graph.weights[rows.entities[order]] // _CHUNK_BYTES)) + 1
        for chunk in np.split(order, steps) if len(order) else ():
            yield Chunk(self.kind, rows.entity_texts(chunk, self.kind))


def size_of(graph: Graph, selection: Selection) -> int:
    """The selected records have at most so many bytes."""
    if selection.only is None:
        return graph.layout.size
    before = np.where(selection.only > 0, graph.weights[selection.only - 1], 0)
    return int((graph.weights[selection.only] - before).sum())


def is_small(graph: Graph, selection: Selection) -> bool:
    return size_of(graph, selection) < SMALL


def partitions(graph: Graph, selection: Selection, workers: Workers, scratch: Path, small: bool) -> list[Partition]:
    """Runs the first round. Each partition holds one kind."""
    starts = _partition_starts(graph)
    kinds = [graph.kind(start) for start in starts.tolist()]
    wanted = np.array([kind in (selection.kinds or KINDS) for kind in kinds], np.bool_)
    groups = _segment_groups(graph) if wanted.any() else []
    jobs = [DealingJob(graph.folder, g, starts, wanted, selection.only, scratch / f"dealt-{g.start}") for g in groups]
    is_parsed = not all(segment.has_references for _, segment in graph.layout.segments)  # store format 1
    threads = not is_parsed and size_of(graph, selection) < _DEALT_BY_THREADS
    pieces, unfinished = defaultdict(list), Counter[int]()
    for job, shares in zip(jobs, workers.map(deal, jobs, small, ahead=8, threads=threads), strict=True):
        unfinished.update(shares)
        for batch, number in enumerate(shares):
            pieces[number].append((job.out, batch))
    return [Partition(graph.folder, n, kinds[n], pieces[n], selection.sources, unfinished[n]) for n in sorted(pieces)]


def _partition_starts(graph: Graph) -> NDArray[np.int64]:
    step = max(_PARTITION_BYTES, graph.layout.size // _MOST_TASKS)
    marks = np.arange(step, graph.layout.size, step, dtype=np.uint64)
    starts = {graph.span(kind).start for kind in KINDS} | set(np.searchsorted(graph.weights, marks).tolist())
    return np.array(sorted(start for start in starts if start < len(graph)), np.int64)


def _segment_groups(graph: Graph) -> list[range]:
    starts, size = list[int](), 0
    most = max(_DEAL_BYTES, graph.layout.size // _MOST_TASKS)
    for at, (_, segment) in enumerate(graph.layout.segments):
        if size + segment.size > most or not starts:
            starts.append(at)
            size = 0
        size += segment.size
    return [range(*ends) for ends in pairwise([*starts, len(graph.layout.segments)])]
