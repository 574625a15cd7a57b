"""The name of every agent, in two mapped files, so that a chunk of products can name its authors."""

from collections import Counter
from pathlib import Path

import numpy as np
import pyarrow as pa

from harvester._graph import index
from harvester._graph.graph import Graph
from harvester._graph.pieces import encoded
from harvester._graph.scan import Chunk, Selection
from harvester._model.kinds import Kind
from harvester._model.labels import display_name
from harvester._runtime.workers import Workers
from harvester._store.hashing import hashes

#: They follow one another in a graph.
_AGENTS: tuple[Kind, ...] = ("person", "organisation", "agent")


def write_names(graph: Graph, selection: Selection, workers: Workers, folder: Path) -> None:
    """Also of agents that are not selected, as a selected product still has them for authors."""
    if selection.kinds and "product" not in selection.kinds:
        return
    size = 0
    (folder / "text").touch()
    index.append(folder, "text_offsets", np.zeros(1))
    for result, _ in encoded(graph, Selection(_AGENTS), _encode, workers, folder):
        pieces = {piece.table: np.fromfile(piece.path, np.uint8) for piece in result.pieces}
        if pieces:
            index.append(folder, "text", pieces["text"])
            index.append(folder, "text_offsets", size + np.cumsum(pieces["sizes"].view(np.int64)))
            size += len(pieces["text"])


def _encode(chunk: Chunk, _graph: Graph, _notes: Counter[str]) -> dict[str, bytes]:
    names = [(display_name(agent) or "").encode() for agent in chunk.entities()]
    return {"text": b"".join(names), "sizes": np.array(list(map(len, names)), np.int64).tobytes()}


class AgentNames:
    def __init__(self, folder: Path, graph: Graph) -> None:
        self._folder, self._graph = folder, graph

    def of(self, urls: list[str]) -> list[str]:
        """An agent that has no name, or that the graph lacks, goes by its URL."""
        offsets, text = (index.mapped(self._folder, name) for name in ("text_offsets", "text"))
        names = pa.Array.from_buffers(pa.large_string(), len(offsets) - 1, [None, *map(pa.py_buffer, (offsets, text))])
        places = self._entities(urls) - self._graph.span(_AGENTS[0]).start
        found = names.take(pa.array(places, mask=(places < 0) | (places >= len(names)))).to_pylist()
        return [name or url for name, url in zip(found, urls, strict=True)]

    def _entities(self, urls: list[str]) -> np.typing.NDArray[np.int64]:
        """Their numbers, or -1."""
        found, known, sole = self._graph.urls.look_up(*hashes(urls))
        entities = np.where(sole, found.astype(np.int64), -1)
        for at in np.flatnonzero(~sole).tolist():
            if (known[at] or "#" in urls[at]) and (entity := self._graph.named(urls[at])) is not None:
                entities[at] = entity
        return entities
