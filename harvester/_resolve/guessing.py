"""One resolution of an ID that was asked as it stands and then, where that found nothing, as it may be meant."""

from dataclasses import replace
from typing import TYPE_CHECKING, cast

from harvester._identifiers.guesses import damaged_spellings, readings
from harvester._identifiers.keys import pids_of
from harvester._identifiers.query import Query, short_doi_remark
from harvester._identifiers.spellings import clean_doi
from harvester._model.records import Json
from harvester._model.results import Resolution, SourceAnswer
from harvester._registry.schema import Registry
from harvester._resolve.merging import resolution_of
from harvester._sources.lookup import Reply

if TYPE_CHECKING:
    from harvester._graph.graph import Graph

_TELLING = ("unsupported", "not_found", "failed", "found")


def best_resolution(
    query: Query, names: list[str], replies: dict[str, list[Reply]], registry: Registry, graph: "Graph | None"
) -> Resolution:
    """That of the first reading which anything has. `replies` has each source's to the readings that it was asked."""
    last = {name: max(reversed(own), key=_how_telling) for name, own in replies.items()}
    for reading in readings(query):
        found = resolution_of(reading, names, last, registry, graph)
        if found.matches:
            answers = {name: _answer(name, found, query, last.get(name), reading) for name in names}
            found_as = None if reading == query else str(reading)
            return replace(found, query=str(query), sources=answers, found_as=found_as)
    if graph and (damaged := damaged_spellings(query)) and graph.matching(damaged.names):
        spelt = resolution_of(damaged, names, last, registry, graph)
        if spelt.matches:
            return replace(spelt, query=str(query), found_as=_spelling_in(spelt, damaged))
    return replace(found, query=str(query), error=short_doi_remark(query.url or ""))


def _how_telling(reply: Reply) -> int:
    return _TELLING.index(reply.answer.status)


def _answer(name: str, found: Resolution, typed: Query, reply: Reply | None, reading: Query) -> SourceAnswer:
    """What a source has only under a later guess counts if it links with what was found."""
    answer = found.sources[name]
    if not reply or not reply.lookup.matches or reply.lookup.query == typed:
        return answer
    if reply.lookup.query != reading and not any(name in each.get("harvested_from", ()) for each in found.matches):
        return replace(answer, status="not_found", detail=f"it has {reply.lookup.query}, which may be another")
    return replace(answer, detail="; ".join(filter(None, (f"as {reply.lookup.query}", answer.detail))))


def _spelling_in(found: Resolution, damaged: Query) -> str | None:
    listed = (each for match in found.matches for each in pids_of(cast(Json, match)))
    spelt = (each for each in listed if (clean := clean_doi(each)) and str(Query(clean)) == str(damaged))
    return next((str(Query(each)) for each in spelt), None)
