"""Making a graph from an earlier one, when its records have changed in nothing that could link them otherwise."""

import shutil
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from xxhash import xxh3_128

from harvester._graph import index
from harvester._graph.following import follow
from harvester._graph.graph import Graph
from harvester._graph.jobs import GraphJob
from harvester._graph.sealing import sealed
from harvester._graph.signatures import NO_SIGNATURE, record_signatures, url_hashes
from harvester._graph.targets import COLUMNS
from harvester._graph.words import WordWriter
from harvester._model.kinds import RANK
from harvester._runtime.workers import check_cancelled
from harvester._store.holes import buffers_of
from harvester._store.manifest import Layout
from harvester._store.segments import SegmentReader
from harvester._store.upkeep import intact_counts

#: The others are copied, and `signatures` and `weights` then corrected.
_MADE_ANEW = ("graph.json", "layout.json", "target_counts", "words", "word_offsets")
_KEY_COLUMNS = ["row", "kind", "form", "role", "high", "low"]


class _Place(NamedTuple):
    """Of a segment in a layout."""

    first: int  # the number of its first record
    source: int
    name: str


def revise(earlier: Path, job: GraphJob) -> bool:
    """Builds the graph if that needs no linking. `earlier` was linked by the same rules, and has intact segments."""
    if (counts := intact_counts(earlier)) is None:
        return False
    old = Graph(earlier)
    if not len(old) or _records_by_source(old.layout) != _records_by_source(job.layout):
        return False
    gone, new = _only_in(old.layout, job.layout), _only_in(job.layout, old.layout)
    if _linked_by(old, old.layout, gone) != _linked_by(old, job.layout, new):
        return False
    job.index.mkdir()
    for file in earlier.iterdir():
        if file.name not in _MADE_ANEW:
            shutil.copyfile(file, job.index / file.name)
    with sealed(job, counts) as graph:
        _replace_records(old, gone, graph, new, job.scratch)
        index.append(graph.folder, "target_counts", np.fromiter(_target_counts(old, graph), np.int64))
    return True


def _records_by_source(layout: Layout) -> list[tuple[str, int]]:
    return [(name, sum(each.rows for n, each in layout.segments if n == at)) for at, name in enumerate(layout.sources)]


def _places(layout: Layout) -> Iterator[_Place]:
    firsts = accumulate((segment.rows for _, segment in layout.segments), initial=0)
    return (_Place(first, source, each.name) for first, (source, each) in zip(firsts, layout.segments, strict=False))


def _only_in(layout: Layout, other: Layout) -> dict[int, _Place]:
    """Its segments that have records, and that the other lacks or numbers otherwise."""
    shared = set(_places(other))
    return {at: each for at, each in enumerate(_places(layout)) if each not in shared and layout.segments[at][1].rows}


def _linked_by(old: Graph, layout: Layout, places: dict[int, _Place]) -> dict[str, bytes]:
    """A digest of each column that linking reads. It does not depend on where one segment ends and the next starts."""
    digests: dict[str, xxh3_128] = defaultdict(xxh3_128)
    compared = index.mapped(old.folder, "compared")
    for at, place in places.items():
        check_cancelled()
        segment = SegmentReader(old.segments, layout.segments[at][1])
        for name, values in _linking_columns(segment, place.first, compared):
            digests[name].update(np.ascontiguousarray(values).data)
    return {name: digest.digest() for name, digest in digests.items()}


def _linking_columns(
    segment: SegmentReader, first: int, compared: NDArray[np.uint32]
) -> Iterable[tuple[str, NDArray[np.generic]]]:
    """A product's title counts only if it is among the `compared`."""
    for table, names in (("keys", _KEY_COLUMNS), ("references", COLUMNS)):
        for name, column in zip(names, segment.table(table, names).columns, strict=True):
            yield f"{table}.{name}", column.to_numpy() + first if name == "row" else column.to_numpy()
    yield from _texts("roles", pc.fill_null(segment.table("references", ["role"]).column(0), ""))
    kinds, labels, dates = segment.of_rows(["kind", "label", "published"]).columns
    matters = kinds.to_numpy() != RANK["product"]
    matters[compared[slice(*np.searchsorted(compared, [first, first + len(kinds)]))] - first] = True
    yield from _texts("labels", labels.filter(matters))
    yield "dates", dates.to_numpy()


def _texts(name: str, texts: pa.ChunkedArray) -> Iterator[tuple[str, NDArray[np.generic]]]:
    offsets, data = buffers_of(texts.cast(pa.large_binary()).combine_chunks())
    yield name, data
    yield f"{name}.lengths", np.diff(offsets)


def _target_counts(old: Graph, graph: Graph) -> Iterator[int]:
    """The targets are the same, but the segments may end at other records."""
    known = dict(zip(_places(old.layout), index.mapped(old.folder, "target_counts").tolist(), strict=True))
    for at, place in enumerate(_places(graph.layout)):
        yield known[place] if place in known else len(graph.segment(at).table("references", ["row"]))


def _replace_records(old: Graph, gone: Iterable[int], graph: Graph, new: dict[int, _Place], scratch: Path) -> None:
    """An entity's signature and weight are sums over its records, so the old records' shares are taken out."""
    signatures = np.asarray(np.memmap(graph.folder / "signatures", "<u8", "r+"))
    growth = np.asarray(np.memmap(scratch / "growth", "<u8", "w+", shape=len(graph)))
    before = index.mapped(old.folder, "signatures")

    def count(within: Graph, at: int, operation: np.ufunc) -> pa.Array:
        check_cancelled()
        found = follow(within, at)
        entities = within.placement[within.firsts[at] : within.firsts[at + 1]]
        own = record_signatures(within, at, found.facts, found.references, found.targets, partial(url_hashes, within))
        operation.at(signatures, entities, own * (before[entities] != NO_SIGNATURE))
        operation.at(growth, entities, found.facts.sizes.astype(np.uint64))
        return found.words

    for at in gone:
        count(old, at, np.subtract)
    words = WordWriter(graph.folder)
    for at, (first, end) in enumerate(pairwise(graph.firsts)):
        words.add(count(graph, at, np.add) if at in new else old.words.texts[first:end])
    weights = np.memmap(graph.folder / "weights", "<u8", "r+")
    weights += np.cumsum(growth, out=growth)
