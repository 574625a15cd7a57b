"""What the harvested graph answers, and which of its sources have more."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from harvester._fuse.entities import fuse
from harvester._graph.graph import Graph
from harvester._graph.search import Entities, Search
from harvester._model.records import Json

_MOST_AT_ONCE = 500


@dataclass(frozen=True)
class GraphAnswer:
    entities: dict[int, Json] = field(default_factory=dict)  # by their numbers, newest first
    counts: Counter[str] = field(default_factory=Counter)  # of each source's answers, with those past the limit
    limited: frozenset[str] = frozenset()  # the sources that have any of those


def graph_answer(graph: Graph, search: Search, sources: list[str], limit: int) -> GraphAnswer:
    """An entity answers if it does by the records of these sources alone."""
    is_whole = set(sources).issuperset(graph.layout.sources)
    if not is_whole:
        holds = _held_by(graph, search.candidates)
        wanted = [n for n, name in enumerate(graph.layout.sources) if name in sources]
        search.candidates = search.candidates[holds[wanted].any(axis=0)]
    answers = search.answers(step=min(limit + 1, _MOST_AT_ONCE))
    if not is_whole:
        narrowed = ((number, _as_told_by(graph, number, sources)) for number, _ in answers)
        answers = ((number, entity) for number, (entity, paired) in narrowed if search.is_answer(entity, paired))
    found = dict(islice(answers, limit))
    counts = Counter(name for entity in found.values() for name in entity["harvested_from"])
    if (following := next(answers, None)) is None:
        return GraphAnswer(found, counts)
    rest = search.candidates[np.flatnonzero(search.candidates == following[0])[0] :]
    more = +Counter(dict(zip(graph.layout.sources, _held_by(graph, rest).sum(axis=1).tolist(), strict=True)))
    return GraphAnswer(found, counts + more, frozenset(more))


def _as_told_by(graph: Graph, number: int, sources: list[str]) -> tuple[Json, list[str]]:
    [cluster] = graph.clusters([number])
    own = cluster._replace(records=[record for record in cluster.records if record.source in sources])
    return fuse([own], graph)[0], list(cluster.paired)


def _held_by(graph: Graph, entities: Entities) -> np.ndarray:
    """A row for each source of the graph, which says of each entity whether that source has a record in it."""
    counts = graph.member_counts(entities.astype(np.uint32)).astype(np.int64)
    owners = np.repeat(np.arange(len(entities)), counts)
    places = np.arange(len(owners)) + (graph.member_ends[entities].astype(np.int64) - np.cumsum(counts))[owners]
    segments = np.searchsorted(graph.firsts, graph.members[places], side="right") - 1
    held = np.zeros((len(graph.layout.sources), len(entities)), np.bool_)
    held[np.array([source for source, _ in graph.layout.segments], np.intp)[segments], owners] = True
    return held
