"""Finding out what the IDs in a question name, and by which other IDs the sources know that."""

from dataclasses import replace
from typing import TYPE_CHECKING

import anyio

from harvester._identifiers.query import Query
from harvester._identifiers.question import SUBJECT_KINDS, Condition, Wanted
from harvester._identifiers.subject import Subject
from harvester._model.records import Record
from harvester._model.results import SourceAnswer
from harvester._net.client import Client, Mode
from harvester._registry.schema import Registry
from harvester._resolve.asking import SourceAsker
from harvester._resolve.merging import names_in_graph
from harvester._runtime.concurrency import map_concurrently
from harvester._sources.services import service_of

if TYPE_CHECKING:
    from harvester._graph.graph import Graph

#: The schemes that sources' filters take as they are.
_UNIVERSAL = {"by": ("orcid", "ror"), "cites": ("doi",), "in": ("issn",)}
_MOST_CITED, _MOST_OTHER_PIDS = 2000, 5


def needs_other_ids(condition: Condition) -> bool:
    """Whether one source may be asked only with what another says: a funder's other ID, or a list of references."""
    named = condition.subject.pid
    return not named or named.name.partition(":")[0] not in _UNIVERSAL.get(condition.relation, ())


def in_graph_terms(condition: Condition, names: list[str], registry: Registry, graph: "Graph") -> Condition:
    """With a URL in place of a source's own id."""
    urls = names_in_graph(condition.subject, names, registry, graph) if condition.subject.local else ()
    url = next((each for each in sorted(urls) if graph.find(each)), None)
    return condition._replace(subject=Query(url=url)) if url else condition


def harvested_subject(condition: Condition, names: list[str], registry: Registry, graph: "Graph | None") -> Subject:
    query = condition.subject
    if not graph:
        return Subject(query)
    numbers = graph.matching(names_in_graph(query, names, registry, graph))
    numbers = [each for each in numbers if graph.kind(each) in SUBJECT_KINDS[condition.relation]]
    cited = Wanted.cited_by(graph.entities(numbers)).urls if condition.relation == "cited_by" else ()
    return Subject(query, _records(graph, numbers), _records(graph, graph.matching(sorted(cited)[:_MOST_CITED])))


def _records(graph: "Graph", numbers: list[int]) -> tuple[Record, ...]:
    return tuple(record for cluster in graph.clusters(numbers) for record in cluster.records)


class SubjectLookups:
    """Asks one source about subjects, as `resolve` would, and each ID only once."""

    def __init__(self, client: Client, mode: Mode, timeout: float) -> None:
        self._client, self._mode, self._timeout = client, mode, timeout
        self._answers: dict[Condition, dict[Query, SourceAnswer]] = {}
        self._records: dict[Condition, list[Record]] = {}
        #: Why it is not worth asking any more.
        self.silence: str | None = None

    def records(self, condition: Condition) -> list[Record]:
        return self._records.get(condition, [])

    def answers(self, condition: Condition) -> list[SourceAnswer]:
        return list(self._answers.get(condition, {}).values())

    async def ask_by_other_ids(self, condition: Condition, subject: Subject, *, all_of_them: bool) -> None:
        others = (Query(each) for each in subject.pids if self._describes(Query(each)))
        for query in [condition.subject, *list(others)[:_MOST_OTHER_PIDS]]:
            if all_of_them or not self.records(condition):
                await self.ask(condition, query)

    async def ask(self, condition: Condition, query: Query) -> None:
        asked, client = self._answers.setdefault(condition, {}), self._client
        if self.silence or not self._describes(query) or any(str(each) == str(query) for each in asked):
            return
        kinds, began = SUBJECT_KINDS[condition.relation], anyio.current_time()
        reply = await SourceAsker(client, self._mode, self._timeout, patient=False, only=kinds).ask_one(query)
        if not reply.answer.complete and anyio.current_time() - began >= self._timeout:
            self.silence = reply.answer.detail
        asked[query] = reply.answer
        found = [replace(each, source=client.name) for each in reply.lookup.matches if each.kind in kinds]
        self._records.setdefault(condition, []).extend(found)

    def _describes(self, query: Query) -> bool:
        """A service that reads a thing only from the works that name it has nothing to add about it."""
        source = self._client.source
        if not (source.api and source.profile.service):
            return True
        service = service_of(source.profile.service, source.api)
        is_mention = query.pid is not None and query.pid.name.partition(":")[0] in service.only_mentions
        return not is_mention and bool(service.urls_for(query))


async def ask_all(condition: Condition, lookups: list[SubjectLookups]) -> tuple[Record, ...]:
    await map_concurrently(lambda each: each.ask(condition, condition.subject), lookups)
    return tuple(record for each in lookups for record in each.records(condition))
