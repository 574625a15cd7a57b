"""Groups of records that only ever grow, and what forbids two of them to join."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable

from harvester._identifiers.curation import Curation
from harvester._model.records import Claim, Role

_AS_PRIMARY = (Role.PRIMARY, Role.NEAR)  # a damaged DOI and the clean one are no two primaries


class Groups:
    """A union-find over claims. Each root knows its group's primary PIDs, kinds and curation marks."""

    def __init__(self, claims: list[Claim], curation: Curation) -> None:
        self._parent = list(range(len(claims)))
        self.primaries = [{name for role, name in claim.keys if role in _AS_PRIMARY} for claim in claims]
        self._kinds = [{claim.kind} - {"agent"} for claim in claims]
        self._marks = [curation.marks(claim) if curation else frozenset() for claim in claims]

    def root(self, member: int) -> int:
        parent = self._parent
        while parent[member] != member:
            parent[member] = member = parent[parent[member]]
        return member

    def roots(self, members: Iterable[int]) -> list[int]:
        return list(dict.fromkeys(map(self.root, members)))

    def unite(self, members: Iterable[int]) -> None:
        """Whatever speaks against it."""
        roots = self.roots(members)
        if len(roots) < 2:
            return
        keep = max(roots, key=lambda root: len(self.primaries[root]))
        for root in roots:
            if root != keep:
                self._parent[root] = keep
                self.primaries[keep] |= self.primaries[root]
                self._kinds[keep] |= self._kinds[root]
                self._marks[keep] |= self._marks[root]

    def join(self, members: Iterable[int], across_kinds: bool = False) -> str | None:
        """Unites those that may be united. If some stay apart, gives the cause: "kinds" or "curation".

        A group that could go with either of two that must stay apart joins neither.
        """
        roots = self.roots(members)
        if len(roots) < 2:
            return None
        kinds = {root: frozenset(self._kinds[root]) for root in roots}
        mixed = not across_kinds and len({each for each in kinds.values() if len(each) == 1}) > 1
        sides = {root: _sides(self._marks[root]) for root in roots}
        stances = Counter(line for line, _ in {side for each in sides.values() for side in each})
        parts: dict[Hashable, list[int]] = defaultdict(list)
        for root in roots:
            disputed = frozenset(side for side in sides[root] if stances[side[0]] > 1)
            parts[kinds[root] if mixed else None, disputed].append(root)
        for part in parts.values():
            self.unite(part)
        return None if len(parts) == 1 else "kinds" if mixed else "curation"


def _sides(marks: frozenset[tuple[int, int]]) -> list[tuple[int, frozenset[int]]]:
    places = defaultdict(set)
    for line, place in marks:
        places[line].add(place)
    return [(line, frozenset(each)) for line, each in places.items()]
