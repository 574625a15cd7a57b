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
import pyarrow as pa
from numpy.typing import NDArray

from harvester._fuse.entities import fuse_rewritten
from harvester._graph.dealing import DealingJob, deal
from harvester._graph.graph import Graph
from harvester._model.kinds import KINDS, Kind
from harvester._model.records import Cluster, Json, Record
from harvester._runtime.workers import SMALL, Workers
from harvester._store.holes import buffers_of
from harvester._store.segments import read_origin

_PARTITION_BYTES, _DEAL_BYTES = 24 << 20, 16 << 20
#: Past about this many in a round, tasks grow instead: each of the first round writes a piece for each of the second.
_MOST_TASKS = 1024
#: So much JSON is parsed at a time: enough to share each look-up's cost, little enough to stay in cache.
_CHUNK_BYTES = 1 << 17
#: Threads have dealt out this much about as soon as processes have started.
_DEALT_BY_THREADS = 128 << 20


@dataclass(frozen=True)
class Selection:
    """Empty means all. An entity is selected whole if any of `sources` contributed to it."""

    kinds: tuple[Kind, ...] = ()
    sources: tuple[str, ...] = ()
    only: NDArray[np.int64] | None = None  # these entities, in order


class Chunk(NamedTuple):
    """Some entities of one kind, in order. One that needed no fusing is still its JSON."""

    kind: Kind
    items: list[Json | memoryview]

    def entities(self) -> list[Json]:
        return [orjson.loads(each) if isinstance(each, memoryview) else each for each in self.items]

    def texts(self) -> list[bytes | memoryview]:
        return [each if isinstance(each, memoryview) else orjson.dumps(each) for each in self.items]


@dataclass(frozen=True)
class Partition:
    graph: Path
    number: int
    kind: Kind
    pieces: list[tuple[Path, int]]  # a file of dealt records, and a batch in it
    sources: tuple[str, ...]
    unfinished: int  # the bytes that must be parsed and fused

    def chunks(self, graph: Graph) -> Iterator[Chunk]:
        dealt = _Dealt(self.pieces)
        order = np.argsort(dealt.entities, kind="stable")
        if self.sources:
            named = [n for n, name in enumerate(graph.layout.sources) if name in self.sources]
            order = order[np.isin(dealt.entities[order], dealt.entities[np.isin(dealt.sources, named)])]
        steps = np.flatnonzero(np.diff(graph.weights[dealt.entities[order]] // _CHUNK_BYTES)) + 1
        for rows in np.split(order, steps) if len(order) else ():
            yield self._chunk(dealt, rows, graph)

    def _chunk(self, dealt: "_Dealt", rows: NDArray[np.intp], graph: Graph) -> Chunk:
        numbers, starts, counts = np.unique(dealt.entities[rows], return_index=True, return_counts=True)
        finished = dealt.finished[rows]
        items: list[Json | memoryview] = [*dealt.texts(rows[starts])]
        if not len(open_items := np.flatnonzero(~finished[starts])):
            return Chunk(self.kind, items)
        records = dealt.records(rows[~finished], graph.layout.sources)
        spans = pairwise([0, *np.cumsum(counts[open_items]).tolist()])
        urls = graph.entity_urls.take(numbers[open_items]).to_pylist()
        paired = map(graph.alignments.paired(numbers[open_items]).__getitem__, numbers[open_items].tolist())
        clusters = [
            Cluster(url, self.kind, records[a:b], own) for url, (a, b), own in zip(urls, spans, paired, strict=True)
        ]
        for at, entity in zip(open_items.tolist(), fuse_rewritten(clusters, graph), strict=True):
            items[at] = entity
        return Chunk(self.kind, items)


class _Dealt:
    """A partition's rows. Their texts stay where they were read, and are not copied."""

    def __init__(self, pieces: list[tuple[Path, int]]) -> None:
        batches = [_batch(path, number) for path, number in pieces]
        table = pa.Table.from_batches(batches)
        self.entities, self.sources, self.finished, self._forms, self._sizes = (
            table[name].to_numpy() for name in ("entity", "source", "finished", "form", "size")
        )
        self._origins = table["origin"].to_numpy()
        offsets, contents = zip(*(buffers_of(batch["text"]) for batch in batches), strict=True)
        self._contents = [each.data for each in contents]
        spans = [(np.full(len(each) - 1, n), each[:-1], each[1:]) for n, each in enumerate(offsets)]
        self._spans = np.hstack(spans)  # for each row: its batch, and where its text starts and ends

    def texts(self, rows: NDArray[np.intp]) -> list[memoryview]:
        spans = zip(*self._spans[:, rows].tolist(), strict=True)
        return [self._contents[batch][start:end] for batch, start, end in spans]

    def records(self, rows: NDArray[np.intp], names: list[str]) -> list[Record]:
        """With as much of where they came from as fusing needs. `names` are the sources'."""
        records, parsed = [], map(orjson.loads, self.texts(rows))
        facts = (column[rows].tolist() for column in (self.sources, self._forms, self._sizes, self._origins))
        for data, source, form, size, origin in zip(parsed, *facts, strict=True):
            hints = read_origin(origin).hints if origin else []
            url, kind = data["local_identifier"], data["entity_type"]
            records.append(Record(url, kind, data, form, "", "", hints, 0, "", names[source], source, size))
        return records


def _batch(path: Path, number: int) -> pa.RecordBatch:
    with pa.OSFile(str(path)) as file:
        return pa.ipc.open_file(file, options=pa.ipc.IpcReadOptions(use_threads=False)).get_batch(number)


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
