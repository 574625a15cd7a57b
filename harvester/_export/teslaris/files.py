"""TeslaRIS: a JSON Lines file for each class, and a report of what it cannot hold."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from functools import lru_cache
from pathlib import Path

import orjson

from harvester._export.documents import json_lines
from harvester._export.teslaris import crosswalk
from harvester._export.teslaris.conversion import Converter
from harvester._graph.graph import Graph
from harvester._graph.pieces import Format, Piece
from harvester._graph.scan import Chunk
from harvester._model.records import Json
from harvester._model.vocabulary import without_extensions

_CLASSES = [*dict.fromkeys(each.target for each in crosswalk.classes(None)), "Proceedings"]
_CONSULTED = ("local_identifier", "entity_type", "identifiers", "type", "name", "acronym")


@lru_cache(1)
def _finders(graph: Graph) -> tuple[Callable[[str], Json | None], Callable[[str], str | None]]:
    """Cached for the length of a partition: the same venues and organisations come again and again."""

    @lru_cache(20_000)
    def look_up(url: str) -> Json | None:
        if (number := graph.named(url)) is None:
            return None
        entity = without_extensions(graph.entities([number])[0])
        return {name: entity[name] for name in _CONSULTED if name in entity}

    @lru_cache(100_000)
    def kind_of(url: str) -> str | None:
        return None if (number := graph.named(url)) is None else graph.kind(number)

    return look_up, kind_of


def _encode(chunk: Chunk, graph: Graph, notes: Counter[str]) -> dict[str, bytes]:
    converter, by_class = Converter(*_finders(graph), notes), defaultdict(list)
    for converted in (*filter(None, map(converter.entity, chunk.entities())), *converter.proceedings.values()):
        by_class[converted["class"]].append(converted)
    return {name: json_lines(objects) for name, objects in by_class.items()}


def _write(pieces: Iterable[Piece], out: Path, notes: Counter[str]) -> None:
    out.mkdir()
    written, proceedings = dict.fromkeys(_CLASSES, 0), set[bytes]()
    for name in _CLASSES:
        (out / f"{name}.jsonl").touch()
    for piece in pieces:
        with piece.path.open("rb") as lines, (out / f"{piece.table}.jsonl").open("ab") as file:
            for line in lines:
                if piece.table == "Proceedings":  # each of its papers makes it again
                    if line in proceedings:
                        continue
                    proceedings.add(line)
                file.write(line)
                written[piece.table] += 1
    doubtful = {note: count for note, count in sorted(notes.items()) if note.startswith("confidence")}
    not_held = {note.removeprefix("not held: "): n for note, n in sorted(notes.items()) if note not in doubtful}
    report = {"written": written, "not_held": not_held, "confidence_below_1": doubtful}
    (out / "report.json").write_bytes(orjson.dumps(report, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE))


TESLARIS = Format(_encode, _write, frozenset({"report.json", *(f"{name}.jsonl" for name in _CLASSES)}))
