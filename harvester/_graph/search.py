"""Answering a question from a graph. The index gives candidates, and each is checked once it is fused."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harvester._fuse.entities import fuse
from harvester._graph.graph import Graph
from harvester._identifiers.question import Condition, Question, Wanted, is_in_years, meets, titles_of
from harvester._model.kinds import Kind, kinds_asked
from harvester._model.publication import newness
from harvester._model.records import Json
from harvester._runtime.folding import is_found_by

Entities = NDArray[np.int64]

_MOST_SUBJECTS = 1000
_NONE: Entities = np.empty(0, np.int64)
_NOTHING = Wanted(frozenset(), frozenset())


class _Subject(NamedTuple):
    wanted: Wanted
    candidates: Entities


class Search:
    def __init__(self, graph: Graph, question: Question, told: Mapping[Condition, Wanted] | None = None) -> None:
        """`told` is what else meets each condition, by the word of sources that have just been asked."""
        self._graph, self._question = graph, question
        self._subjects = {each: self._subject(each, (told or {}).get(each, _NOTHING)) for each in question.conditions}

    def wanted(self, condition: Condition) -> Wanted:
        """As far as this graph knows the condition's subject."""
        return self._subjects[condition].wanted

    @cached_property
    def candidates(self) -> Entities:
        """Newest first, then by URL. They hold every answer, and seldom anything else."""
        return self.candidates_of(self._question.kind)

    def candidates_of(self, kind: Kind) -> Entities:
        """As `candidates`, for any kind. The index is searched only once."""
        graph, question = self._graph, self._question
        spans = [graph.span(each) for each in kinds_asked(kind)]
        found = np.arange(spans[0].start, spans[-1].stop) if self._indexed is None else self._indexed
        found = found[np.logical_or.reduce([(found >= span.start) & (found < span.stop) for span in spans])]
        dates = graph.published[found].astype(np.int64)
        if question.years:
            is_within = (dates // 10_000 >= question.years[0]) & (dates // 10_000 <= question.years[1])
            found, dates = found[is_within], dates[is_within]
        return np.asarray(found[np.argsort(-newness(dates), kind="stable")])

    def answers(self, start: int = 0, step: int = 100) -> Iterator[tuple[int, Json]]:
        """In order from this place among the candidates, each with its number. They are fused `step` at a time."""
        for at in range(start, len(self.candidates), step):
            yield from self.answers_among(self.candidates[at : at + step].tolist())

    def answers_among(self, numbers: list[int]) -> Iterator[tuple[int, Json]]:
        clusters = self._graph.clusters(numbers)
        for number, cluster, entity in zip(numbers, clusters, fuse(clusters, self._graph), strict=True):
            if self.is_answer(entity, cluster.paired.keys()):
                yield number, entity

    def is_answer(self, entity: Json, stood_in_for: Iterable[str] = ()) -> bool:
        """`stood_in_for` are the authors that a source lists, and in whose place the entity names another."""
        question = self._question
        if question.years and not is_in_years(entity, question.years):
            return False
        if question.words and not has_words(entity, question.words):
            return False
        return all(
            meets(entity, condition, wanted)
            or (condition.relation == "by" and not wanted.urls.isdisjoint(stood_in_for))
            for condition, (wanted, _) in self._subjects.items()
        )

    @cached_property
    def _indexed(self) -> Entities | None:
        """Of every kind, those that the conditions and the words leave. None if there are neither."""
        graph, words = self._graph, self._question.words
        sets = [subject.candidates for subject in self._subjects.values()]
        if words:
            sets.append(graph.placement[graph.words.records_with(words)].astype(np.int64))
        return reduce(np.intersect1d, map(np.unique, sets)) if sets else None

    def _subject(self, condition: Condition, told: Wanted) -> _Subject:
        graph, query = self._graph, condition.subject
        if condition.relation == "cited_by":
            named = graph.matching(query.names, _MOST_SUBJECTS)
            cited = Wanted.cited_by(graph.entities([each for each in named if graph.kind(each) == "product"]))
            return _Subject(cited.plus(told), np.array(graph.matching(cited.urls | told.urls | told.pids), np.int64))
        names = {*query.names, *told.urls, *told.pids}
        targets = np.array(graph.matching(names, _MOST_SUBJECTS), np.int64)
        outside = [graph.referrers.of_unknown(name, field) for name in names for field in condition.fields]
        if "funding_agency" in condition.fields and self._question.kind == "product":  # a funder, through its grants
            grants = [graph.referrers.of_unknown(name, "funding_agency") for name in names]
            targets = np.concatenate([targets, graph.referrers.of_any(targets, "funding_agency"), *grants])
        found = [graph.referrers.of_any(targets, field) for field in condition.fields]
        urls = ({"local_identifier": url} for url in graph.entity_urls.take(targets).to_pylist())
        return _Subject(Wanted.named_by(query, urls).plus(told), np.concatenate([_NONE, *found, *outside]))


def has_words(entity: Json, words: tuple[str, ...]) -> bool:
    return any(is_found_by(title, words) for title in titles_of(entity))
