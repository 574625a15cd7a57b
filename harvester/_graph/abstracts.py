"""Finding entities by the words of their abstracts. No harvest pays for this index: it is made at first use."""

import threading
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from harvester._graph.graph import Graph
from harvester._graph.words import Words, WordWriter, as_words
from harvester._model.records import Json
from harvester._store.segments import SegmentReader
from harvester._store.store import Store


class Abstracts:
    """Safe to share among threads."""

    def __init__(self, graph: Graph, store: Store) -> None:
        self._graph, self._store = graph, store
        self._lock = threading.Lock()
        self._words: Words | None = None

    def entities_with(self, words: Sequence[str]) -> NDArray[np.int64]:
        """Those that have a record with all these words in its abstracts."""
        with self._lock:
            self._words = self._words or self._index()
        return self._graph.placement[self._words.records_with(words)].astype(np.int64)

    def _index(self) -> Words:
        with self._store.scratch() as folder:  # mapped files outlive their names
            writer = WordWriter(folder)
            for at in range(len(self._graph.layout.segments)):
                writer.add(as_words(_abstract_of_each_row(self._graph.segment(at))))
            return Words(folder)


def abstracts_of(data: Json) -> list[str]:
    if data["entity_type"] not in ("product", "grant"):
        return []
    by_language = data.get("abstracts", {}).values()
    return [text for texts in by_language for text in ([texts] if isinstance(texts, str) else texts)]


def _abstract_of_each_row(segment: SegmentReader) -> pa.Array:
    texts = segment.table("records", ["text"])["text"]
    rows = np.flatnonzero(pc.match_substring(texts, '"abstracts"').to_numpy()).tolist()
    abstracts = [""] * len(texts)
    for row, record in zip(rows, segment.records(rows), strict=True):
        abstracts[row] = " ".join(abstracts_of(record.data))
    return pa.array(abstracts, pa.large_string())
