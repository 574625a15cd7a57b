"""One resolution from the sources' replies and the harvested graph, by the rules that a harvest uses."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, cast

from harvester._fuse.entities import fuse
from harvester._graph.referenced import MAX_FROM_GRAPH, referenced_by
from harvester._identifiers.keys import keys_of
from harvester._identifiers.local import local_url, with_kind
from harvester._identifiers.query import Query
from harvester._identifiers.spellings import other_spellings
from harvester._link.memory import Harvested, MemoryGraph
from harvester._link.mentions import lists_in
from harvester._model.entity import Entity
from harvester._model.records import FULL, Record, Role
from harvester._model.results import Resolution, SourceAnswer
from harvester._registry.schema import Registry
from harvester._sources.lookup import Reply, carries

if TYPE_CHECKING:
    from harvester._graph.graph import Graph

_MOST_LISTED = 20_000


def resolution_of(
    query: Query, names: list[str], replies: dict[str, Reply], registry: Registry, graph: "Graph | None"
) -> Resolution:
    """`names` are the sources in question; `replies`, those of them that were asked."""
    wanted = names_in_graph(query, names, registry, graph)
    live = [replace(record, source=name) for name, reply in replies.items() for record in reply.lookup.records]
    in_graph = graph.matching(wanted, MAX_FROM_GRAPH + 1) if graph else []
    merged = linked(live, in_graph[:MAX_FROM_GRAPH], names, registry, graph)
    ranked = [cluster for name in wanted for cluster in merged.find(name)] + merged.clusters
    matched = {each.url: each for each in ranked if any(_is_match(record, query) for record in each.records)}
    holders = {record.source for cluster in matched.values() for record in cluster.records}
    matches = fuse(list(matched.values()), merged)
    said = {name: reply.answer for name, reply in replies.items()}
    answers = {name: source_answer(name, said.get(name), name in holders, graph, registry) for name in names}
    if len(in_graph) > MAX_FROM_GRAPH:
        answers |= {name: _cut_short(answers[name]) for name in holders}
    referenced = referenced_by(matches, merged, graph)
    return Resolution(str(query), cast(list[Entity], matches), cast(list[Entity], referenced), answers)


def names_in_graph(query: Query, names: list[str], registry: Registry, graph: "Graph | None") -> list[str]:
    """A source's own id is there under the source's base."""
    if not query.local:
        return query.names
    return [local_url(query.local, base) for name in names for base in _bases(name, registry, graph)]


def linked(
    live: list[Record], entities: list[int], names: list[str], registry: Registry, graph: "Graph | None"
) -> MemoryGraph:
    """The records that sources have just sent, with those that the named sources have in these harvested entities."""
    known = _harvested(graph, _context(graph, entities, live, registry), live) if graph else []
    fresh = {(record.source, record.url, record.kind) for record in live if record.form == FULL}
    harvested = [
        record
        for each in known
        for record in each.cluster.records
        if record.source in names and (record.source, record.url, record.kind) not in fresh
    ]
    records, priorities = [*live, *harvested], {name: n for n, name in enumerate(registry.sources)}
    for record in records:
        record.priority = priorities[record.source]
    return MemoryGraph(records, registry.curation, graph, known)


def _is_match(record: Record, query: Query) -> bool:
    return carries(record, query) or query.url == with_kind(record.url, record.kind)


def _cut_short(answer: SourceAnswer) -> SourceAnswer:
    note = f"only the first {MAX_FROM_GRAPH:,} harvested entities with this ID are given"
    return replace(answer, incomplete=True, detail="; ".join(filter(None, (answer.detail, note))))


def _bases(name: str, registry: Registry, graph: "Graph | None") -> set[str]:
    prefixes = registry.sources[name].profile.id_prefixes or ()
    return {registry.base_of(name), *prefixes, *(graph.scopes(name) if graph else ())}


def _context(graph: "Graph", matches: list[int], live: list[Record], registry: Registry) -> list[int]:
    """The matches, and the harvested entities that any of these records could link with."""
    found, asked = dict.fromkeys(matches), set[str]()
    records: Iterable[Record] = [*live, *(r for cluster in graph.clusters(matches) for r in cluster.records)]
    while len(found) < len(matches) + MAX_FROM_GRAPH:
        keys = [key for record in records for key in keys_of(record)]
        names = {name for role, name in keys if role <= Role.LESSER} | set(other_spellings(keys))
        names = {*names, *(other for name in names for other in registry.curation.joined_with(name))} - asked
        asked |= names
        new = [entity for entity in graph.matching(sorted(names)) if entity not in found]
        if not new:
            break
        found |= dict.fromkeys(new)
        records = [record for cluster in graph.clusters(new) for record in cluster.records]
    return list(found)


def _harvested(graph: "Graph", numbers: list[int], live: list[Record]) -> list[Harvested]:
    """These entities. If a source has just sent a product, also the authors and venues to align its lists with."""
    clusters = dict(zip(numbers, graph.clusters(numbers), strict=True))
    if any(record.kind == "product" for record in live):
        lists = (
            each for cluster in clusters.values() for record in cluster.records for each in lists_in(record).values()
        )
        listed = [
            n
            for n in graph.matching(islice({url: 0 for each in lists for url in each}, _MOST_LISTED))
            if n not in clusters
        ]
        clusters |= zip(listed, graph.clusters(listed), strict=True)

    def other_works(number: int) -> int:
        works = graph.referrers.of(number, "in" if clusters[number].kind == "venue" else "by") if live else ()
        return len(works) - sum(work in clusters for work in works[: len(numbers) + 1])

    return [
        Harvested(cluster, bool(graph.alignments.joins(graph.member_numbers(number))), other_works(number))
        for number, cluster in clusters.items()
    ]


def source_answer(
    name: str, reply: SourceAnswer | None, holds: bool, graph: "Graph | None", registry: Registry
) -> SourceAnswer:
    """From its `reply`, if it was asked, and whether it `holds` a record of a match."""
    if reply and reply.status == "found":
        return reply
    failed = reply is not None and reply.status == "failed"
    if holds:
        detail = f"from the harvest; {reply.detail}" if reply and failed else "from the harvest"
        return SourceAnswer("found", cached=True, stale=failed, incomplete=failed, detail=detail)
    is_in_graph = graph is not None and name in graph.layout.sources
    if reply and not (reply.status == "unsupported" and is_in_graph and registry.sources[name].dump):
        return reply
    if is_in_graph:
        return SourceAnswer("not_found", cached=True)
    return SourceAnswer("unsupported", detail="it has only a dump, which has not been harvested")
