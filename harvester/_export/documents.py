"""SKG-IF as JSON: `jsonl`, `jsonld` and the bulk `zip`."""

import io
import shutil
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, count, groupby, islice
from pathlib import Path
from typing import IO

import orjson

from harvester._graph.graph import Graph
from harvester._graph.pieces import Format, Piece
from harvester._graph.scan import Chunk
from harvester._model.ontology import output_context
from harvester._model.records import Json
from harvester._runtime.files import start_syncing

_PART_LINES, _FOLDER_PARTS = 10_000, 1000


def json_lines(objects: Iterable[Json]) -> bytes:
    lines = io.BytesIO()  # not a list: each of orjson's results holds kilobytes to spare
    lines.writelines(orjson.dumps(each, option=orjson.OPT_APPEND_NEWLINE) for each in objects)
    return lines.getvalue()


def _lines(chunk: Chunk, _graph: Graph, _notes: Counter[str]) -> dict[str, bytes]:
    return {f"{chunk.kind}s": b"\n".join([*chunk.texts, b""])}


def _items(chunk: Chunk, _graph: Graph, _notes: Counter[str]) -> dict[str, bytes]:
    return {"items": b",\n".join([b"", *chunk.texts])}


def concatenate(pieces: Iterable[Piece], out: Path, _notes: Counter[str]) -> None:
    with out.open("wb") as file:
        for piece in pieces:
            _append(file, piece)


def _write_document(pieces: Iterable[Piece], out: Path, _notes: Counter[str]) -> None:
    with out.open("wb") as file:
        file.write(b'{"@context":%b,\n"@graph":[' % orjson.dumps(output_context()))
        for number, piece in enumerate(pieces):
            _append(file, piece, skip=0 if number else 1)  # the first item has no comma before it
        file.write(b"\n]}\n")


def _append(file: IO[bytes], piece: Piece, skip: int = 0) -> None:
    with piece.path.open("rb") as content:
        content.seek(skip)
        shutil.copyfileobj(content, file, 1 << 20)
    start_syncing(file)


def _write_zip(pieces: Iterable[Piece], out: Path, _notes: Counter[str]) -> None:
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for folder, own in groupby(pieces, lambda piece: piece.table):
            lines, parts = _lines_of(own), count()
            for first in lines:
                number = next(parts)
                low = number - number % _FOLDER_PARTS
                name = f"{folder}/{low:05d}-{low + _FOLDER_PARTS - 1:05d}/part_{number:05d}.jsonl"
                with archive.open(name, "w", force_zip64=True) as part:
                    part.writelines(chain([first], islice(lines, _PART_LINES - 1)))


def _lines_of(pieces: Iterable[Piece]) -> Iterator[bytes]:
    for piece in pieces:
        with piece.path.open("rb") as file:
            yield from file


JSONL = Format(_lines, concatenate, parses=False)
JSONLD = Format(_items, _write_document, parses=False)
ZIP = Format(_lines, _write_zip, parses=False)
