"""Which entities answer a request. No HTTP here."""

import re
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from harvester._errors import UnsupportedError
from harvester._graph.database import rows, run
from harvester._graph.graph import Graph
from harvester._graph.published import GraphStore
from harvester._graph.queries import queried
from harvester._identifiers.local import is_url, local_url
from harvester._identifiers.pids import pid
from harvester._identifiers.schemes import CANONICAL
from harvester._model.kinds import Kind
from harvester._runtime.workers import Resources

_MOST_MATCHES = 100_000
_PID_KEYS = "from placed where role between {PRIMARY} and {LOOKUP}"
_SCHEMES = f"select split_part(name, ':', 1) {_PID_KEYS} group by 1 order by count(*) desc, 1 limit 500"
_FILTERS = {"identifiers.id": "value", "identifiers.value": "value", "identifiers.scheme": "scheme"}


class Catalogue:
    """Over one graph. Entities are known by number."""

    def __init__(self, graph: Graph, store: GraphStore, resources: Resources) -> None:
        self.graph, self._store, self._resources = graph, store, resources
        self._with_scheme = lru_cache(8)(self._find_scheme)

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
        """Some of a listing, and its length. Raises UnsupportedError for a filter that is not on identifiers."""
        wanted = _parse(typed_filter)
        parts: Sequence[range | NDArray[np.int64]] = self._spans(kind)
        if wanted:
            value, scheme = wanted.get("value"), wanted.get("scheme", "")
            found = np.array(sorted(self.by_pid(scheme, value)), np.int64) if value else self._with_scheme(scheme)
            parts = [found[slice(*np.searchsorted(found, [span.start, span.stop]))] for span in self._spans(kind)]
        page: list[int] = []
        for part in parts:
            page += map(int, part[start : start + size - len(page)])
            start = max(0, start - len(part))
        return page, sum(map(len, parts))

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


def _parse(typed: str) -> dict[str, str]:
    """A comma separates two filters only before a key, since DOIs can hold commas."""
    wanted: dict[str, str] = {}
    for pair in re.split(r",(?=\s*[a-z_.]+:)", typed) if typed.strip() else ():
        key, _, value = (each.strip() for each in pair.partition(":"))
        if key not in _FILTERS:
            raise UnsupportedError(f"the filter {key[:100]!r} is not implemented; use {', '.join(_FILTERS)}")
        if not value or wanted.setdefault(_FILTERS[key], value) != value:
            raise UnsupportedError(f"the filter {key} needs exactly one value")
    return wanted
