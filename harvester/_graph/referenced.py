"""The entities that an answer refers to."""

from collections.abc import Container
from typing import TYPE_CHECKING

from harvester._fuse.entities import fuse
from harvester._link.memory import MemoryGraph
from harvester._model.records import Cluster, Json
from harvester._model.references import REFERENCE_FIELDS, references_in

if TYPE_CHECKING:
    from harvester._graph.graph import Graph

#: At most this many entities come from the harvested graph as the matches of one ID, or to link them with.
MAX_FROM_GRAPH = 1000


def referenced_by(
    matches: list[Json], merged: MemoryGraph, graph: "Graph | None", fields: Container[str] = REFERENCE_FIELDS
) -> list[Json]:
    """All that the matches refer to, and so on. It ends within a few steps, as related products are not followed."""
    own: dict[str, Cluster] = {cluster.url: cluster for cluster in merged.clusters}
    seen = {entity["local_identifier"] for entity in matches}
    found: list[Json] = []
    wave = matches
    while wave:
        targets = (url for entity in wave for field, url in references_in(entity) if field.name in fields)
        urls = [url for url in dict.fromkeys(targets) if url not in seen]
        seen.update(urls)
        numbers = [n for url in urls if graph and url not in own for n in graph.matching([url])[:1]]
        fused = fuse([own[url] for url in urls if url in own] + (graph.clusters(numbers) if graph else []), merged)
        found += fused
        wave = [entity for entity in fused if entity["entity_type"] != "product"]
    return found
