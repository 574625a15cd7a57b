"""Aligning a harvest's authors and venues from its reference columns. `_link/mentions.py` does so for a few records."""

from collections import defaultdict
from itertools import groupby
from operator import itemgetter
from pathlib import Path

from harvester._graph.database import Database, batches, count, literal, rows, run
from harvester._graph.jobs import Marks, Share
from harvester._graph.shares import write_decisions, write_shares
from harvester._identifiers.curation import Curation
from harvester._link.alignment import Slot, conclude
from harvester._model.kinds import KINDS
from harvester._model.records import Claim, Role

#: About a fifth of a second's work.
_SHARE_ROWS = 8192

_MERGED = """
create table merged as select id, cluster as work, source from clusters join keys using (id)
    where role = {URL} and kind = {product};
delete from merged where work in (select work from merged group by work having count(*) = 1)
"""

# A reference counts if its URL, or else the PID that it stands for, names one cluster and no other.
_MENTIONS = """
create table targets as
    select high, low, family, coalesce(cluster, id) as party
    from keys left join clusters using (id) where family in ({agent}, {venue}) and role <= {LOOKUP};
create or replace table targets as
    select high, low, family, if(min(party) = max(party), min(party), null) as party from targets group by all;
create table mentions as
    select id, role, party, high, low from listed join targets using (high, low, family) where party is not null;
insert into mentions
    select id, role, party, targets.high, targets.low
    from (from listed anti join targets using (high, low, family) where pid_high != 0) by_pid
    join targets on (targets.high, targets.low, targets.family) = (pid_high, pid_low, by_pid.family)
    where party is not null;
drop table targets
"""

# Where all of a work's lists for each role name the same clusters, its agents or its venues need no aligning.
_OPEN = """
create table sums as select id, role, sum(hash(party)) as content from mentions group by all;
create table open as
    select distinct work, role = '' as of_venues from sums join merged using (id)
    group by work, role having min(content) != max(content);
drop table sums;
create or replace table merged as from merged join open using (work);
create table candidates as from mentions join merged using (id) where of_venues = (role = '')
"""

_FACTS = """
create table wanted as select distinct party from candidates;
create or replace table mentions as select party, id from mentions semi join wanted using (party);
create or replace table mentions as
    select party, coalesce(cluster, id) as work from mentions left join clusters using (id);
create or replace table mentions as select distinct party, work from mentions;
create or replace table wanted as select party, count(*)::integer as works from mentions group by party;
create or replace table wanted as
    select coalesce(id, party) as id, party, works from wanted left join clusters on cluster = party;
create table parties as
    select party, works, kind, family, role, name, high, low, label from keys join wanted using (id)
    where role <= {LOOKUP};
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
    select work, role, id, source, label, url, party, pid, {KINDS}[kind + 1] as kind, works
    from candidates join parties using (party, high, low)
"""
_TABLES = ("merged", "mentions", "open", "candidates", "wanted", "parties", "facts")

_CURATED = """
select coalesce(cluster, id), id, kind, role, name from keys semi join curated_records using (id)
left join clusters using (id) order by id, role
"""

_JOIN = """
create view decisions as from read_parquet({folder} || '/*.parquet', hive_partitioning = false);
create table joins as select work, cluster, other as "into" from decisions where is_join = 1;
create table pairings as select work, cluster, other as named from decisions where is_join = 0;
insert into clusters
    select id, id from (select cluster as id from joins union select "into" from joins) anti join clusters using (id);
update clusters set cluster = "into" from joins where clusters.cluster = joins.cluster
"""


def share_out(db: Database, curation: Curation, folder: Path) -> list[Share]:
    """Writes the lists that must be aligned into `folder`."""
    shares: list[Share] = []
    if curation.aligns and _find_candidates(db):
        run(db, _FACTS, KINDS=list(KINDS))
        marks = _marks(db, curation)
        shares += write_shares(batches(db, "from candidates order by work, role, id", _SHARE_ROWS), marks, folder)
    for name in _TABLES:
        run(db, f"drop table if exists {name}")
    return shares


def join_aligned(db: Database, undecided: list[Slot], folder: Path) -> None:
    """Once the shares in `folder` are aligned, changes `clusters`.

    It also makes the tables `joins (work, cluster, into)` and `pairings (work, cluster, named)`, in which each cluster
    is one of its records.
    """
    write_decisions(conclude(undecided), folder / "last.parquet")
    run(db, _JOIN, folder=literal(folder))


def _find_candidates(db: Database) -> bool:
    for script, table in ((_MERGED, "merged"), (_MENTIONS, "mentions"), (_OPEN, "open")):
        run(db, script)
        if not count(db, table):
            return False
    return True


def _marks(db: Database, curation: Curation) -> Marks:
    marks: Marks = defaultdict(frozenset)
    for (cluster, _, kind), own in groupby(rows(db, _CURATED) if curation.different else (), itemgetter(0, 1, 2)):
        keys = [(role, name) for *_, role, name in own]
        url = next(name for role, name in keys if role == Role.URL)
        marks[cluster] |= curation.marks(Claim("", url, KINDS[kind], "", keys))
    return marks
