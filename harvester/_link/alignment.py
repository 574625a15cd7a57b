"""Aligning the authors and the venues of merged works. docs/merge-rules.md states the rules in prose.

A cluster's number only tells clusters apart and never orders them, so the order of the records changes nothing.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

from harvester._link.pairing import Author, Strength, names_clash, pair_authors
from harvester._link.venue_names import venue_names_agree

#: In place of a role, for the venues that a record names.
VENUES = ""
#: Past this many different lists for one role, each is paired with the longest alone: all pairs would be quadratic.
_MOST_LISTS = 12


class Mention(NamedTuple):
    """One place in a record's list, and the cluster that it names. They sort by priority."""

    priority: int
    label: str
    url: str
    cluster: int
    pid: str | None  # an agent's primary PID, or any that links a venue
    kind: str | None  # None for a generic agent
    works: int  # how many entities have it in a list
    marks: frozenset[tuple[int, int]]  # of the registry's `different` lines


class Work(NamedTuple):
    cluster: int
    lists: dict[str, list[list[Mention]]]  # by role


class Join(NamedTuple):
    work: int
    cluster: int
    into: int


class Pairing(NamedTuple):
    """Two that stay apart, of whom this work names only one. A venue that names itself has no PID, and gives way."""

    work: int
    cluster: int
    named: int


class Slot(NamedTuple):
    """Those that a work's lists have for one author or venue, each in the order of preference."""

    work: int
    shared: list[Mention]  # they have other works
    own: list[Mention]
    is_venue: bool = False


def align(works: Iterable[Work]) -> Iterator[Join | Pairing]:
    undecided: list[Slot] = []
    yield from align_each(works, undecided.append)
    yield from conclude(undecided)


def align_each(works: Iterable[Work], defer: Callable[[Slot], None]) -> Iterator[Join | Pairing]:
    """Defers the venues, and what would change the PID, kind or curation of an author who has other works."""
    for work in works:
        for slot in _author_slots(work):
            if slot.shared and _brings_something(slot):
                defer(slot)
            else:
                yield from _settled(slot, may_join=True)
        without_pid, venue_slots = _venue_slots(work)
        yield from (Pairing(work.cluster, each.cluster, each.cluster) for each in without_pid)
        for slot in venue_slots:
            defer(slot)


def conclude(deferred: Iterable[Slot]) -> Iterator[Join | Pairing]:
    """Once all works have been seen."""
    waiting: dict[int, list[Slot]] = defaultdict(list)
    votes: dict[int, list[Slot]] = defaultdict(list)
    for slot in deferred:
        if slot.is_venue:
            votes[slot.own[0].cluster].append(slot)
        else:
            waiting[slot.shared[0].cluster].append(slot)
    for slots in filter(_are_unanimous, votes.values()):
        waiting[slots[0].shared[0].cluster].append(min(slots, key=lambda slot: slot.own + slot.shared))
    for slots in waiting.values():
        may_join = _can_be_one([slots[0].shared[0], *(each for slot in slots for each in slot.own)])
        for slot in slots:
            yield from _settled(slot, may_join or not _brings_something(slot))


def _settled(slot: Slot, may_join: bool) -> Iterator[Join | Pairing]:
    """One shared work must not fuse two careers, so those with other works stay apart."""
    work, shared, own, _ = slot
    joins_shared = bool(shared) and may_join
    into, joining = (shared[0], own) if joins_shared or not own else (own[0], own[1:])
    for each in joining:
        yield Join(work, each.cluster, into.cluster)
    if len(apart := shared if joins_shared or not own else [*shared, own[0]]) > 1 and into.kind != "venue":
        named, *others = sorted(apart, key=_preference)
        yield from (Pairing(work, each.cluster, named.cluster) for each in others)


def _preference(mention: Mention) -> tuple[bool, int, str, str]:
    return mention.pid is None, mention.priority, mention.label, mention.url


def _brings_something(slot: Slot) -> bool:
    head = slot.shared[0]
    return any(
        each.marks or each.pid not in (None, head.pid) or each.kind not in (None, head.kind) for each in slot.own
    )


def _can_be_one(mentions: list[Mention]) -> bool:
    """They have no two primary PIDs, are not a person and an organisation, and the registry does not part them."""
    if len({each.pid for each in mentions} - {None}) > 1 or len({each.kind for each in mentions} - {None}) > 1:
        return False
    marked = {each.marks for each in mentions if each.marks}
    return len(marked) < 2 or _marks_agree(marked)


def _marks_agree(marked: set[frozenset[tuple[int, int]]]) -> bool:
    places: dict[int, set[frozenset[int]]] = defaultdict(set)
    for marks in marked:
        for line in {line for line, _ in marks}:
            places[line].add(frozenset(place for own, place in marks if own == line))
    return all(len(each) == 1 for each in places.values())


class _Edge(NamedTuple):
    one: int
    other: int
    strength: Strength


