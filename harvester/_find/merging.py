"""One result from the sources' answers and the harvested graph's, by the rules that `resolve` uses."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, cast

from harvester._find.asking import Answered
from harvester._find.harvested import GraphAnswer
from harvester._find.searching import order_of
from harvester._fuse.entities import fuse
from harvester._graph.referenced import referenced_by
from harvester._identifiers.question import SHOWN_FIELDS, Question, is_in_years
from harvester._link.memory import MemoryGraph
from harvester._model.entity import Entity
from harvester._model.kinds import Kind
from harvester._model.publication import year_of
from harvester._model.records import Json, Record
from harvester._model.results import Resolution, SourceAnswer
from harvester._registry.schema import Registry
from harvester._resolve.merging import linked, source_answer

if TYPE_CHECKING:
    from harvester._graph.graph import Graph


def result_of(
    question: Question,
    limit: int,
    names: list[str],
    live: Mapping[str, Answered],
    harvested: GraphAnswer,
    registry: Registry,
    graph: "Graph | None",
) -> Resolution:
    """`names` are the sources in question; `live`, those of them that were asked."""
    if any(each.matches for each in live.values()) or (graph and not set(names).issuperset(graph.layout.sources)):
        found, merged = _merged(question, names, live, harvested, registry, graph)
    else:
        found, merged = list(harvested.entities.values()), MemoryGraph([], registry.curation, graph)
    matches = found[:limit]

    def answer(name: str) -> SourceAnswer:
        own, in_graph = live[name].answer if name in live else None, harvested.counts[name]
        held, shown = (sum(name in each["harvested_from"] for each in some) for some in (found, matches))
        said = source_answer(name, own, bool(held or in_graph), graph, registry)
        if said.status != "found":
            return said
        is_limited = said.limited or held > shown or name in harvested.limited
        is_live = own is not None and own.status == "found"
        total = (said.total if is_live else in_graph) if said.limited or name in harvested.limited else held
        return replace(said, limited=is_limited, total=total if total and total >= shown + is_limited else None)

    referenced = referenced_by(matches, merged, graph, SHOWN_FIELDS)
    answers = {name: answer(name) for name in names}
    return Resolution(str(question), cast(list[Entity], matches), cast(list[Entity], referenced), answers)


def _merged(
    question: Question,
    names: list[str],
    live: Mapping[str, Answered],
    harvested: GraphAnswer,
    registry: Registry,
    graph: "Graph | None",
) -> tuple[list[Json], MemoryGraph]:
    sent = [replace(record, source=name) for name, each in live.items() for record in each.records]
    numbers = list(harvested.entities)
    merged = linked(sent, numbers, names, registry, graph)
    matching = {(name, record.url, record.kind) for name, each in live.items() for record in each.matches}
    matching.update(_identity(record) for each in (graph.clusters(numbers) if graph else ()) for record in each.records)
    clusters = [each for each in merged.clusters if not matching.isdisjoint(map(_identity, each.records))]
    found = fuse(clusters, merged)
    if years := question.years:  # another source may know of an earlier publication
        found = [each for each in found if not year_of(each) or is_in_years(each, years)]
    return sorted(found, key=order_of), merged


def _identity(record: Record) -> tuple[str, str, Kind]:
    return record.source, record.url, record.kind
