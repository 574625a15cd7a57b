"""Reading a whole graph in order and in bounded memory.

An entity's records lie in many segments. One round of tasks deals the records out to partitions,
which are ranges of entities; a second fuses each partition.
"""

from collections import defaultdict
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
from harvester._store.segments import read_origin

_PARTITION_BYTES, _DEAL_BYTES = 24 << 20, 32 << 20
#: Past about this many in a round, tasks grow instead: each of the first round writes a piece for each of the second.
_MOST_TASKS = 1024
#: So much JSON is parsed at a time: enough to share each look-up's cost, little enough to stay in cache.
_CHUNK_BYTES = 1 << 17


@dataclass(frozen=True)
class Selection:
    """Empty means all. An entity is selected whole if any of `sources` contributed to it."""

    kinds: tuple[Kind, ...] = ()
    sources: tuple[str, ...] = ()
    only: NDArray[np.int64] | None = None  # these entities, in order


class Chunk(NamedTuple):
    """Some entities of one kind, in order. One that needed no fusing is still its JSON."""

    kind: Kind
    items: list[Json | bytes]

    def entities(self) -> list[Json]:
        return [orjson.loads(each) if isinstance(each, bytes) else each for each in self.items]

    def texts(self) -> list[bytes]:
        return [each if isinstance(each, bytes) else orjson.dumps(each) for each in self.items]


@dataclass(frozen=True)
class Partition:
    graph: Path
    number: int
    kind: Kind
    pieces: list[tuple[Path, int]]  # a file of dealt records, and a batch in it
    sources: tuple[str, ...]

    def chunks(self, graph: Graph) -> Iterator[Chunk]:
        dealt = pa.concat_batches([_batch(path, number) for path, number in self.pieces])
        entities = dealt["entity"].to_numpy()
        order = np.argsort(entities, kind="stable")
        if self.sources:
            named = [n for n, name in enumerate(graph.layout.sources) if name in self.sources]
            order = order[np.isin(entities[order], entities[np.isin(dealt["source"].to_numpy(), named)])]
        steps = np.flatnonzero(np.diff(graph.weights[entities[order]] // _CHUNK_BYTES)) + 1
        for rows in np.split(order, steps) if len(order) else ():
            yield self._chunk(dealt.take(rows), graph)

    def _chunk(self, rows: pa.RecordBatch, graph: Graph) -> Chunk:
        numbers, starts = np.unique(rows["entity"].to_numpy(), return_index=True)
        texts, finished = rows["text"].to_pylist(), rows["finished"].to_numpy(zero_copy_only=False)
        items: list[Json | bytes] = [texts[start] for start in starts.tolist()]
        if not len(open_items := np.flatnonzero(~finished[starts])):
            return Chunk(self.kind, items)
        records = _records(rows.filter(~finished), graph)
        ends = np.cumsum(np.diff(starts, append=len(texts))[open_items]).tolist()
        urls = graph.entity_urls.take(numbers[open_items]).to_pylist()
        clusters = [
            Cluster(url, self.kind, records[a:b]) for url, (a, b) in zip(urls, pairwise([0, *ends]), strict=True)
        ]
        for at, entity in zip(open_items.tolist(), fuse_rewritten(clusters, graph), strict=True):
            items[at] = entity
        return Chunk(self.kind, items)


def _records(rows: pa.RecordBatch, graph: Graph) -> list[Record]:
    """With as much of where they came from as fusing needs."""
    names, records = graph.layout.sources, []
    sources, forms = (rows[name].to_numpy().tolist() for name in ("source", "form"))
    parsed = map(orjson.loads, rows["text"].to_pylist())
    for data, source, form, origin in zip(parsed, sources, forms, rows["origin"].to_pylist(), strict=True):
        hints = read_origin(origin).hints if origin else []
        url, kind = data["local_identifier"], data["entity_type"]
        records.append(Record(url, kind, data, form, "", "", hints, 0, "", names[source], source))
    return records


def _batch(path: Path, number: int) -> pa.RecordBatch:
    with pa.OSFile(str(path)) as file:
        return pa.ipc.open_file(file, options=pa.ipc.IpcReadOptions(use_threads=False)).get_batch(number)


def is_small(graph: Graph, selection: Selection) -> bool:
    if selection.only is None:
        return graph.layout.size < SMALL
    before = np.where(selection.only > 0, graph.weights[selection.only - 1], 0)
    return bool((graph.weights[selection.only] - before).sum() < SMALL)


def partitions(graph: Graph, selection: Selection, workers: Workers, scratch: Path, small: bool) -> list[Partition]:
    """Runs the first round. Each partition holds one kind."""
    starts = _partition_starts(graph)
    kinds = [graph.kind(start) for start in starts.tolist()]
    wanted = np.array([kind in (selection.kinds or KINDS) for kind in kinds], np.bool_)
    groups = _segment_groups(graph) if wanted.any() else []
    jobs = [DealingJob(graph.folder, g, starts, wanted, selection.only, scratch / f"dealt-{g.start}") for g in groups]
    pieces = defaultdict(list)
    for job, numbers in zip(jobs, workers.map(deal, jobs, small, ahead=8), strict=True):
        for batch, number in enumerate(numbers):
            pieces[number].append((job.out, batch))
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
