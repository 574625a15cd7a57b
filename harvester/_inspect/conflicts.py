"""What was kept apart, or looks wrong."""

import json
from collections import Counter
from collections.abc import Iterator
from itertools import chain, combinations, groupby, islice
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from harvester._graph.database import Database, rows
from harvester._graph.graph import Graph
from harvester._identifiers.curation import Curation, Groups
from harvester._identifiers.keys import keys_of
from harvester._identifiers.local import is_url, split_kind, with_kind
from harvester._identifiers.pids import pid_in_url
from harvester._identifiers.query import short_doi_remark
from harvester._inspect.explain import member_of
from harvester._inspect.refusals import REASONS, refusals_of
from harvester._link.labels import titles_agree, words_of
from harvester._link.venue_names import names_clearly_differ
from harvester._model.kinds import FAMILY
from harvester._model.records import Role
from harvester._model.results import Conflict, ConflictType
from harvester._runtime.workers import check_cancelled

_SAMPLE, _MOST_IN_LINE = 5, 50

_TYPES: dict[str, ConflictType] = {"two_primaries": "two_primaries", "shared_pid": "shared_pid", "kinds": "mixed_kinds"}
_REASONS = {kind: REASONS[cause] for cause, kind in _TYPES.items()} | {
    "shared_url": "one local URL is used for entities of several kinds",
    "titles_differ": "sources give it titles that disagree; they were merged, as one may be a translation",
    "names_differ": "records give it names that clearly differ; they were merged, as one may be an earlier name",
    "invalid_pid": "it fails its scheme's syntax or check digit, or is a placeholder, and links nothing",
}

_INVALID = "select name, source, count(*), min(id, {most}) from keys where role = {FAULT} group by all order by all"
_SHARED_URLS = """
create table shared as select high, low from keys where role = {URL} group by all having min(kind) != max(kind);
create or replace table shared as select name, id from keys semi join shared using (high, low) where role = {URL};
create or replace table shared as from shared join placement using (id);
select name, id from shared qualify min(entity) over (partition by name) != max(entity) over (partition by name)
order by all
"""
_TITLES = """
create table titled as
    select entity, id, source, label from placed where role = {URL} and kind = {product} and label != '';
create table differing as
    select entity from titled group by all having min(source) != max(source) and min(hash(label)) != max(hash(label));
create or replace table titled as from titled semi join differing using (entity);
from titled order by all
"""
# One record for each name that an entity has under an ISSN or a ROR.
_NAMES = """
create table pid_holders as select entity, id, name from placed
    where kind in ({venue}, {organisation}, {agent}) and role in ({PRIMARY}, {LESSER})
        and (starts_with(name, 'issn:') or starts_with(name, 'ror:'));
create table named as select entity, pid_holders.name, label, id, source, keys.name as url
    from pid_holders join keys using (id) where role = {URL} and label != '';
create or replace table named as
    select entity, name, label, arg_min(id, (source, url)) as id from named group by all;
from named qualify count(*) over (partition by entity, name) > 1 order by all
"""
#: Types of conflict whose records are one entity.
_MERGED = ("titles_differ", "names_differ")


class _Case(NamedTuple):
    type: ConflictType
    name: str
    members: list[int]  # records: all, or for an invalid PID the first few
    records: int


def conflicts_of(graph: Graph, db: Database, curation: Curation, examples: int | None) -> Iterator[Conflict]:
    """Past `examples` of one type in one set of sources, records are not read: that is the slow part."""
    apart, together = _curated(graph, curation.different), _curated(graph, curation.same)
    shown = Counter[tuple[str, ...]]()
    merged = chain(_differing_titles(graph, db), _differing_names(graph, db))
    for case in chain(_refused(graph), _shared_urls(db), merged, _invalid(db)):
        check_cancelled()
        placed = dict(zip(case.members, graph.placement[case.members].tolist(), strict=True))
        lines = together if case.type in _MERGED else apart
        entities = sorted(set(placed.values()))
        if case.type != "invalid_pid" and any(line.issuperset(entities) for line in lines.get(entities[0], ())):
            continue  # the registry says that this is right
        sources = _sources(graph, case.members)
        shown[case.type, *sources] += 1
        wanted = examples is None or shown[case.type, *sources] <= examples
        sample = graph.records(_one_of_each(placed) if wanted else [])
        members = [member_of(record, graph.url(placed[number])) for number, record in sorted(sample.items())]
        settle = _settle(graph, case, entities)
        yield Conflict(case.type, case.name, _reason(case), sources, case.records, members, settle)


