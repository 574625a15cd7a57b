"""The lists of authors and venues in records at hand. `_graph/aligning.py` reads the same from a harvest's columns."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from harvester._identifiers.curation import Curation
from harvester._identifiers.pids import pid_in_url
from harvester._link.alignment import VENUES, Mention, Work
from harvester._model.kinds import FAMILY, Kind
from harvester._model.records import Claim, Record, Role

_AGENT, _VENUE = FAMILY["person"], FAMILY["venue"]


class _Target(NamedTuple):
    cluster: int
    label: str


def lists_in(record: Record) -> dict[str, list[str]]:
    """The references in each of its lists, by role."""
    lists = defaultdict(list)
    for each in record.data.get("contributions", ()) if record.kind in ("product", "grant", "venue") else ():
        if "by" in each:
            lists[str(each.get("role", "author"))].append(each["by"])
    for each in record.data.get("manifestations", ()) if record.kind == "product" else ():
        if "in" in each.get("biblio", ()):
            lists[VENUES].append(each["biblio"]["in"])
    return lists


def add_list_keys(records: list[Record], claims: list[Claim]) -> None:
    """Gives the agents with an ORCID a key for each list that they are in."""
    holders = defaultdict(list)
    for claim in claims:
        if FAMILY[claim.kind] == _AGENT and any(name.startswith("orcid:") for _, name in claim.keys):
            holders[claim.url].append(claim)
    for number, record in enumerate(records if holders else ()):
        for role, references in lists_in(record).items():
            for claim in (claim for url in references if role != VENUES for claim in holders.get(url, ())):
                claim.keys.append((Role.LISTED, f"{number} {role}"))


class Mentions:
    """`groups` are the clusters, as places in `records` and `claims`. `elsewhere` counts their works not at hand."""

    def __init__(
        self,
        records: list[Record],
        claims: list[Claim],
        groups: list[list[int]],
        curation: Curation,
        elsewhere: list[int],
    ) -> None:
        self._records, self._claims, self._groups, self._curation = records, claims, groups, curation
        self._elsewhere = elsewhere
        self._named: dict[tuple[Kind, str], list[_Target]] = defaultdict(list)
        for cluster, claim in ((n, claims[index]) for n, group in enumerate(groups) for index in group):
            for role, name in claim.keys if FAMILY[claim.kind] in (_AGENT, _VENUE) else ():
                if role <= Role.LOOKUP:
                    self._named[FAMILY[claim.kind], name].append(_Target(cluster, claim.label * (role == Role.URL)))

    def works(self) -> Iterator[Work]:
        """The products that have several records."""
        listed = {index: list(self._targets(record)) for index, record in enumerate(self._records)}
        naming: dict[int, set[int]] = defaultdict(set)
        for cluster, group in enumerate(self._groups):
            for _, _, target in (each for index in group for each in listed[index]):
                naming[target.cluster].add(cluster)
        facts = {cluster: self._facts(cluster, len(works)) for cluster, works in naming.items()}
        for cluster, group in enumerate(self._groups):
            if len(group) > 1 and self._claims[group[0]].kind == "product":
                lists: dict[str, dict[int, list[Mention]]] = defaultdict(lambda: defaultdict(list))
                for index, (role, url, target) in ((n, each) for n in group for each in listed[n]):
                    known, priority = facts[target.cluster], self._records[index].priority
                    mention = known._replace(priority=priority, label=target.label or known.label, url=url)
                    lists[role][index].append(mention)
                yield Work(cluster, {role: list(each.values()) for role, each in lists.items()})

    def _targets(self, record: Record) -> Iterator[tuple[str, str, _Target]]:
        """Each reference that means one cluster and no other, with its role and the name that it was found by."""
        for role, references in lists_in(record).items():
            family = _VENUE if role == VENUES else _AGENT
            for name in references:
                if (family, name) not in self._named and (named := pid_in_url(name)):
                    name = named.name
                found = self._named.get((family, name), ())
                if len({each.cluster for each in found}) == 1:
                    yield role, name, max(found)

    def _facts(self, cluster: int, works: int) -> Mention:
        claims = [self._claims[index] for index in self._groups[cluster]]
        roles = (Role.PRIMARY, Role.LESSER) if claims[0].kind == "venue" else (Role.PRIMARY,)
        pid = min((name for claim in claims for role, name in claim.keys if role in roles), default=None)
        kinds = {claim.kind for claim in claims} - {"agent"}
        marks = frozenset(mark for claim in claims for mark in self._curation.marks(claim))
        label, kind = max(claim.label for claim in claims), "person" if "person" in kinds else min(kinds, default=None)
        return Mention(0, label, "", cluster, pid, kind, works + self._elsewhere[cluster], marks)
