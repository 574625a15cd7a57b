"""The tables as CSV that a spreadsheet opens with its accents, and in which nothing runs."""

import csv
import io
import shutil
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from harvester._export.agent_names import AgentNames, write_names
from harvester._export.csv_text import inert
from harvester._export.tables import TABLES, columns_of
from harvester._graph.graph import Graph
from harvester._graph.pieces import Format, Piece
from harvester._graph.scan import Chunk


def _cell(value: Any) -> Any:
    text = "; ".join(value) if isinstance(value, list) else value
    return inert(text) if isinstance(text, str) else text


def _csv(rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def _encode(names: Path, chunk: Chunk, graph: Graph, notes: Counter[str]) -> dict[str, bytes]:
    return {
        table: _csv(zip(*(map(_cell, values) for values in columns), strict=True))
        for table, columns in columns_of(chunk.entities(), AgentNames(names, graph), notes).items()
    }


def _write(pieces: Iterable[Piece], out: Path, _notes: Counter[str]) -> None:
    out.mkdir()
    for table, columns in TABLES.items():
        (out / f"{table}.csv").write_bytes("\ufeff".encode() + _csv([[column.name for column in columns]]))
    for piece in pieces:
        with piece.path.open("rb") as content, (out / f"{piece.table}.csv").open("ab") as file:
            shutil.copyfileobj(content, file, 1 << 20)


CSV = Format(_encode, _write, frozenset(f"{table}.csv" for table in TABLES), prepare=write_names)
