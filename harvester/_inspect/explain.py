"""Why an entity is as it is."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple, cast

from harvester._fuse.entities import fuse
from harvester._fuse.values import spelling, text_key
from harvester._graph.graph import Graph
from harvester._identifiers.curation import Curation
from harvester._identifiers.keys import claim_of, readable_label
from harvester._identifiers.spellings import misspelt, other_spellings
from harvester._inspect.refusals import REASONS, refusals_of
from harvester._model.entity import Entity
from harvester._model.kinds import FAMILY
from harvester._model.records import FORMS, SEPARATOR, Claim, Cluster, Json, Record, Role
from harvester._model.references import references_in
from harvester._model.results import Explanation, FieldOrigin, LostValue, Member, NearMatch
from harvester._model.vocabulary import HEAD

_MOST_LABELS = 200


class Provenance(NamedTuple):
    """An entity, and which source said what."""

    entity: Json
    members: list[Member]
    fields: dict[str, FieldOrigin]


def member_of(record: Record, entity: str, joined_by: str | None = None) -> Member:
    place = record.source, record.url, record.sent, record.scope, FORMS[record.form], record.file, record.line
    return Member(*place, readable_label(record.data), entity, joined_by, record.as_sent)


def explain(graph: Graph, number: int, curation: Curation) -> Explanation:
    [cluster] = graph.clusters([number])
    refused = _near_matches(graph, number, list(map(claim_of, cluster.records))) + _kept_apart(graph, number)
    entity, members, fields = provenance(graph, number, cluster, curation)
    return Explanation(cast(Entity, entity), members, fields, refused, _labels(graph, cluster.records))


def provenance(graph: Graph, number: int, cluster: Cluster, curation: Curation) -> Provenance:
    """Fuses the entity's cluster, and reads nothing of other entities."""
    by_record = {id(record): claim_of(record) for record in cluster.records}  # before fusing rewrites references
    aligned = _aligned(graph, number, cluster.records)
    [entity] = fuse([cluster], graph)
    records = cluster.records
    claims = [by_record[id(record)] for record in records]
    bonds = _bonds(claims, [aligned.get(id(record)) for record in records], curation)
    members = [member_of(record, cluster.url, bond) for record, bond in zip(records, bonds, strict=True)]
    fields = {name: _origin(name, value, records) for name, value in entity.items() if name not in HEAD}
    for name in dict.fromkeys(name for record in records for name in record.data if name not in entity):
        if name not in HEAD:
            fields[name] = _origin(name, None, records)
    return Provenance(entity, members, fields)


def _labels(graph: Graph, records: list[Record]) -> dict[str, str]:
    urls = dict.fromkeys(url for record in records for _, url in references_in(record.data))
    numbers = [number for url in islice(urls, _MOST_LABELS) if (number := graph.named(url)) is not None]
    return {each["local_identifier"]: label for each in graph.entities(numbers) if (label := readable_label(each))}


def _aligned(graph: Graph, number: int, records: list[Record]) -> dict[int, str]:
    """By the `id` of each record that joined through a work: how it did."""
    numbers = graph.member_numbers(number)
    works = graph.alignments.joins(numbers)
    role = "the venue" if graph.kind(number) == "venue" else "an author"
    return {
        id(record): f"joined as {role} of {graph.url(int(graph.placement[works[own]]))}"
        for own, record in zip(numbers, records, strict=True)
        if own in works
    }


def _bonds(claims: list[Claim], aligned: list[str | None], curation: Curation) -> list[str | None]:
    """For each record but the first, a name that it shares with one before it, or else how it was aligned."""
    names = [_linking_names(claim, curation) for claim in claims]
    holders = defaultdict(list)
    for index, own in enumerate(names):
        for name in own:
            holders[name].append(index)
    bonds: dict[int, str | None] = {}
    first_aligned = None
    for start in (index for index in range(len(claims)) if index not in bonds):
        bonds[start], reached = None, [start]
        for index in reached:
            for name in names[index]:
                joined = [other for other in holders.pop(name, ()) if other not in bonds]
                bonds |= dict.fromkeys(joined, name)
                reached += joined
        how = next(filter(None, (aligned[index] for index in reached)), None)
        if start:  # the group that others joined has no such note: the first record's says how the two met
            bonds[start] = how or first_aligned or "a `same` line of the registry"
        else:
            first_aligned = how
    return [bonds[index] for index in range(len(claims))]


