"""The parts of a graph's index that answer questions. Fetching an entity needs none of them."""

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from harvester._graph import index
from harvester._graph.following import index_references
from harvester._graph.referrers import Referrers
from harvester._graph.words import Words
from harvester._store.segments import noticing_damage

if TYPE_CHECKING:
    from harvester._graph.graph import Graph


class Finders(NamedTuple):
    referrers: Referrers
    words: Words
    published: NDArray[np.uint32]


def finders_of(graph: "Graph") -> Finders:
    """A graph of store format 1 has none of these files, so for it they are made now."""
    if graph.signatures is not None:
        with noticing_damage(graph.folder):
            return _within(graph.folder)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:  # mapped files outlive their names
        index_references(graph, Path(folder))
        return _within(Path(folder))


def _within(folder: Path) -> Finders:
    return Finders(Referrers(folder), Words(folder), index.mapped(folder, "published"))
