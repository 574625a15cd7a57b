"""Aligning a harvest's authors and venues from its reference columns. `_link/mentions.py` does so for a few records."""

from array import array
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter

import numpy as np
import pyarrow as pa

from harvester._graph.database import Database, count, rows, run
from harvester._identifiers.curation import Curation
from harvester._link.alignment import Join, Mention, Work, align
from harvester._model.kinds import KINDS
from harvester._model.records import Claim, Role

_MERGED = """
create table merged as select id, cluster as work, source from clusters join keys using (id)
    where role = {URL} and kind = {product};
delete from merged where work in (select work from merged group by work having count(*) = 1)
"""

# A reference counts if its URL, or else the PID that it stands for, names one cluster and no other.
_MENTIONS = """
create table parties as
    select coalesce(cluster, id) as party, kind, family, role, name, high, low, label
    from keys left join clusters using (id) where family in ({agent}, {venue}) and role <= {LOOKUP};
create table targets as
    select high, low, family, if(min(party) = max(party), min(party), null) as party from parties group by all;
create table mentions as
    select id, role, party, high, low from listed join targets using (high, low, family) where party is not null;
insert into mentions
    select id, role, party, targets.high, targets.low
    from (from listed anti join targets using (high, low, family) where pid_high != 0) by_pid
    join targets on (targets.high, targets.low, targets.family) = (pid_high, pid_low, by_pid.family)
    where party is not null;
drop table targets
"""

# Where all of a work's lists for a role name the same clusters, there is nothing to align.
_OPEN = """
create table sums as select id, role, sum(hash(party)) as content from mentions group by all;
create table open as
    select distinct work from sums join merged using (id) group by work, role having min(content) != max(content);
drop table sums;
create or replace table merged as from merged semi join open using (work);
create table candidates as from mentions join merged using (id)
"""

_FACTS = """
create table wanted as select distinct party from candidates;
create or replace table mentions as select party, id from mentions semi join wanted using (party);
create or replace table mentions as
    select party, coalesce(cluster, id) as work from mentions left join clusters using (id);
create or replace table mentions as select distinct party, work from mentions;
create or replace table wanted as select party, count(*)::integer as works from mentions group by party;
create or replace table parties as from parties join wanted using (party);
create table facts as
    select party, any_value(works) as works, max(label) as fullest, min(kind) filter (kind != {agent}) as kind,
        min(name) filter (role = {PRIMARY} or (role = {LESSER} and family = {venue})) as pid
    from parties group by party;
create or replace table parties as
    select party, high, low, min(name) as url, max(label) as label from parties group by all;
create or replace table parties as
    select party, high, low, url, coalesce(nullif(label, ''), fullest) as label, pid, kind, works
    from parties join facts using (party);
create or replace table candidates as
    select work, role, id, source, label, url, party, pid, kind, works
    from candidates join parties using (party, high, low);
drop table facts; drop table wanted
"""

_CURATED = """
select coalesce(cluster, id), id, kind, role, name from keys semi join curated_records using (id)
left join clusters using (id) order by id, role
"""

_JOIN = """
insert into clusters
    select id, id from (select cluster as id from joins union select "into" from joins) anti join clusters using (id);
update clusters set cluster = "into" from joins where clusters.cluster = joins.cluster
"""


def align_harvest(db: Database, curation: Curation) -> None:
    """Changes `clusters`, and makes the tables `joins (work, cluster, into)` and `pairings (work, cluster, named)`.

    In those, each cluster is one of its records.
    """
    joins, pairings = array("I"), array("I")
    for decision in align(_works(db, curation)) if curation.aligns else ():
        (joins if isinstance(decision, Join) else pairings).extend(decision)
    for name, last, numbers in (("joins", "into", joins), ("pairings", "named", pairings)):
        columns = np.frombuffer(numbers, np.uint32).reshape(-1, 3).T
        db.register("decided", pa.table(dict(zip(("work", "cluster", last), columns, strict=True))))
        run(db, f"create table {name} as from decided")
    if joins:
        run(db, _JOIN)
    for name in ("merged", "parties", "mentions", "open", "candidates"):
        run(db, f"drop table if exists {name}")


def _works(db: Database, curation: Curation) -> Iterator[Work]:
    for script, table in ((_MERGED, "merged"), (_MENTIONS, "mentions"), (_OPEN, "open")):
        run(db, script)
        if not count(db, table):
            return
    run(db, _FACTS)
    marks, no_marks = _marks(db, curation), frozenset[tuple[int, int]]()
    for work, own in groupby(rows(db, "from candidates order by work, role, id"), itemgetter(0)):
        lists: dict[str, list[list[Mention]]] = defaultdict(list)
        for (role, _), listed in groupby(own, itemgetter(1, 2)):
            mentions = [
                Mention(source, label, url, party, pid, kind and KINDS[kind], works, marks.get(party, no_marks))
                for _, _, _, source, label, url, party, pid, kind, works in listed
            ]
            lists[role].append(mentions)
        yield Work(work, lists)


def _marks(db: Database, curation: Curation) -> dict[int, frozenset[tuple[int, int]]]:
    marks: dict[int, frozenset[tuple[int, int]]] = defaultdict(frozenset)
    for (cluster, _, kind), own in groupby(rows(db, _CURATED) if curation.different else (), itemgetter(0, 1, 2)):
        keys = [(role, name) for *_, role, name in own]
        url = next(name for role, name in keys if role == Role.URL)
        marks[cluster] |= curation.marks(Claim("", url, KINDS[kind], "", keys))
    return marks
