"""Finding what a page lists, in one graph. No HTTP here."""

from functools import cached_property, lru_cache, partial
from typing import NamedTuple

from harvester._graph.graph import Graph
from harvester._graph.search import Entities, Search
from harvester._identifiers.guesses import names_in_turn
from harvester._identifiers.local import is_url
from harvester._identifiers.query import Query, parse_query
from harvester._identifiers.question import Question
from harvester._model.kinds import Kind
from harvester._serve.catalogue import Catalogue
from harvester._serve.pages.summaries import Summary, summary_of
from harvester._serve.pages.wording import NOUNS

#: Sorted candidates are kept for this many searches, so that turning a page does not search again.
_KEPT_SEARCHES = 8


class Listed(NamedTuple):
    """A part of a list."""

    items: list[Summary]
    total: int  # as the index has it, unless this part is the whole


class Found:
    """What one question finds, of every kind."""

    def __init__(self, graph: Graph, question: Question) -> None:
        self._search, self._words = Search(graph, question), question.words

    @cached_property
    def by_kind(self) -> dict[Kind, Entities]:
        return {kind: found for kind in NOUNS if len(found := self._search.candidates_of(kind))}

    def part(self, kind: Kind, start: int, size: int) -> Listed:
        candidates = self.by_kind.get(kind)
        return Listed([], 0) if candidates is None else part_of(self._search, candidates, start, size, self._words)


def part_of(search: Search, candidates: Entities, start: int, size: int, words: tuple[str, ...] = ()) -> Listed:
    numbers = candidates[start : start + size].tolist()
    items = [summary_of(entity, words) for _, entity in search.answers_among(numbers)]
    return Listed(items, len(items) if len(numbers) == len(candidates) else len(candidates))


class Finder:
    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue, self.graph = catalogue, catalogue.graph
        self.found = lru_cache(_KEPT_SEARCHES)(partial(Found, self.graph))

    def query(self, typed: str) -> Query:
        """An entity's own URL means that entity, whichever others have the PID in it. Raises IdentifierError."""
        return Query(url=typed) if is_url(typed) and self.graph.named(typed) is not None else parse_query(typed)

    def having(self, query: Query) -> list[int]:
        if query.local:
            return self.catalogue.by_local_identifier(query.local)
        own = self.graph.named(query.url) if query.url else None
        return self.graph.matching(query.names) if own is None else [own]

    def guessed(self, query: Query) -> list[int]:
        """What a damaged DOI, or a publisher's URL, may mean."""
        return self.graph.first_matching(names_in_turn(query))
