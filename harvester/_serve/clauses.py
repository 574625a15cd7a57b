"""What each filter asks of a graph: the candidates that the index gives, and the check of one that is fused."""

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import reduce
from typing import NamedTuple

import numpy as np

from harvester._errors import UnsupportedError
from harvester._fuse.entities import fuse
from harvester._graph.abstracts import Abstracts, abstracts_of
from harvester._graph.graph import Graph
from harvester._graph.search import Entities, Search
from harvester._identifiers.question import Question
from harvester._model.kinds import Kind, kinds_asked
from harvester._model.publication import newness
from harvester._model.records import Json
from harvester._runtime.folding import is_found_by, words_in
from harvester._serve.filters import Test

_MOST_WORDS = 100
_FUSED_AT_ONCE = 250


class Clause(NamedTuple):
    candidates: Entities  # every entity that passes is among them
    passes: Callable[[Json, Iterable[str]], bool]  # its arguments are those of `Search.is_answer`

    @classmethod
    def asking(cls, graph: Graph, question: Question) -> "Clause":
        search = Search(graph, question)
        return cls(search.candidates, search.is_answer)

    @classmethod
    def any_of(cls, clauses: Sequence["Clause"]) -> "Clause":
        candidates = np.concatenate([np.empty(0, np.int64), *(each.candidates for each in clauses)])
        return cls(candidates, lambda entity, paired: any(each.passes(entity, paired) for each in clauses))

    @classmethod
    def all_of(cls, clauses: Sequence["Clause"]) -> "Clause":
        candidates = reduce(np.intersect1d, (np.unique(each.candidates) for each in clauses))
        return cls(candidates, lambda entity, paired: all(each.passes(entity, paired) for each in clauses))

    def newest_first(self, graph: Graph, kind: Kind) -> "Clause":
        """With only the candidates of this kind, in the order of `find`."""
        found, spans = np.unique(self.candidates), map(graph.span, kinds_asked(kind))
        found = np.concatenate([found[(found >= span.start) & (found < span.stop)] for span in spans])
        order = np.argsort(-newness(graph.published[found].astype(np.int64)), kind="stable")
        return self._replace(candidates=found[order])

    def passing(self, graph: Graph, start: int, stop: int) -> list[int]:
        """Of the candidates between these places."""
        numbers, passed = self.candidates[start:stop].tolist(), []
        for at in range(0, len(numbers), _FUSED_AT_ONCE):
            some = numbers[at : at + _FUSED_AT_ONCE]
            clusters = graph.clusters(some)
            fused = zip(some, clusters, fuse(clusters, graph), strict=True)
            passed += [number for number, cluster, entity in fused if self.passes(entity, cluster.paired.keys())]
        return passed


def testing(graph: Graph, abstracts: Abstracts, kind: Kind, test: Test, value: str) -> Clause:
    """Raises UnsupportedError for a value that the filter cannot take."""
    match test:
        case "words":
            return Clause.asking(graph, Question(kind, words=_words(value)))
        case "words_or_abstract":
            words = _words(value)
            return Clause.any_of([Clause.asking(graph, Question(kind, words=words)), _in_abstract(abstracts, words)])
        case "given_name" | "family_name":
            return _in_part_of_name(graph, test, _words(value))
        case "language":
            return _labelled_in(graph, value.lower())
        case "year":
            return Clause.asking(graph, Question(kind, years=_years(value)))
        case "start_from":
            return _starting(graph, _day(value), date.max)
        case "start_to":
            return _starting(graph, date.min, _day(value))


def _in_abstract(abstracts: Abstracts, words: tuple[str, ...]) -> Clause:
    def passes(entity: Json, _: Iterable[str]) -> bool:
        return any(is_found_by(text, words) for text in abstracts_of(entity))

    return Clause(abstracts.entities_with(words), passes)


def _in_part_of_name(graph: Graph, field: str, words: tuple[str, ...]) -> Clause:
    """Here a piece of a word will do: the OpenAPI's example finds Josiah by "Jos"."""

    def passes(entity: Json, _: Iterable[str]) -> bool:
        name = " ".join(words_in(entity.get(field, "")))
        return all(word in name for word in words)

    return Clause(graph.placement[graph.words.records_with(words, whole=False)].astype(np.int64), passes)


def _labelled_in(graph: Graph, language: str) -> Clause:
    topics = graph.span("topic")
    return Clause(
        np.arange(topics.start, topics.stop), lambda topic, _: language in map(str.lower, topic.get("labels", ()))
    )


def _starting(graph: Graph, first: date, last: date) -> Clause:
    """A grant's start is compared as precisely as it is known."""
    in_years = Clause.asking(graph, Question("grant", years=(first.year, last.year)))

    def passes(grant: Json, _: Iterable[str]) -> bool:
        start = str(grant.get("duration", {}).get("start", ""))[:10]
        return bool(start) and first.isoformat()[: len(start)] <= start <= last.isoformat()[: len(start)]

    return in_years._replace(passes=passes)


def _words(value: str) -> tuple[str, ...]:
    words = tuple(dict.fromkeys(words_in(value)))
    if not 0 < len(words) <= _MOST_WORDS:
        raise UnsupportedError(f"a search needs from 1 to {_MOST_WORDS} words, and {value[:100]!r} has {len(words)}")
    return words


def _years(value: str) -> tuple[int, int]:
    found = re.fullmatch(r"([0-9]{1,4})?(-)?([0-9]{1,4})?", value)
    if found and (found[2] or not found[3]) and value != "-":
        first, last = int(found[1] or 0), int((found[3] or 9999) if found[2] else found[1])
        if first <= last:
            return first, last
    raise UnsupportedError(f"{value[:100]!r} is not a year or a range of years, such as 2020, 2020-2024 or 2020-")


def _day(value: str) -> date:
    try:
        return date.fromisoformat(value[:10])
    except ValueError:
        raise UnsupportedError(f"{value[:100]!r} is not a date such as 2023-01-31") from None
