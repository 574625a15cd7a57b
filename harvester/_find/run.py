"""One question, from end to end."""

from typing import cast

from anyio.to_thread import run_sync

from harvester._find.harvested import GraphAnswer, graph_answer
from harvester._graph.published import GraphStore
from harvester._graph.referenced import referenced_by
from harvester._graph.search import Search
from harvester._identifiers.question import SHOWN_FIELDS, Question
from harvester._link.memory import MemoryGraph
from harvester._model.entity import Entity
from harvester._model.results import Resolution, SourceAnswer
from harvester._net.client import Client, Mode
from harvester._registry.schema import Registry


async def find(
    question: Question,
    limit: int,
    clients: dict[str, Client],
    registry: Registry,
    store: GraphStore,
    mode: Mode,
    timeout: float,
) -> Resolution:
    return await run_sync(_from_graph, question, limit, list(clients), registry, store)


def _from_graph(question: Question, limit: int, names: list[str], registry: Registry, store: GraphStore) -> Resolution:
    graph = store.graph()
    found = graph_answer(graph, Search(graph, question), names, limit) if graph else GraphAnswer()
    matches = list(found.entities.values())
    referenced = referenced_by(matches, MemoryGraph([], registry.curation, graph), graph, SHOWN_FIELDS)

    def answer(name: str) -> SourceAnswer:
        if not graph or name not in graph.layout.sources:
            return SourceAnswer("unsupported", detail="it has not been harvested")
        if not (total := found.counts[name]):
            return SourceAnswer("not_found", cached=True)
        is_limited = total > sum(name in each["harvested_from"] for each in matches)
        return SourceAnswer("found", cached=True, detail="from the harvest", limited=is_limited, total=total)

    answers = {name: answer(name) for name in names}
    return Resolution(str(question), cast(list[Entity], matches), cast(list[Entity], referenced), answers)
