"""Reading a whole graph in order and in bounded memory.

An entity's records lie in many segments. One round of tasks deals the records out to partitions,
which are ranges of entities; a second fuses each partition.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from harvester._fuse.entities import fuse
from harvester._graph.graph import Graph
from harvester._model.kinds import KINDS, Kind
from harvester._model.records import Cluster, Json
from harvester._runtime.files import staged
from harvester._runtime.workers import SMALL, Workers
from harvester._store.segments import noticing_damage, open_records, record_from

_PARTITION_BYTES, _DEAL_BYTES = 24 << 20, 32 << 20
#: Past about this many in a round, tasks grow instead: each of the first round writes a piece for each of the second.
_MOST_TASKS = 1024
#: So much JSON is parsed at a time: enough to share each look-up's cost, little enough to stay in cache.
_CHUNK_BYTES = 1 << 18


@dataclass(frozen=True)
class Selection:
    """Empty means all. An entity is selected whole if any of `sources` contributed to it."""

    kinds: tuple[Kind, ...] = ()
    sources: tuple[str, ...] = ()


@dataclass(frozen=True)
class Partition:
    graph: Path
    number: int
    kind: Kind
    pieces: list[tuple[Path, int]]  # a file of dealt records, and a batch in it
    sources: tuple[str, ...]

    def chunks(self, graph: Graph) -> Iterator[list[Json]]:
        """The partition's entities, in order."""
        dealt = pa.Table.from_batches([_batch(path, number) for path, number in self.pieces])
        entities, segments = (dealt[name].to_numpy() for name in ("entity", "segment"))
        order = np.argsort(entities, kind="stable")
        rows = dealt["record"].combine_chunks()
        del dealt
        places = [(segment, graph.layout.sources[source], source) for source, segment in graph.layout.segments]
        steps = np.flatnonzero(np.diff(graph.weights[entities[order]] // _CHUNK_BYTES)) + 1
        for chunk in np.split(order, steps):
            numbers, starts = np.unique(entities[chunk], return_index=True)
            records = [
                record_from(row, *places[at])
                for row, at in zip(rows.take(chunk).to_pylist(), segments[chunk].tolist(), strict=True)
            ]
            spans = pairwise([*starts.tolist(), len(records)])
            urls = graph.entity_urls.take(numbers).to_pylist()
            clusters = [Cluster(url, self.kind, records[a:b]) for url, (a, b) in zip(urls, spans, strict=True)]
            if self.sources:
                clusters = [each for each in clusters if any(r.source in self.sources for r in each.records)]
            if clusters:
                yield fuse(clusters, graph)


def _batch(path: Path, number: int) -> pa.RecordBatch:
    with pa.OSFile(str(path)) as file:
        return pa.ipc.open_file(file, options=pa.ipc.IpcReadOptions(use_threads=False)).get_batch(number)


@dataclass(frozen=True)
class _DealingJob:
    graph: Path
    segments: range
    starts: NDArray[np.int64]  # each partition's first entity
    wanted: NDArray[np.bool_]
    out: Path


def is_small(graph: Graph) -> bool:
    return graph.layout.size < SMALL


def partitions(graph: Graph, selection: Selection, workers: Workers, scratch: Path, small: bool) -> list[Partition]:
    """Runs the first round. Each partition holds one kind."""
    starts = _partition_starts(graph)
    kinds = [graph.kind(start) for start in starts.tolist()]
    wanted = np.array([kind in (selection.kinds or KINDS) for kind in kinds], np.bool_)
    groups = _segment_groups(graph) if wanted.any() else []
    deals = [_DealingJob(graph.folder, group, starts, wanted, scratch / f"dealt-{group.start}") for group in groups]
    pieces = defaultdict(list)
    for deal, numbers in zip(deals, workers.map(_deal, deals, small, ahead=8), strict=True):
        for batch, number in enumerate(numbers):
            pieces[number].append((deal.out, batch))
    return [Partition(graph.folder, n, kinds[n], pieces[n], selection.sources) for n in sorted(pieces)]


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


def _deal(job: _DealingJob) -> list[int]:
    """Writes one batch for each partition that these segments have records for, and gives their numbers."""
    graph = Graph(job.graph)
    entities = graph.placement[graph.firsts[job.segments.start] : graph.firsts[job.segments.stop]]
    numbers = np.searchsorted(job.starts, entities, side="right") - 1
    order = np.argsort(numbers, kind="stable")
    order = order[job.wanted[numbers[order]]]
    if not len(order):
        return []
    chunks = []
    for at in job.segments:
        segment = graph.layout.segments[at][1]
        with noticing_damage(graph.segments / segment.name), open_records(graph.segments, segment) as file:
            chunks += file.read(use_threads=False).column(0).chunks
    rows = pa.concat_arrays(chunks)
    del chunks
    sizes = np.diff(graph.firsts[job.segments.start : job.segments.stop + 1])
    segments = np.repeat(np.array(job.segments, np.uint32), sizes)
    present, starts = np.unique(numbers[order], return_index=True)
    schema = pa.schema({"entity": pa.uint32(), "segment": pa.uint32(), "record": pa.binary()})
    with staged(job.out, durable=False) as draft, pa.ipc.new_file(str(draft), schema) as out:
        for share in np.split(order, starts[1:]):
            out.write_batch(pa.record_batch([entities[share], segments[share], rows.take(share)], schema=schema))
    return list(present.tolist())
