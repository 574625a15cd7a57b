"""The second round of a scan: from the rows that were dealt to a partition, to its entities' JSON."""

from collections.abc import Iterator
from itertools import pairwise, repeat, starmap
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import orjson
import pyarrow as pa
from numpy.typing import NDArray

from harvester._fuse.entities import fuse_rewritten
from harvester._fuse.unparsed import final_record, fused_text
from harvester._graph.dealing import State
from harvester._graph.graph import Graph
from harvester._model.kinds import Kind
from harvester._model.records import Cluster, Record
from harvester._store.holes import buffers_of
from harvester._store.segments import read_origin

T = TypeVar("T")


class _Share(NamedTuple):
    """Some entities that are made in the same way."""

    kind: Kind
    entities: NDArray[np.uint32]
    counts: NDArray[np.intp]  # of each one's rows
    rows: NDArray[np.intp]


class DealtRows:
    """Their texts stay where they were read, and are not copied."""

    def __init__(self, pieces: list[tuple[Path, int]], graph: Graph) -> None:
        self._graph, batches = graph, [_batch(path, number) for path, number in pieces]
        table = pa.Table.from_batches(batches)
        self.entities, self.sources, self._states, self._forms, self._sizes, self._origins = (
            table[name].to_numpy() for name in ("entity", "source", "state", "form", "size", "origin")
        )
        offsets, contents = zip(*(buffers_of(batch["text"]) for batch in batches), strict=True)
        self._contents = [each.data for each in contents]
        spans = [(np.full(len(each) - 1, n), each[:-1], each[1:]) for n, each in enumerate(offsets)]
        self._spans = np.hstack(spans)  # for each row: its batch, and where its text starts and ends

    def entity_texts(self, rows: NDArray[np.intp], kind: Kind) -> list[bytes | memoryview]:
        """`rows` are all those of some entities, by entity and then by source."""
        entities, starts, counts = np.unique(self.entities[rows], return_index=True, return_counts=True)
        states = np.minimum.reduceat(self._states[rows], starts)  # the row with the most left to do decides
        ways = {State.FINISHED: self._copied, State.FINAL: self._fused_as_text, State.OPEN: self._fused}
        texts = np.empty(len(entities), object)
        for state, make in ways.items():
            if (chosen := states == state).any():
                share = _Share(kind, entities[chosen], counts[chosen], rows[np.repeat(chosen, counts)])
                texts[chosen] = np.fromiter(make(share), object)
        return list(texts)

    def _copied(self, share: _Share) -> list[memoryview]:
        return self._texts(share.rows)

    def _fused_as_text(self, share: _Share) -> Iterator[bytes]:
        records = map(final_record, map(bytes, self._texts(share.rows)), *self._facts(share.rows))
        return starmap(fused_text, self._clusters(share, list(records)))

    def _fused(self, share: _Share) -> Iterator[bytes]:
        records = map(_record, self._texts(share.rows), *self._facts(share.rows), self._origins[share.rows])
        clusters = starmap(Cluster, self._clusters(share, list(records)))
        # Each of orjson's results holds kilobytes to spare, and its copy does not.
        return (bytes(memoryview(orjson.dumps(each))) for each in fuse_rewritten(list(clusters), self._graph))

    def _texts(self, rows: NDArray[np.intp]) -> list[memoryview]:
        spans = zip(*self._spans[:, rows].tolist(), strict=True)
        return [self._contents[batch][start:end] for batch, start, end in spans]

    def _facts(self, rows: NDArray[np.intp]) -> tuple[list[int], Iterator[str], list[int], list[int]]:
        """Their forms, sources, priorities and sizes."""
        forms, priorities, sizes = (column[rows].tolist() for column in (self._forms, self.sources, self._sizes))
        return forms, map(self._graph.layout.sources.__getitem__, priorities), priorities, sizes

    def _clusters(self, share: _Share, records: list[T]) -> Iterator[tuple[str, Kind, list[T], dict[str, str]]]:
        """`records` has one for each row."""
        urls = self._graph.entity_urls.take(share.entities).to_pylist()
        members = [records[start:end] for start, end in pairwise([0, *np.cumsum(share.counts).tolist()])]
        paired = map(self._graph.alignments.paired(share.entities).__getitem__, share.entities.tolist())
        return zip(urls, repeat(share.kind), members, paired)


def _record(text: memoryview, form: int, source: str, priority: int, size: int, origin: bytes | None) -> Record:
    """With as much of where it came from as fusing needs."""
    data, hints = orjson.loads(text), read_origin(origin).hints if origin else []
    return Record(
        data["local_identifier"], data["entity_type"], data, form, "", "", hints, 0, "", source, priority, size
    )


def _batch(path: Path, number: int) -> pa.RecordBatch:
    with pa.OSFile(str(path)) as file:
        return pa.ipc.open_file(file, options=pa.ipc.IpcReadOptions(use_threads=False)).get_batch(number)
