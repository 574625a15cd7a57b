"""The links that a graph's rules refused, and their causes in words."""

from collections.abc import Iterator

import orjson

from harvester._graph.graph import Graph
from harvester._link.rules import Refusal
from harvester._store.segments import noticing_damage

REASONS = {
    "two_primaries": "it would join records whose primary PIDs differ",
    "shared_pid": "it is given to records whose titles or names clearly differ",
    "near_doi": "one of them spells it otherwise, and neither their titles nor another PID say that this is damage",
    "kinds": "it would join a person and an organisation",
    "curation": "the registry's `different` keeps them apart",
}


def refusals_of(graph: Graph) -> Iterator[Refusal]:
    """Their members are record numbers."""
    path = graph.folder / "refusals.jsonl"
    with noticing_damage(path), path.open("rb") as file:
        for line in file:
            yield Refusal(**orjson.loads(line))