def _kept_apart(graph: Graph, number: int) -> list[NearMatch]:
    works = dict(islice(graph.alignments.kept_apart(number).items(), _MOST_LABELS))
    reason = "being paired as an author of one work does not join two who have other works"
    return [
        NearMatch(entity["local_identifier"], readable_label(entity), graph.url(work), reason)
        for work, entity in zip(works.values(), graph.entities(list(works)), strict=True)
    ]


def _linking_names(claim: Claim, curation: Curation) -> list[str]:
    """The strongest first."""
    keys = sorted(claim.keys)
    names = [name for role, name in keys if role <= Role.LESSER or role in (Role.GUESS, Role.NEAR)]
    names += [
        f"the funder and grant number {name.partition(SEPARATOR)[2]}" for role, name in keys if role == Role.AWARD
    ]
    return names + [f"`same` line {line + 1} of the registry" for line in sorted(curation.joins(claim))]


def _origin(name: str, value: Any, records: list[Record]) -> FieldOrigin:
    def is_text(leaf: tuple[str, Any]) -> bool:
        return name in ("titles", "abstracts") and isinstance(leaf[1], str)

    def wording(leaf: tuple[str, Any]) -> object:  # a title is kept under whichever language, in whichever case
        return spelling(leaf[1]) if is_text(leaf) else leaf

    def gist(leaf: tuple[str, Any]) -> object:  # a source has a title even if it writes it otherwise
        return text_key(leaf[1]) if is_text(leaf) else leaf

    kept, worded = (set(map(key, _leaves(name, value))) for key in (gist, wording))
    sources, lost = [], []
    for record in (each for each in records if name in each.data):
        leaves = dict.fromkeys(_leaves(name, record.data[name]))
        if not kept.isdisjoint(map(gist, leaves)):
            sources.append(record.source)
        lost += [LostValue(record.source, record.url, *leaf) for leaf in leaves if wording(leaf) not in worded]
    return FieldOrigin(value, list(dict.fromkeys(sources)), lost)


def _leaves(path: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, list):
        for item in value:
            yield from _leaves(path, item)
    elif isinstance(value, dict) and isinstance(value.get("scheme"), str) and "value" in value:
        yield path, f"{value['scheme']}:{value['value']}"
    elif isinstance(value, dict):
        for name, inner in value.items():
            yield from _leaves(f"{path}.{name}", inner)
    elif value is not None:
        yield path, value


def _near_matches(graph: Graph, number: int, claims: list[Claim]) -> list[NearMatch]:
    keys = sorted({key for claim in claims for key in claim.keys if key[0] <= Role.LOOKUP})
    shared: dict[int, tuple[int, str]] = {}
    for role, name in keys:
        for other in graph.find(name):
            if other != number:
                shared.setdefault(other, (role, name))
    for name in other_spellings([key for claim in claims for key in claim.keys]):
        for other in graph.find(name):
            if other != number:
                shared.setdefault(other, (Role.NEAR, name.removeprefix(misspelt(""))))
    if not shared:
        return []
    names, kind = {name for _, name in shared.values()}, graph.kind(number)
    causes = {refusal.name: refusal.cause for refusal in refusals_of(graph) if refusal.name in names}

    def reason(other: int, role: int, name: str) -> str:
        if FAMILY[graph.kind(other)] != FAMILY[kind]:
            return f"it is of another kind: {graph.kind(other)}, not {kind}"
        if name in causes:
            return REASONS[causes[name]]
        if kind == "venue" and name.startswith("issn:") and role == Role.LESSER:
            return "the ISSN of a book or of proceedings is that of its series"
        return f"the scheme {name.partition(':')[0]} does not link these {kind}s"

    return [
        NearMatch(entity["local_identifier"], readable_label(entity), name, reason(other, role, name))
        for (other, (role, name)), entity in zip(shared.items(), graph.entities(list(shared)), strict=True)
    ]
