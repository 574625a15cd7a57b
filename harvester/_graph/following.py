"""Following all of a graph's references once, for the parts of its index that depend on them."""

from pathlib import Path
from typing import TYPE_CHECKING

from harvester._graph.referrers import ReferrerWriter
from harvester._graph.signatures import SignatureWriter
from harvester._graph.targets import COLUMNS, targets_of

if TYPE_CHECKING:
    from harvester._graph.graph import Graph


def index_references(graph: "Graph", folder: Path) -> None:
    """Writes the referrers and the signatures into `folder`."""
    referrers = ReferrerWriter(folder)
    if len(graph):
        signatures = SignatureWriter(folder, graph)
        for at in (at for at, (_, segment) in enumerate(graph.layout.segments) if segment.rows):
            segment = graph.segment(at)
            references = segment.table("references", COLUMNS)
            targets = targets_of(graph, references, segment)
            entities = graph.placement[graph.firsts[at] :][references["row"].to_numpy()]
            referrers.add(references["field"].to_numpy(), entities, targets)
            signatures.add(at, segment.facts(), references, targets)
        signatures.finish()
    referrers.finish()
