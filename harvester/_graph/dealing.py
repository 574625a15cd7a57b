"""The first round of a scan: tasks that deal the records of some segments out to ranges of entities."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import numpy as np
import orjson
import pyarrow as pa
from numpy.typing import NDArray

from harvester._graph.graph import Graph
from harvester._graph.signatures import NO_SIGNATURE
from harvester._graph.splicing import Splicer
from harvester._model.records import NAMED
from harvester._runtime.files import staged
from harvester._store.segments import RowFacts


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
    graph, shares = Graph(job.graph), defaultdict(list)
    for at in job.segments:
        for number, rows in _shares_of(graph, at, job):
            shares[number].append(rows)
    if not shares:
        return {}
    unfinished = {}
    with staged(job.out, durable=False) as draft, pa.ipc.new_file(str(draft), SCHEMA) as out:
        for number, batches in shares.items():
            rows = pa.concat_batches(batches) if len(batches) > 1 else batches[0]
            out.write_batch(rows)
            unfinished[number] = _unfinished_size(rows)
    return unfinished


def _unfinished_size(rows: pa.RecordBatch) -> int:
    return int(rows["size"].to_numpy()[rows["state"].to_numpy() != State.FINISHED].sum())


def _shares_of(graph: Graph, at: int, job: DealingJob) -> Iterator[tuple[int, pa.RecordBatch]]:
    """A segment's rows for each partition."""
    entities = graph.placement[graph.firsts[at] : graph.firsts[at + 1]]
    partitions = np.searchsorted(job.starts, entities, side="right") - 1
    wanted = job.wanted[partitions]
    if job.only is not None:
        wanted &= np.isin(entities, job.only)
    if wanted.any():
        rows = _rows_of(graph, at, wanted, np.argsort(partitions[wanted], kind="stable"))
        numbers, counts = np.unique(partitions[wanted], return_counts=True)
        for number, count, end in zip(numbers.tolist(), counts.tolist(), np.cumsum(counts).tolist(), strict=True):
            yield number, rows.slice(end - count, count)


def _rows_of(graph: Graph, at: int, wanted: NDArray[np.bool_], order: NDArray[np.intp]) -> pa.RecordBatch:
    """`order` is among those that are `wanted`."""
    source, segment = graph.layout.segments[at][0], graph.segment(at)
    entities = graph.placement[graph.firsts[at] : graph.firsts[at + 1]][wanted]
    facts, splicer = RowFacts._make(column[wanted] for column in segment.facts()), Splicer(graph, at, segment, wanted)
    final = facts.final & ~splicer.repeats(facts.kinds) & _are_self_contained(graph, entities)
    finished = final & (graph.member_counts(entities) == 1)
    states = np.select([finished, final], [State.FINISHED, State.FINAL], State.OPEN).astype(np.uint8)
    endings = [b"}", b',"harvested_from":%b}' % orjson.dumps([graph.layout.sources[source]])]
    origins = pa.nulls(len(entities), pa.binary())
    if (needs_origin := (facts.forms == NAMED) & ~final).any():
        stored = segment.table("records", ["origin"]).column(0).combine_chunks()
        origins = stored.take(pa.array(np.flatnonzero(wanted)[order], mask=~needs_origin[order]))
    numbers = entities, np.full(len(entities), source, np.uint16), facts.forms, facts.sizes, states
    texts = splicer.texts(order, endings, finished.astype(np.intp))
    return pa.record_batch([*(column[order] for column in numbers), texts, origins], schema=SCHEMA)


def _are_self_contained(graph: Graph, entities: NDArray[np.uint32]) -> NDArray[np.bool_]:
    """Whether each shares no URL, and has no plain name beside other records. Just those have a signature."""
    if graph.signatures is None:  # store format 1
        return np.zeros(len(entities), np.bool_)
    return np.asarray(graph.signatures[entities] != NO_SIGNATURE)