def _reason(case: _Case) -> str:
    if case.type == "invalid_pid" and case.name.startswith("doi:") and short_doi_remark(case.name):
        return "it is a shortDOI, which only doi.org can expand, and links nothing"
    return _REASONS[case.type]


def _curated(graph: Graph, lines: Groups) -> dict[int, list[set[int]]]:
    """For each entity that a line names, the entities of those lines."""
    named: dict[int, list[set[int]]] = {}
    for entities in (set(graph.matching(line)) for line in lines):
        for entity in entities:
            named.setdefault(entity, []).append(entities)
    return named


def _refused(graph: Graph) -> Iterator[_Case]:
    # A URL is left to `_shared_urls`. The log is in the order of the records, which is that of arrival.
    refused = (each for each in refusals_of(graph) if each.cause in _TYPES and not is_url(each.name))
    for cause, name, members in sorted(refused):
        if len(set(graph.placement[members].tolist())) > 1:  # else alignment has joined them since
            yield _Case(_TYPES[cause], name, members, len(members))


def _shared_urls(db: Database) -> Iterator[_Case]:
    for name, group in groupby(rows(db, _SHARED_URLS), itemgetter(0)):
        members = [number for _, number in group]
        yield _Case("shared_url", name, members, len(members))


def _differing_titles(graph: Graph, db: Database) -> Iterator[_Case]:
    for entity, group in groupby(rows(db, _TITLES), itemgetter(0)):
        said = {(source, words_of(label)): number for _, number, source, label in group}
        for one, other in combinations(islice(said, 20), 2):
            if one[0] != other[0] and one[1] and other[1] and not titles_agree(one[1], other[1]):
                members = [said[one], said[other]]
                yield _Case(
                    "titles_differ", _called(graph, entity, members), members, len(graph.member_numbers(entity))
                )
                break


def _differing_names(graph: Graph, db: Database) -> Iterator[_Case]:
    """Once for an entity, though a journal has two ISSNs."""
    for entity, group in groupby(rows(db, _NAMES), itemgetter(0)):
        pairs = (pair for _, named in groupby(group, itemgetter(1)) for pair in combinations(islice(named, 20), 2))
        for (_, pid, one, first), (_, _, other, second) in pairs:
            if names_clearly_differ(one, other):
                yield _Case("names_differ", pid, [first, second], len(graph.member_numbers(entity)))
                break


def _called(graph: Graph, entity: int, members: list[int]) -> str:
    """A PID that the two records share, which their providers know too; else the entity's URL."""
    one, other = (keys_of(record) for record in graph.records(members).values())
    shared = (name for role, name in sorted(set(one) & set(other)) if role in (Role.PRIMARY, Role.LESSER))
    return next(shared, graph.url(entity))


def _invalid(db: Database) -> Iterator[_Case]:
    for name, _, count, members in rows(db, _INVALID, most=_SAMPLE):
        yield _Case("invalid_pid", name, members, count)


def _sources(graph: Graph, records: list[int]) -> list[str]:
    segments = set((np.searchsorted(graph.firsts, records, side="right") - 1).tolist())
    return [graph.layout.sources[n] for n in sorted({graph.layout.segments[at][0] for at in segments})]


def _one_of_each(placed: dict[int, int]) -> list[int]:
    """A sample of the records that shows as many entities as it can."""
    firsts = {entity: number for number, entity in reversed(placed.items())}
    return list(islice(dict.fromkeys([*sorted(firsts.values()), *placed]), _SAMPLE))


def _settle(graph: Graph, case: _Case, entities: list[int]) -> str | None:
    if case.type in _MERGED:
        key, named = ("different", [(record.url, record.kind) for record in graph.records(case.members).values()])
    else:
        key, named = "same", [(graph.url(entity), graph.kind(entity)) for entity in entities[:_MOST_IN_LINE]]
    if case.type == "invalid_pid" or len({FAMILY[kind] for _, kind in named}) > 1:
        return None
    # Without its kind, a doi.org URL would name every record with that DOI.
    exact = case.type == "shared_url"
    urls = [with_kind(split_kind(url)[0], kind) if exact or pid_in_url(url) else url for url, kind in named]
    return f"{key}: {json.dumps([urls], ensure_ascii=False)}" if len(set(urls)) > 1 else None
