"""The rules of linking, for records of one family. docs/merge-rules.md states them in prose.

Names are taken in sorted order and each step treats all its records alike, so the order of the
records changes nothing. Each step is linear in the number of keys.
"""

from collections import defaultdict
from typing import NamedTuple

from harvester._identifiers.curation import Curation
from harvester._link.groups import Groups
from harvester._link.label_guard import parted_by_label
from harvester._link.near_dois import agreeing_groups
from harvester._model.records import Claim, Role


class Refusal(NamedTuple):
    """A name that did not join all the claims that have it."""

    cause: str  # two_primaries, shared_pid, near_doi, kinds or curation
    name: str
    members: list[int]


class Linked(NamedTuple):
    roots: list[int]  # for each claim, a number that its cluster shares
    refusals: list[Refusal]


class _Bond(NamedTuple):
    """Claims that one name would join."""

    name: str
    members: list[int]


def link_family(claims: list[Claim], curation: Curation) -> Linked:
    return _Linker(claims, curation).run()


class _Linker:
    def __init__(self, claims: list[Claim], curation: Curation) -> None:
        self._claims, self._curation = claims, curation
        self._groups = Groups(claims, curation)
        self._suspects: dict[str, Refusal] = {}
        self._holders: dict[int, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for index, claim in enumerate(claims):
            for role, name in set(claim.keys):
                self._holders[role][name].append(index)

    def run(self) -> Linked:
        groups = self._groups
        for holders in self._holders[Role.URL].values():
            for kind in {self._claims[index].kind for index in holders}:
                groups.unite(index for index in holders if self._claims[index].kind == kind)
        self._drop_series_issns()
        self._join_curated()
        self._join_urls()
        for bond in self._bonds(Role.PRIMARY):
            self._join(bond)
        self._join_near_dois()
        self._join_lesser(self._bonds(Role.LESSER))
        refusals = [each for _, each in sorted(self._suspects.items()) if len(groups.roots(each.members)) > 1]
        return Linked([groups.root(index) for index in range(len(self._claims))], refusals)

    def _join(self, bond: _Bond, across_kinds: bool = False) -> None:
        if cause := self._groups.join(bond.members, across_kinds):
            self._suspect(cause, bond)

    def _suspect(self, cause: str, bond: _Bond) -> None:
        self._suspects.setdefault(bond.name, Refusal(cause, *bond))

    def _drop_series_issns(self) -> None:
        """Also from a summary that does not say what the full record of its URL does."""
        root = self._groups.root
        if volumes := set(map(root, self._holders[Role.SERIES].get("", ()))):
            for name, holders in self._holders[Role.LESSER].items():
                if name.startswith("issn:"):
                    holders[:] = [index for index in holders if root(index) not in volumes]

    def _join_curated(self) -> None:
        lines = defaultdict(list)
        for index, claim in enumerate(self._claims if self._curation.same else ()):
            for line in self._curation.joins(claim):
                lines[line].append(index)
        for line, members in sorted(lines.items()):
            self._join(_Bond(self._curation.same[line][0], members), across_kinds=True)

    def _join_urls(self) -> None:
        urls, aliases, guesses = (self._holders[role] for role in (Role.URL, Role.ALIAS, Role.GUESS))
        for name in sorted(urls.keys() | aliases.keys()):
            members = [*urls.get(name, ()), *aliases.get(name, ()), *guesses.get(name, ())]
            if len(members) > 1:
                self._join(_Bond(name, members))

    def _bonds(self, role: Role) -> list[_Bond]:
        bonds = []
        for name, holders in sorted(self._holders[role].items()):
            if len(holders) > 1:
                parts = parted_by_label(name, {index: self._claims[index] for index in holders})
                if parts is not None:
                    self._suspect("shared_pid", _Bond(name, holders))
                bonds += [_Bond(name, part) for part in ([holders] if parts is None else parts)]
        return bonds

    def _join_near_dois(self) -> None:
        for name, damaged in sorted(self._holders[Role.NEAR].items()):
            holders = [*self._holders[Role.PRIMARY].get(name, ()), *damaged]
            for roots in agreeing_groups(holders, self._claims, self._groups):
                self._join(_Bond(name, roots))
            self._suspect("near_doi", _Bond(name, holders))  # so that a lesser PID can still join them

    def _join_lesser(self, bonds: list[_Bond]) -> None:
        groups = self._groups
        for bond in bonds:  # groups that share a primary PID, which a guard kept from joining them by itself
            roots = [root for root in groups.roots(bond.members) if groups.primaries[root]]
            for sharing in self._sharing_a_primary(roots):
                self._join(_Bond(bond.name, sharing))
        undecided = self._attach(bonds)
        for bond in bonds:
            roots = groups.roots(bond.members)
            self._join(_Bond(bond.name, [r for r in roots if not groups.primaries[r] and r not in undecided]))
            if len(groups.roots(roots)) > 1:
                self._suspect("two_primaries", bond)

    def _sharing_a_primary(self, roots: list[int]) -> list[list[int]]:
        primaries = self._groups.primaries
        if len(roots) < 2 or not self._suspects:
            return []
        holders = defaultdict(list)
        for root in roots:
            for name in primaries[root] & self._suspects.keys():
                holders[name].append(root)
        return [each for _, each in sorted(holders.items()) if len(each) > 1]

    def _attach(self, bonds: list[_Bond]) -> set[int]:
        """Lets groups without a primary PID join one that has, nearest first. Gives those that could go two ways."""
        groups = self._groups
        bonds_of = defaultdict(list)
        for number, bond in enumerate(bonds):
            for root in groups.roots(bond.members):
                bonds_of[root].append(number)
        reached = {number for root, numbers in bonds_of.items() if groups.primaries[root] for number in numbers}
        wave, undecided = sorted(reached), set[int]()
        while wave:
            offers: dict[int, dict[int, str]] = defaultdict(dict)
            for number in wave:
                roots = groups.roots(bonds[number].members)
                anchors = [root for root in roots if groups.primaries[root]][:2]
                for root in roots:
                    if not groups.primaries[root] and root not in undecided:
                        offers[root] |= dict.fromkeys(anchors, bonds[number].name)
            undecided |= {root for root, anchors in offers.items() if len(anchors) > 1}
            takers = defaultdict(list)
            for root, offered in offers.items():
                if len(offered) == 1:
                    takers[next(iter(offered))].append(root)
            for anchor, roots in takers.items():
                self._join(_Bond(min(offers[root][anchor] for root in roots), [anchor, *roots]))
            attached = [root for root in offers if groups.primaries[groups.root(root)]]
            wave = sorted({number for root in attached for number in bonds_of[root]} - reached)
            reached.update(wave)
        return undecided
