"""What every format is made of, and the task that workers run."""

import secrets
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO, NamedTuple

import pyarrow as pa

from harvester._graph.graph import Graph
from harvester._graph.scan import Chunk, Partition, Selection, is_small, partitions, size_of
from harvester._runtime.workers import Workers

#: Turns some entities of one kind into bytes for each table, and counts what it cannot hold.
Encode = Callable[[Chunk, Graph, Counter[str]], dict[str, bytes]]
#: Threads take turns at parsing, and have done this much about as soon as processes have started.
_PARSED_BY_THREADS = 8 << 20
#: To fuse records as text takes at most this share of the time that parsing and encoding them does.
_TEXT_COST = 1 / 4


class Piece(NamedTuple):
    """One partition's share of one table."""

    table: str
    path: Path


class Format(NamedTuple):
    #: An `Encode`. If there is a `prepare`, it takes the folder that was prepared as its first argument.
    encode: Callable[..., dict[str, bytes]]
    #: The counts are whole once the pieces have run out.
    write: Callable[[Iterable[Piece], Path, Counter[str]], None]
    files: frozenset[str] = frozenset()  # for a format that is a folder, all that it can hold
    parses: bool = True  # false if `encode` passes on the text of an entity that needed no fusing
    #: Fills an empty folder with what `encode` must know of other entities than those that it is given.
    prepare: Callable[[Graph, Selection, Workers, Path], None] | None = None


@dataclass(frozen=True)
class _Job:
    partition: Partition
    encode: Encode
    scratch: Path


class Encoded(NamedTuple):
    entities: int
    pieces: list[Piece]
    notes: Counter[str]


def batches_in(piece: Piece, schema: pa.Schema) -> Iterator[pa.RecordBatch]:
    """Of a piece that is made of serialised record batches."""
    with pa.OSFile(str(piece.path)) as file:
        for message in pa.ipc.MessageReader.open_stream(file):
            yield pa.ipc.read_record_batch(message, schema)


def encoded(
    graph: Graph, selection: Selection, encode: Encode, workers: Workers, scratch: Path, parses: bool = True
) -> Iterator[tuple[Encoded, int]]:
    """Each partition's result, in order, with the number of partitions. Its files last until the next is taken."""
    small = is_small(graph, selection)
    jobs = [_Job(each, encode, scratch) for each in partitions(graph, selection, workers, scratch, small)]
    parsed = size_of(graph, selection) if parses else _TEXT_COST * sum(job.partition.unfinished for job in jobs)
    for result in workers.map(_encode, jobs, small, threads=parsed < _PARSED_BY_THREADS):
        yield result, len(jobs)
        for piece in result.pieces:
            piece.path.unlink()


def _encode(job: _Job) -> Encoded:
    """A cluster may run one job twice, so each run writes under names of its own."""
    graph = Graph(job.partition.graph)
    count, notes, files = 0, Counter[str](), dict[str, IO[bytes]]()
    with ExitStack() as stack:
        for chunk in job.partition.chunks(graph):
            count += len(chunk.texts)
            for table, content in job.encode(chunk, graph, notes).items():
                if table not in files:
                    files[table] = stack.enter_context((job.scratch / secrets.token_hex(8)).open("wb"))
                files[table].write(content)
    return Encoded(count, [Piece(table, Path(file.name)) for table, file in files.items()], notes)
