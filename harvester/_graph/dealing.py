"""The first round of a scan: tasks that deal the records of some segments out to ranges of entities."""

from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import numpy as np
import orjson
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from harvester._graph.graph import Graph
from harvester._graph.splicing import spliced
from harvester._model.records import NAMED
from harvester._runtime.files import staged


class State(IntEnum):
    """What is left to do for a row. Its references are rewritten in any case."""

    OPEN = 0  # it must be parsed and fused
    FINAL = 1  # it is a `FinalRecord`
    FINISHED = 2  # its text is its entity's


SCHEMA = pa.schema(
    {
        "entity": pa.uint32(),
        "source": pa.uint16(),
        "form": pa.uint8(),
        "size": pa.uint32(),  # as it is stored
        "state": pa.uint8(),
        "text": pa.large_binary(),
        "origin": pa.binary(),  # of a plain name alone, whose hints fusing needs
    }
)


@dataclass(frozen=True)
class DealingJob:
    graph: Path
    segments: range
    starts: NDArray[np.int64]  # each partition's first entity
    wanted: NDArray[np.bool_]  # for each partition
    only: NDArray[np.int64] | None  # of their entities, in order
    out: Path


def deal(job: DealingJob) -> dict[int, int]:
    """Writes one batch for each partition that these segments have records for.

    Gives the partitions' numbers, each with the bytes of its rows that are not finished.
    """
    graph = Graph(job.graph)
    batches = [batch for at in job.segments if (batch := _rows_of(graph, at, job)) is not None]
    if not batches:
        return {}
    rows = pa.concat_batches(batches)
    del batches
    numbers = _partitions_of(rows["entity"].to_numpy(), job)
    order = np.argsort(numbers, kind="stable")
    present, starts = np.unique(numbers[order], return_index=True)
    with staged(job.out, durable=False) as draft, pa.ipc.new_file(str(draft), SCHEMA) as out:
        for share in np.split(order, starts[1:]):
            out.write_batch(rows.take(share))
    unfinished = pc.binary_length(rows["text"]).to_numpy() * (rows["state"].to_numpy() != State.FINISHED)
    return dict(zip(present.tolist(), np.add.reduceat(unfinished[order], starts).tolist(), strict=True))


def _partitions_of(entities: NDArray[np.uint32], job: DealingJob) -> NDArray[np.intp]:
    return np.searchsorted(job.starts, entities, side="right") - 1


def _rows_of(graph: Graph, at: int, job: DealingJob) -> pa.RecordBatch | None:
    entities = graph.placement[graph.firsts[at] : graph.firsts[at + 1]]
    wanted = job.wanted[_partitions_of(entities, job)]
    if job.only is not None:
        wanted &= np.isin(entities, job.only)
    if not wanted.any():
        return None
    source, segment = graph.layout.segments[at][0], graph.segment(at)
    facts, entities = segment.facts(), entities[wanted]
    texts, repeats = spliced(graph, segment, facts.kinds, wanted)
    forms, origins = facts.forms[wanted], pa.nulls(len(entities), pa.binary())
    high, low = (column.to_numpy()[wanted] for column in segment.of_rows(["high", "low"]).columns)
    final = facts.final[wanted] & ~repeats & graph.urls.look_up(high, low).is_sole
    finished = final & (graph.member_counts(entities) == 1)
    states = np.select([finished, final & (forms != NAMED)], [State.FINISHED, State.FINAL], State.OPEN).astype(np.uint8)
    if finished.any():
        texts = pc.if_else(finished, _as_entities(texts, graph.layout.sources[source]), texts)
    if (is_name := (forms == NAMED) & ~finished).any():
        stored = segment.table("records", ["origin"]).column(0).combine_chunks()
        origins = stored.take(pa.array(np.flatnonzero(wanted), mask=~is_name))
    sources = np.full(len(entities), source, np.uint16)
    return pa.record_batch([entities, sources, forms, facts.sizes[wanted], states, texts, origins], schema=SCHEMA)


def _as_entities(texts: pa.Array, source: str) -> pa.Array:
    ending = b',"harvested_from":%b}' % orjson.dumps([source])
    return pc.binary_replace_slice(texts, -1, 1 << 62, ending)
