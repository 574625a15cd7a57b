"""Which entities answer a request. No HTTP here."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from harvester._errors import IdentifierError, UnsupportedError
from harvester._graph.abstracts import Abstracts
from harvester._graph.database import rows, run
from harvester._graph.graph import Graph
from harvester._graph.published import GraphStore
from harvester._graph.queries import queried
from harvester._identifiers.local import is_url, local_url
from harvester._identifiers.pids import pid
from harvester._identifiers.query import Query, parse_query
from harvester._identifiers.question import Condition, Question
from harvester._identifiers.schemes import CANONICAL
from harvester._model.kinds import Kind
from harvester._runtime.workers import Resources
from harvester._serve.clauses import Clause, testing
from harvester._serve.filters import Filters, Link, Test, parse_filters

#: Up to this many candidates of a search are all checked before its first page is given.
MOST_CHECKED = 2000
_MOST_MATCHES = 100_000
_PID_KEYS = "from placed where role between {PRIMARY} and {LOOKUP}"
_SCHEMES = f"select split_part(name, ':', 1) {_PID_KEYS} group by 1 order by count(*) desc, 1 limit 500"


class Catalogue:
    """Over one graph. Entities are known by number."""

    def __init__(self, graph: Graph, store: GraphStore, resources: Resources) -> None:
        self.graph, self._store, self._resources = graph, store, resources
        self._with_scheme = lru_cache(8)(self._find_scheme)
        self._search, self._abstracts = lru_cache(16)(self._run_search), Abstracts(graph, store)

    @cached_property
    def schemes(self) -> list[str]:
        """Those that we know, and the commonest others that the graph has."""
        found = set(CANONICAL)
        if len(self.graph):
            with queried(self.graph, self._store, self._resources) as db:
                found |= {scheme for (scheme,) in rows(db, _SCHEMES)}
        return sorted(found - {"local"})

    def by_local_identifier(self, identifier: str) -> list[int]:
        """By any member's URL, or by its id as the source wrote it."""
        graph = self.graph
        bases = [base for source in graph.layout.sources for base in sorted(graph.scopes(source))]
        return graph.matching([local_url(identifier, base) for base in ([""] if is_url(identifier) else bases)])

    def by_pid(self, scheme: str | None, value: str) -> list[int]:
        pids = (pid(each, value) for each in ([scheme] if scheme else self.schemes))
        return self.graph.matching([each.name for each in pids if each.valid], _MOST_MATCHES)

    def is_listed(self, entity: int, kind: Kind) -> bool:
        return any(entity in span for span in self._spans(kind))

    def page(self, kind: Kind, typed_filter: str, start: int, size: int) -> tuple[list[int], int]:
        """Some of a listing, and its length. Raises UnsupportedError for a filter that the listing lacks.

        A search with many candidates is cut into pages before it is checked, so then both are of its candidates.
        """
        filters = parse_filters(kind, typed_filter)
        if filters.others:
            clause, answers = self._search(kind, filters)
            if answers is None:
                return clause.passing(self.graph, start, start + size), len(clause.candidates)
            return answers[start : start + size], len(answers)
        parts: Sequence[range | NDArray[np.int64]] = self._spans(kind)
        if (found := self._identified(filters)) is not None:
            parts = [found[slice(*np.searchsorted(found, [span.start, span.stop]))] for span in self._spans(kind)]
        page: list[int] = []
        for part in parts:
            page += map(int, part[start : start + size - len(page)])
            start = max(0, start - len(part))
        return page, sum(map(len, parts))

    def _identified(self, filters: Filters) -> NDArray[np.int64] | None:
        """Those that meet the filters on their own identifiers, in order, if there is such a filter."""
        if filters.value:
            return np.array(sorted(self.by_pid(filters.scheme, filters.value)), np.int64)
        return self._with_scheme(filters.scheme) if filters.scheme else None

    def _run_search(self, kind: Kind, filters: Filters) -> tuple[Clause, list[int] | None]:
        """With all its answers, if the candidates are few enough to check at once."""
        clauses = [self._clause(kind, meaning, value) for meaning, value in filters.others]
        if (identified := self._identified(filters)) is not None:
            clauses.append(Clause(identified, lambda *_: True))
        clause = Clause.all_of(clauses).newest_first(self.graph, kind)
        return clause, clause.passing(self.graph, 0, MOST_CHECKED) if len(clause.candidates) <= MOST_CHECKED else None

    def _clause(self, kind: Kind, meaning: Link | Test, value: str) -> Clause:
        if not isinstance(meaning, Link):
            return testing(self.graph, self._abstracts, kind, meaning, value)
        conditions = (Condition(meaning.relation, each, meaning.only) for each in self._subjects(meaning, value))
        return Clause.any_of([Clause.asking(self.graph, Question(kind, conditions=(each,))) for each in conditions])

    def _subjects(self, link: Link, value: str) -> set[Query]:
        """All that the value can name. It may be outside the graph, and still be referred to."""
        if link.scheme:
            if not (named := pid(link.scheme, value)).valid:
                raise UnsupportedError(f"{value[:100]!r} is not a valid {link.scheme[:100]}")
            return {Query(named)}
        subjects: set[Query] = set()
        with suppress(IdentifierError):  # such as a source's own id, or a bare number
            subjects.add(parse_query(value))
        if link.takes == "pid":
            pids = (pid(scheme, value) for scheme in self.schemes)
            subjects.update(Query(each) for each in pids if each.valid and self.graph.find(each.name))
            return {Query(each.pid) for each in subjects if each.pid}
        own_id = next((each.local for each in subjects if each.local), value)
        local = {Query(url=self.graph.url(each)) for each in self.by_local_identifier(own_id)}
        return local | {each for each in subjects if each.url or link.takes == "anything"}

    def _spans(self, kind: Kind) -> list[range]:
        """Generic agents have no listing of their own, and go with the persons."""
        return [self.graph.span(kind), *([self.graph.span("agent")] if kind == "person" else [])]

    def _find_scheme(self, scheme: str) -> NDArray[np.int64]:
        if not len(self.graph):
            return np.empty(0, np.int64)
        scheme = pid(scheme, "").scheme
        with queried(self.graph, self._store, self._resources) as db:
            db.execute(
                "create table wanted as select ? as prefix", ["issn:" if scheme.endswith("issn") else f"{scheme}:"]
            )
            query = f"select distinct entity {_PID_KEYS} and starts_with(name, (from wanted)) order by 1"
            return np.asarray(run(db, query).fetchnumpy()["entity"], np.int64)
