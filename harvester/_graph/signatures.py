"""A number for each entity that sums up all that it is fused from. While it holds, the entity has not changed."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from harvester._graph import index
from harvester._graph.targets import UNKNOWN
from harvester._model.records import NAMED
from harvester._store.hashing import hashes, hashes_in
from harvester._store.holes import texts_from
from harvester._store.segments import RowFacts

if TYPE_CHECKING:
    from harvester._graph.graph import Graph

#: For an entity that also depends on which others there are: it shares a URL, or has a name that may be one.
NO_SIGNATURE = 0
_STEP = 1 << 16


class SignatureWriter:
    """It covers the entity's URL and pairings, and each record's text, size, form, source and targets."""

    def __init__(self, folder: Path, graph: "Graph") -> None:
        self._graph, self._scratch = graph, folder / "url_hashes"
        with self._scratch.open("wb") as file:
            file.writelines(each.data for each in _all_url_hashes(graph.folder))
        self._urls = np.memmap(self._scratch, "<u8", "r")
        index.append(folder, "signatures", self._urls)
        self._sums = np.memmap(folder / "signatures", "<u8", "r+")
        self._unsigned = [graph.urls.sharing_a_name()]

    def add(self, at: int, facts: RowFacts, references: pa.Table, targets: NDArray[np.int64]) -> None:
        """For the segment at this place in the layout."""
        graph = self._graph
        entities = graph.placement[graph.firsts[at] : graph.firsts[at + 1]]
        own = record_signatures(graph, at, facts, references, targets, self._urls.__getitem__)
        np.add.at(np.asarray(self._sums), entities, own)
        named = entities[facts.forms == NAMED]
        self._unsigned.append(named[graph.member_counts(named) > 1])

    def finish(self) -> None:
        paired = self._graph.alignments
        np.add.at(
            np.asarray(self._sums), paired.works, _mixed(_mixed(self._urls[paired.entities]) + self._urls[paired.named])
        )
        self._sums[np.concatenate(self._unsigned)] = NO_SIGNATURE
        self._sums.flush()
        del self._sums, self._urls
        self._scratch.unlink()


def _all_url_hashes(folder: Path) -> Iterator[NDArray[np.uint64]]:
    """The text is read, not mapped, so that it does not stay resident."""
    offsets = index.mapped(folder, "text_offsets")
    with (folder / "text").open("rb") as text:
        for start in range(0, len(offsets) - 1, _STEP):
            ends = offsets[start : start + _STEP + 1] - offsets[start]
            yield hashes_in(texts_from(ends, text.read(ends[-1])).cast(pa.binary()))[0]


def record_signatures(
    graph: "Graph",
    at: int,
    facts: RowFacts,
    references: pa.Table,
    targets: NDArray[np.int64],
    hashes_of_urls: Callable[[NDArray[np.int64]], NDArray[np.uint64]],
) -> NDArray[np.uint64]:
    """What each record of a segment adds to its entity's signature."""
    rows = references["row"].to_numpy()
    urls = np.where(targets == UNKNOWN, references["high"].to_numpy(), hashes_of_urls(np.maximum(targets, 0)))
    firsts = np.cumsum(counts := np.bincount(rows, minlength=len(facts.forms))) - counts
    places = (np.arange(len(rows)) - firsts[rows]).astype(np.uint64)
    records = facts.digests + _mixed(facts.sizes.astype(np.uint64) << np.uint64(8) | facts.forms)
    np.add.at(records, rows, _mixed(urls + places))
    priority = graph.layout.segments[at][0]
    return _mixed(records + hashes([f"{priority} {graph.layout.sources[priority]}"])[0])


def url_hashes(graph: "Graph", entities: NDArray[np.int64]) -> NDArray[np.uint64]:
    distinct, which = np.unique(entities, return_inverse=True)
    return hashes_in(graph.entity_urls.take(distinct).cast(pa.string()))[0][which]


def _mixed(numbers: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """SplitMix64's scrambling, so that a sum of them depends on which went with which."""
    numbers = (numbers ^ numbers >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    numbers = (numbers ^ numbers >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return numbers ^ numbers >> np.uint64(31)


def perhaps_changed(graph: "Graph", other: "Graph | None") -> NDArray[np.int64]:
    """The entities of `graph` that `other` is not known to have just as they are."""
    if other is None or graph.signatures is None or other.signatures is None:  # store format 1 has none
        return np.arange(len(graph))
    known = np.sort(np.append(other.signatures, np.uint64(NO_SIGNATURE)))  # `np.isin` takes ten times as long
    nearest = known[np.searchsorted(known, graph.signatures, side="right") - 1]
    return np.flatnonzero((graph.signatures == NO_SIGNATURE) | (graph.signatures != nearest))
