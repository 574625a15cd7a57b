"""Linking in memory, for the records of one resolution. `sql.py` gives the same clusters for a harvest."""

from collections import defaultdict

from harvester._identifiers.curation import Curation
from harvester._identifiers.keys import claim_of
from harvester._identifiers.local import OTF, with_kind
from harvester._identifiers.names import Hit, Names
from harvester._link.rules import link_family
from harvester._model.kinds import FAMILY, RANK
from harvester._model.records import NAMED, SEPARATOR, Claim, Cluster, Record, Role


class MemoryGraph(Names):
    """`clusters` are in the order of a harvested graph. Names that it lacks are looked up in `fallback`."""

    def __init__(self, records: list[Record], curation: Curation, fallback: Names | None = None) -> None:
        self._fallback = fallback
        claims = [claim_of(record) for record in records]
        groups = _link(claims, curation)
        leads = [min((records[index] for index in group), key=_lead_order) for group in groups]
        kinds = [min((claims[index].kind for index in group), key=RANK.__getitem__) for group in groups]
        order = sorted(range(len(groups)), key=lambda n: (RANK[kinds[n]], leads[n].url, RANK[leads[n].kind]))
        self.clusters: list[Cluster] = []
        self._entries: dict[str, list[tuple[int, int]]] = defaultdict(list)
        for number, n in enumerate(order):
            url = leads[n].url
            taken = any(role == Role.URL for role, _ in self._entries.get(url, ()))
            members = [records[index] for index in groups[n]]
            self.clusters.append(Cluster(with_kind(url, kinds[n]) if taken else url, kinds[n], members))
            for role, name in {key for index in groups[n] for key in claims[index].keys if key[0] <= Role.LOOKUP}:
                self._entries[name].append((role, number))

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
