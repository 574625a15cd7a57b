"""Linking in memory, for the records of one resolution. `_graph/linking.py` gives the same clusters for a harvest."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from harvester._identifiers.curation import Curation
from harvester._identifiers.keys import claim_of
from harvester._identifiers.local import OTF, with_kind
from harvester._identifiers.names import Hit, Names
from harvester._link.alignment import Join, Pairing, align
from harvester._link.mentions import Mentions, add_list_keys
from harvester._link.rules import link_family
from harvester._model.kinds import FAMILY, RANK
from harvester._model.records import NAMED, SEPARATOR, Claim, Cluster, Record, Role


class Harvested(NamedTuple):
    """What a harvest found out about an entity, from more records than are at hand."""

    cluster: Cluster
    is_aligned: bool  # some of its records joined it as the author or venue of a work
    other_works: int  # those that list it and are not at hand


class MemoryGraph(Names):
    """`clusters` are in the order of a harvested graph. Names that it lacks are looked up in `fallback`."""

    def __init__(
        self, records: list[Record], curation: Curation, fallback: Names | None = None, known: Sequence[Harvested] = ()
    ) -> None:
        self._fallback = fallback
        claims = [claim_of(record) for record in records]
        by_record = {_identity(record): each for each in known for record in each.cluster.records}
        harvested = [by_record.get(_identity(record)) for record in records]
        linked = _link(_with_more_keys(claims, records, harvested, curation), curation)
        decisions = _aligned(records, claims, linked, harvested, curation) if curation.aligns else []
        self.clusters: list[Cluster] = []
        self._entries: dict[str, list[tuple[int, int]]] = defaultdict(list)
        numbers = self._add(records, claims, _joined(linked, [each for each in decisions if isinstance(each, Join)]))
        paired: dict[int, dict[str, str]] = defaultdict(dict)
        for index, each in enumerate(harvested if curation.aligns else ()):
            if each and each.cluster.paired and numbers[index] not in paired:
                pairs = each.cluster.paired.items()
                paired[numbers[index]] = {self.target(one, None): self.target(named, None) for one, named in pairs}
        for pairing in (each for each in decisions if isinstance(each, Pairing)):
            work, one, named = (numbers[linked[cluster][0]] for cluster in pairing)
            paired[work][self.clusters[one].url] = self.clusters[named].url
        for number, own in paired.items():
            self.clusters[number] = self.clusters[number]._replace(paired=own)

    def _add(self, records: list[Record], claims: list[Claim], groups: list[list[int]]) -> dict[int, int]:
        """Makes the clusters, and gives each record's."""
        leads = [min((records[index] for index in group), key=_lead_order) for group in groups]
        kinds = [min((claims[index].kind for index in group), key=RANK.__getitem__) for group in groups]
        order = sorted(range(len(groups)), key=lambda n: (RANK[kinds[n]], leads[n].url, RANK[leads[n].kind]))
        for number, n in enumerate(order):
            url = leads[n].url
            taken = any(role == Role.URL for role, _ in self._entries.get(url, ()))
            members = [records[index] for index in groups[n]]
            self.clusters.append(Cluster(with_kind(url, kinds[n]) if taken else url, kinds[n], members))
            for role, name in {key for index in groups[n] for key in claims[index].keys if key[0] <= Role.LOOKUP}:
                self._entries[name].append((role, number))
        return {index: number for number, n in enumerate(order) for index in groups[n]}

    def find(self, name: str) -> list[Cluster]:
        return [self.clusters[number] for number in self._numbers(name)]

    def _numbers(self, name: str) -> list[int]:
        return list(dict.fromkeys(number for _, number in sorted(self._entries.get(name, ()))))

    def hits(self, name: str) -> list[Hit]:
        hits = [Hit(self.clusters[number].url, self.clusters[number].kind, number) for number in self._numbers(name)]
        if self._fallback:
            hits += [hit for hit in self._fallback.hits(name) if hit.kind not in {own.kind for own in hits}]
        return hits


def _lead_order(record: Record) -> tuple[bool, bool, int, str, int]:
    return record.form == NAMED, OTF in record.url, record.priority, record.url, RANK[record.kind]


def _identity(record: Record) -> tuple[str, str, str]:
    return record.source, record.url, record.kind


def _with_more_keys(
    claims: list[Claim], records: list[Record], harvested: list[Harvested | None], curation: Curation
) -> list[Claim]:
    """Those that a harvest aligned stay one, unless a guard now objects."""
    more = [claim._replace(keys=list(claim.keys)) for claim in claims]
    for claim, known in zip(more, harvested, strict=True):
        if known and known.is_aligned and curation.aligns:
            claim.keys.append((Role.LESSER, f"aligned:{known.cluster.url}"))
    add_list_keys(records, more)
    return more


def _aligned(
    records: list[Record],
    claims: list[Claim],
    groups: list[list[int]],
    harvested: list[Harvested | None],
    curation: Curation,
) -> list[Join | Pairing]:
    if not any(len(group) > 1 and claims[group[0]].kind == "product" for group in groups):
        return []
    other_works = [each.other_works if each else 0 for each in harvested]
    elsewhere = [max(other_works[index] for index in group) for group in groups]
    return list(align(Mentions(records, claims, groups, curation, elsewhere).works()))


def _joined(groups: list[list[int]], joins: list[Join]) -> list[list[int]]:
    into = {join.cluster: join.into for join in joins}
    joined: dict[int, list[int]] = defaultdict(list)
    for number, group in enumerate(groups):
        joined[into.get(number, number)] += group
    return [sorted(group) for group in joined.values()]


def _link(claims: list[Claim], curation: Curation) -> list[list[int]]:
    families = defaultdict(list)
    for index, claim in enumerate(claims):
        families[FAMILY[claim.kind]].append(index)
    groups: list[list[int]] = []
    for family in sorted(families, key=lambda family: family == "grant"):  # funders before their grants
        members = [claims[index] for index in families[family]]
        if family == "grant":
            members = _with_awards(members, [[claims[index] for index in group] for group in groups])
        by_root = defaultdict(list)
        for index, root in zip(families[family], link_family(members, curation).roots, strict=True):
            by_root[root].append(index)
        groups += by_root.values()
    return groups


def _with_awards(grants: list[Claim], clusters: list[list[Claim]]) -> list[Claim]:
    """Adds the key "this funder and this number", calling each funder by its cluster's least URL."""
    funders: dict[str, str] = {}
    for cluster in clusters:
        agents = [claim for claim in cluster if claim.kind in ("organisation", "agent")]
        least = min((claim.url for claim in agents), default="")
        for name in (name for claim in agents for role, name in claim.keys if role <= Role.LESSER):
            funders[name] = min(least, funders.get(name, least))

    def award(name: str) -> tuple[int, str]:
        funder, _, number = name.partition(SEPARATOR)
        return Role.LESSER, f"award:{funders.get(funder, funder)} {number}"

    return [
        grant._replace(keys=[*grant.keys, *(award(name) for role, name in grant.keys if role == Role.AWARD)])
        for grant in grants
    ]
