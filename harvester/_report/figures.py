"""The numbers of the report, counted over a graph's keys."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from harvester._graph.database import Database, rows, run
from harvester._model.kinds import KINDS

#: Sets of sources are bits of one number. Sources past this one share its bit, in the overlap alone.
_LAST_BIT = 125

_HELD = """
create table held as select entity, source, kind from placed where role = {URL};
create or replace table held as select entity, source, min(kind) as kind from held group by all;
create table holders as
    select entity, min(kind) as kind, count(*) as sources, bit_or(1::hugeint << least(source, {last})::hugeint) as mask
    from held group by all;
create table pids as select entity, source, split_part(name, ':', 1) as scheme from placed
    where role in ({PRIMARY}, {LESSER});
create or replace table pids as select entity, kind, source, scheme from pids join holders using (entity);
create table coverage (source integer, kind utinyint, scheme varchar, entities bigint)
"""
_BY_SOURCE = """
select source, holders.kind, count(*), count(*) filter (sources = 1)
from held join holders using (entity) group by all order by all
"""
_OVERLAP = "select mask::varchar, count(*) from holders group by mask order by count(*) desc, mask"
# The whole graph is source -1, and any scheme is ''.
_COVERAGE = """
insert into coverage
select source, kind, scheme, count(*)
from (select distinct entity, kind, {source} as source, {scheme} as scheme from pids) group by all
"""


class Overlap(NamedTuple):
    sources: list[str]
    entities: int


@dataclass
class Figures:
    """Counts of entities. In `coverage`, the source "" is the whole graph and the scheme "" is any."""

    held: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))  # by source and kind
    alone: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    overlaps: list[Overlap] = field(default_factory=list)  # the largest first
    coverage: dict[tuple[str, str], Counter[str]] = field(default_factory=lambda: defaultdict(Counter))


def figures_of(db: Database, sources: list[str]) -> Figures:
    figures = Figures()
    run(db, _HELD, last=_LAST_BIT)
    for source, kind, held, alone in rows(db, _BY_SOURCE):
        figures.held[sources[source]][KINDS[kind]] = held
        figures.alone[sources[source]][KINDS[kind]] = alone
    for mask, count in rows(db, _OVERLAP):
        members = [name for n, name in enumerate(sources) if int(mask) >> min(n, _LAST_BIT) & 1]
        figures.overlaps.append(Overlap(members, count))
    for source, scheme in product(("source", "-1"), ("scheme", "''")):
        run(db, _COVERAGE, source=source, scheme=scheme)
    for source, kind, scheme, count in rows(db, "from coverage order by kind, entities desc, scheme"):
        figures.coverage[KINDS[kind], scheme][sources[source] if source >= 0 else ""] = count
    return figures