class _Authors:
    """The agents in all of one work's lists."""

    def __init__(self, work: Work) -> None:
        self.edges: list[_Edge] = []
        self.mentions: dict[int, list[Mention]] = defaultdict(list)
        self._lists_of: dict[int, list[tuple[str, int]]] = defaultdict(list)
        for role, lists in work.lists.items():
            if role != VENUES:
                self._add(role, _distinct(lists))

    def _add(self, role: str, lists: list[dict[int, Mention]]) -> None:
        for number, listed in enumerate(lists):
            for cluster, mention in listed.items():
                self.mentions[cluster].append(mention)
                self._lists_of[cluster].append((role, number))
        longest = min(lists, key=_fullness) if len(lists) > _MOST_LISTS else None
        pairs = ((longest, each) for each in lists) if longest else combinations(lists, 2)
        self.edges += (edge for these, those in pairs for edge in _edges(these, those))

    def groups(self, edges: list[_Edge]) -> Iterator[list[int]]:
        """Those that pairs connect. Where that joins some who cannot be one, the weakest pairs are let go."""
        for members, own in _components(edges):
            if self._are_one(members):
                yield members
            else:
                weakest = min(edge.strength for edge in own)
                yield from self.groups([edge for edge in own if edge.strength > weakest])

    def _are_one(self, members: list[int]) -> bool:
        mentions = [self.mentions[each][0] for each in members]
        lists = [place for each in members for place in self._lists_of[each]]
        if len(set(lists)) < len(lists) or not _can_be_one(mentions):
            return False
        if len(members) == 2:  # their names have been compared
            return True
        labels = {mention.label for each in members for mention in self.mentions[each]}
        return not any(names_clash(*pair) for pair in combinations(sorted(labels)[:_MOST_LISTS], 2))


def _author_slots(work: Work) -> Iterator[Slot]:
    authors = _Authors(work)
    for members in authors.groups(authors.edges):
        mentions = sorted([min(authors.mentions[each], key=_preference) for each in members], key=_preference)
        yield Slot(work.cluster, [m for m in mentions if m.works > 1], [m for m in mentions if m.works == 1])


def _distinct(lists: list[list[Mention]]) -> list[dict[int, Mention]]:
    """Each list by its clusters. Of those that name the same ones, the first by priority."""
    by_clusters: dict[frozenset[int], dict[int, Mention]] = {}
    for listed in sorted(sorted(each, key=_preference) for each in lists):
        by_cluster = {mention.cluster: mention for mention in reversed(listed)}
        by_clusters.setdefault(frozenset(by_cluster), by_cluster)
    return list(by_clusters.values())


def _fullness(listed: dict[int, Mention]) -> tuple[int, list[tuple[bool, int, str, str]]]:
    return -len(listed), sorted(map(_preference, listed.values()))


def _edges(these: dict[int, Mention], those: dict[int, Mention]) -> Iterator[_Edge]:
    """One who is in both lists is paired already, as by an ORCID."""
    left = [mention for cluster, mention in these.items() if cluster not in those]
    right = [mention for cluster, mention in those.items() if cluster not in these]
    if left and right:
        for one, other, strength in pair_authors(_authors(left), _authors(right)):
            yield _Edge(left[one].cluster, right[other].cluster, strength)


def _authors(mentions: list[Mention]) -> list[Author]:
    return [Author(each.label, each.pid, each.kind == "organisation") for each in mentions]


def _components(edges: list[_Edge]) -> Iterator[tuple[list[int], list[_Edge]]]:
    touching: dict[int, list[_Edge]] = defaultdict(list)
    for edge in edges:
        touching[edge.one].append(edge)
        touching[edge.other].append(edge)
    while touching:
        members, own = [next(iter(touching))], []
        for member in members:
            for edge in touching.pop(member):
                other = edge.other if edge.one == member else edge.one
                if other in touching:
                    own.append(edge)
                    members += [other] if other not in members else []
        yield members, own


def _venue_slots(work: Work) -> tuple[list[Mention], list[Slot]]:
    """The work's venues that have no PID, if it has others; and each with the one venue whose name agrees."""
    lists = _distinct(work.lists.get(VENUES, []))
    venues = {each.cluster: each for each in sorted((m for one in lists for m in one.values()), reverse=True)}
    without_pid = [each for each in venues.values() if each.pid is None] if len(lists) > 1 else []
    with_pid = [each for each in venues.values() if each.pid][:_MOST_LISTS]
    agreeing = ((each, [one for one in with_pid if venue_names_agree(each.label, one.label)]) for each in without_pid)
    return without_pid, [Slot(work.cluster, others, [each], True) for each, others in agreeing if len(others) == 1]


def _are_unanimous(slots: list[Slot]) -> bool:
    """Whether all of a venue's products point to the same other one."""
    return len(slots) == slots[0].own[0].works and len({slot.shared[0].cluster for slot in slots}) == 1
