"""The tables as Parquet."""

from collections import Counter
from collections.abc import Iterable
from contextlib import ExitStack, closing
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from harvester._export.agent_names import AgentNames, write_names
from harvester._export.tables import TABLES, columns_of
from harvester._graph.graph import Graph
from harvester._graph.pieces import Format, Piece, batches_in
from harvester._graph.scan import Chunk

_TYPES = {"text": pa.string(), "texts": pa.list_(pa.string()), "integer": pa.int64(), "number": pa.float64()}
_SCHEMAS = {table: pa.schema({each.name: _TYPES[each.type] for each in columns}) for table, columns in TABLES.items()}
_GROUP_ROWS = 1 << 15


def _encode(names: Path, chunk: Chunk, graph: Graph, notes: Counter[str]) -> dict[str, bytes]:
    return {
        table: pa.record_batch(columns, schema=_SCHEMAS[table]).serialize().to_pybytes()
        for table, columns in columns_of(chunk.entities(), AgentNames(names, graph), notes).items()
    }


class _Table:
    """Cuts row groups by count, so that the file does not depend on where the pieces ended."""

    def __init__(self, path: Path, schema: pa.Schema) -> None:
        self._schema, self._writer = schema, pq.ParquetWriter(path, schema, compression="zstd")
        self._waiting: list[pa.RecordBatch] = []
        self._rows = 0

    def add(self, piece: Piece) -> None:
        for batch in batches_in(piece, self._schema):
            self._waiting.append(batch)
            self._rows += len(batch)
            while self._rows >= _GROUP_ROWS:
                self._write_group()

    def close(self) -> None:
        with self._writer:
            if self._rows:
                self._write_group()

    def _write_group(self) -> None:
        rows = pa.Table.from_batches(self._waiting)
        self._writer.write_table(rows.slice(0, _GROUP_ROWS).combine_chunks())
        self._waiting, self._rows = rows.slice(_GROUP_ROWS).to_batches(), max(0, self._rows - _GROUP_ROWS)


def _write(pieces: Iterable[Piece], out: Path, _notes: Counter[str]) -> None:
    out.mkdir()
    with ExitStack() as stack:
        tables = {
            table: stack.enter_context(closing(_Table(out / f"{table}.parquet", schema)))
            for table, schema in _SCHEMAS.items()
        }
        for piece in pieces:
            tables[piece.table].add(piece)


PARQUET = Format(_encode, _write, frozenset(f"{table}.parquet" for table in TABLES), prepare=write_names)
