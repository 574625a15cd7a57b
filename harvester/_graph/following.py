"""Going through a new graph's segments once, for the parts of its index that need its entities."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from harvester._graph import index
from harvester._graph.referrers import ReferrerWriter
from harvester._graph.signatures import SignatureWriter
from harvester._graph.targets import COLUMNS, TargetWriter, targets_of
from harvester._graph.words import WordWriter, as_words
from harvester._model.publication import UNDATED
from harvester._runtime.workers import Resources, Workers
from harvester._store.segments import RowFacts

if TYPE_CHECKING:
    from harvester._graph.graph import Graph


class Followed(NamedTuple):
    """What one segment gives the index."""

    at: int
    references: pa.Table
    targets: NDArray[np.int64]  # for each reference
    facts: RowFacts
    words: pa.Array
    dates: NDArray[np.uint32]


def follow(graph: "Graph", at: int) -> Followed:
    segment = graph.segment(at)
    references = segment.table("references", COLUMNS)
    labels, other_names, dates = segment.of_rows(["label", "other_names", "published"]).columns
    words = as_words(pc.binary_join_element_wise(labels, other_names, " ").combine_chunks())
    targets = targets_of(graph, references, segment)
    return Followed(at, references, targets, segment.facts(), words, dates.to_numpy())


def index_references(graph: "Graph", folder: Path, threads: int = 1) -> None:
    """Writes the targets, the referrers, the signatures, the dates and the words into `folder`."""
    referrers, words, published = ReferrerWriter(folder), WordWriter(folder), np.full(len(graph), UNDATED, np.uint32)
    targets = TargetWriter(folder, graph)
    if len(graph):
        signatures = SignatureWriter(folder, graph)
        places = [at for at, (_, segment) in enumerate(graph.layout.segments) if segment.rows]
        with Workers(Resources(threads)) as workers:
            for each in workers.map(partial(follow, graph), places, small=threads == 1, threads=True):
                entities = graph.placement[graph.firsts[each.at] : graph.firsts[each.at + 1]]
                referrers.add(each.references, entities[each.references["row"].to_numpy()], each.targets)
                signatures.add(each.at, each.facts, each.references, each.targets)
                targets.add(each.at, each.targets)
                words.add(each.words)
                np.minimum.at(published, entities, each.dates)
        signatures.finish()
    targets.finish()
    referrers.finish()
    index.append(folder, "published", published)
