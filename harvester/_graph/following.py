"""Going through a new graph's segments once, for the parts of its index that need its entities."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from harvester._graph import index
from harvester._graph.referrers import ReferrerWriter
from harvester._graph.signatures import SignatureWriter
from harvester._graph.targets import COLUMNS, targets_of
from harvester._graph.words import WordWriter
from harvester._model.publication import UNDATED

if TYPE_CHECKING:
    from harvester._graph.graph import Graph


def index_references(graph: "Graph", folder: Path) -> None:
    """Writes the referrers, the signatures, the dates and the words into `folder`."""
    referrers, words, published = ReferrerWriter(folder), WordWriter(folder), np.full(len(graph), UNDATED, np.uint32)
    if len(graph):
        signatures = SignatureWriter(folder, graph)
        for at in (at for at, (_, segment) in enumerate(graph.layout.segments) if segment.rows):
            segment, entities = graph.segment(at), graph.placement[graph.firsts[at] : graph.firsts[at + 1]]
            references = segment.table("references", COLUMNS)
            targets = targets_of(graph, references, segment)
            referrers.add(references, entities[references["row"].to_numpy()], targets)
            signatures.add(at, segment.facts(), references, targets)
            labels, dates = segment.of_rows(["label", "published"]).columns
            words.add(labels.combine_chunks())
            np.minimum.at(published, entities, dates.to_numpy())
        signatures.finish()
    referrers.finish()
    index.append(folder, "published", published)
