"""One question, from end to end: its subjects, then each source and the graph, then the merge."""

from dataclasses import replace

from harvester._find.asking import Answered, Asked, ask_source
from harvester._find.harvested import GraphAnswer, graph_answer
from harvester._find.merging import result_of
from harvester._find.subjects import SubjectLookups, ask_all, harvested_subject, in_graph_terms, needs_other_ids
from harvester._graph.published import GraphStore
from harvester._graph.search import Search
from harvester._identifiers.question import Condition, Question, Wanted
from harvester._identifiers.subject import Subject
from harvester._model.results import Resolution
from harvester._net.client import Client, Mode
from harvester._registry.schema import Registry
from harvester._runtime.concurrency import map_concurrently
from harvester._runtime.logs import timed
from harvester._runtime.threads import run_sync


async def find(
    question: Question,
    limit: int,
    clients: dict[str, Client],
    registry: Registry,
    store: GraphStore,
    mode: Mode,
    timeout: float,
) -> Resolution:
    graph, names = await run_sync(store.graph), list(clients)
    lookups = {
        name: SubjectLookups(client, mode, timeout)
        for name, client in clients.items()
        if client.source.api or client.source.resolver
    }

    async def subject_of(condition: Condition) -> Subject:
        known = await run_sync(harvested_subject, condition, names, registry, graph)
        told = await ask_all(condition, list(lookups.values())) if needs_other_ids(condition) else ()
        return replace(known, records=(*known.records, *told))

    async def ask(name: str) -> Answered:
        with timed(f"{name}: finding"):
            return await ask_source(clients[name], mode, asked, lookups[name])

    def told_of(condition: Condition) -> Wanted:
        """What the graph may not know of a subject."""
        records = tuple(record for each in lookups.values() for record in each.records(condition))
        told = Subject(condition.subject, records)
        return told.cited if condition.relation == "cited_by" else told.named

    def merge() -> Resolution:
        harvested = GraphAnswer()
        if graph:
            told = {in_graph_terms(each, names, registry, graph): told_of(each) for each in question.conditions}
            search = Search(graph, replace(question, conditions=tuple(told)), told)
            harvested = graph_answer(graph, search, names, limit)
        return result_of(question, limit, names, live, harvested, registry, graph)

    conditions = question.conditions if lookups else ()
    subjects = dict(zip(conditions, await map_concurrently(subject_of, conditions), strict=True))
    asked = Asked(question, subjects, limit, timeout)
    live = dict(zip(lookups, await map_concurrently(ask, lookups), strict=True))
    return await run_sync(merge)
