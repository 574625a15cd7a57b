"""The registry's say in linking: `same` and `different`, as names that records can have, and `align`."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from harvester._identifiers.local import split_kind, with_kind
from harvester._model.records import Claim, Role

Groups = tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Curation:
    same: Groups = ()
    different: Groups = ()
    aligns: bool = True  # whether the authors and venues of a merged work are aligned

    def __bool__(self) -> bool:
        return bool(self.same or self.different)

    def joins(self, claim: Claim) -> set[int]:
        """The `same` lines that name this record."""
        return {line for name in _names(claim) for line, _ in self._same.get(name, ())}

    def joined_with(self, name: str) -> list[str]:
        """The names on every `same` line that has this one."""
        return [other for line, _ in self._same.get(name, ()) for other in self.same[line]]

    def marks(self, claim: Claim) -> frozenset[tuple[int, int]]:
        """The `different` lines that name this record, each with the place in the line."""
        return frozenset(mark for name in _names(claim) for mark in self._different.get(name, ()))

    def lines(self) -> list[tuple[int, str]]:
        """Each name as a record's key, with its `same` line, or -1 for a `different` line."""
        numbered = [*enumerate(self.same), *((-1, group) for group in self.different)]
        return [(line, each) for line, group in numbered for name in group for each in {name, split_kind(name)[0]}]

    @cached_property
    def _same(self) -> dict[str, list[tuple[int, int]]]:
        return _by_name(self.same)

    @cached_property
    def _different(self) -> dict[str, list[tuple[int, int]]]:
        return _by_name(self.different)


def _by_name(groups: Groups) -> dict[str, list[tuple[int, int]]]:
    places = defaultdict(list)
    for line, group in enumerate(groups):
        for place, name in enumerate(group):
            places[name].append((line, place))
    return places


def _names(claim: Claim) -> list[str]:
    return [with_kind(claim.url, claim.kind), *(name for role, name in claim.keys if role <= Role.FAULT)]
