"""Linking a harvest in DuckDB, over keys alone. `memory.py` gives the same clusters for a few records.

Records that share a linking name form a component. Most components are plainly one entity; those
in which a rule could object go through `rules.py`.
"""

from array import array
from collections.abc import Callable
from itertools import groupby
from operator import itemgetter

import numpy as np
import pyarrow as pa

from harvester._graph.database import Database, count, rows, run
from harvester._identifiers.curation import Curation
from harvester._link.rules import Refusal, link_family
from harvester._model.kinds import KINDS
from harvester._model.records import Claim, Role

# Each record is tied to the least record with the same name. A guess needs a real URL to be tied to.
_EDGES = """
create or replace view bonds as
    select id, family, role, high, low from {keys} where role <= {LESSER} or role in ({GUESS}, {NEAR})
    union all
    select id, family, {URL}, 0, line from curated_records join (select id, family from {keys} where role = {URL})
    using (id) where line >= 0;
create table hubs as
    select family, high, low, min(id) as hub from bonds group by all
    having count(*) > 1 and bool_or(role != {GUESS});
create or replace table edges as select id as a, hub as b from bonds join hubs using (family, high, low) where a != b;
drop table hubs
"""

# `family_name` is as `likeness.py` has it: labels that have the same one are at least related.
_CONTESTED = """
create table facts as
    select component, source, kind, role, high, hash(label) as label,
        case when role = {URL} and kind in ({person}, {agent}) and label != ''
            then hash(case
                when strpos(label, ',') > 1 then split_part(label, ',', 1)
                when length(split_part(label, ' ', -1)) > 3 then split_part(label, ' ', -1)
                else label end) end as family_name
    from components join {keys} using (id) where role in ({URL}, {PRIMARY}, {SERIES});
create or replace table contested as
    select component from facts
    group by component
    having min(high) filter (role = {PRIMARY}) != max(high) filter (role = {PRIMARY})
        or (bool_or(kind = {person}) and bool_or(kind = {organisation}))
        or bool_or(role = {SERIES});
create table repeats as
    select component, min(label) != max(label) as labels_differ
    from facts where role = {URL} and kind in ({product}, {person}, {agent})
    group by component, source having min(high) != max(high);
insert into contested select component from repeats where labels_differ;
insert into contested
    select component from facts where family_name is not null
    group by component having min(family_name) != max(family_name);
insert into contested select component from components semi join curated_records using (id);
insert into compared
    select id from components semi join (from contested union all select component from repeats) using (component);
drop table facts; drop table repeats;
insert into clusters select id, component from components anti join contested using (component)
"""

_CLAIMS = """
create or replace table components as from components semi join contested using (component);
create table claims as
    select component, id, source, kind, role, name, label, family, high, low from components join {keys} using (id)
"""

# Which of those with an ORCID stand in one list.
_LIST_KEYS = """
create table holders as
    select component, id, source, kind, high, low from claims
    where role = {URL} and family = {agent} and id in (select id from claims where starts_with(name, 'orcid:'));
create table listings as
    select component, holders.id, source, kind, high, listed.id as record, role
    from listed join holders using (high, low) where family = {agent};
insert into claims (component, id, source, kind, role, name)
    select distinct component, id, source, kind, {LISTED}, record || ' ' || role from listings semi join (
        select component, record, role from listings group by all having min(high) != max(high)
    ) using (component, record, role);
drop table holders; drop table listings
"""

# "The same funder and number" needs the funders' clusters, each called by its least URL.
_GRANT_KEYS = """
create table awards as
    select id, source, split_part(name, chr(31), 1) as funder, substr(name, length(funder) + 2) as number
    from grant_keys where role = {AWARD};
create table agent_keys as
    select coalesce(cluster, id) as cluster, role, name from keys left join clusters using (id)
    where kind in ({organisation}, {agent}) and role <= {LESSER};
insert into grant_keys by name
    select id, source, {grant}::utinyint as family, {grant}::utinyint as kind, {LESSER}::utinyint as role,
        'award:' || coalesce(least_url, funder) || ' ' || number as name,
        md5_number_upper(name) as high, md5_number_lower(name) as low
    from awards left join (
        select name as funder, min(url) as least_url from agent_keys
        join (select cluster, min(name) as url from agent_keys where role = {URL} group by all) using (cluster)
        where name in (select funder from awards) group by all
    ) using (funder);
drop table awards; drop table agent_keys
"""


def link(db: Database, curation: Curation, refused: Callable[[Refusal], None]) -> None:
    """From the view `keys`, makes the table `clusters (id, cluster)`. A record that it lacks is alone.

    The table `compared (id)` has those whose labels count.
    """
    lines = curation.lines()
    columns = {
        "line": pa.array([n for n, _ in lines], pa.int32()),
        "name": pa.array([n for _, n in lines], pa.string()),
    }
    db.register("curated", pa.table(columns))
    run(
        db,
        """
        create table curated_records as
            select distinct id, line from keys join curated using (name) where {any} and role <= {FAULT};
        create table clusters (id uinteger, cluster uinteger);
        create table compared (id uinteger);
        create view other_keys as from keys where kind != {grant};
        create table grant_keys as
            select id, source, family, kind, role, name, high, low, label from keys where kind = {grant}
        """,
        any=bool(lines),
    )
    _link_keys(db, "other_keys", curation, refused)
    if count(db, "grant_keys"):
        run(db, _GRANT_KEYS)
        _link_keys(db, "grant_keys", curation, refused)
    run(db, "drop table grant_keys")


def _link_keys(db: Database, keys: str, curation: Curation, refused: Callable[[Refusal], None]) -> None:
    run(db, _EDGES, keys=keys)
    _find_components(db)
    run(db, _CONTESTED, keys=keys)
    if not count(db, "contested"):
        return
    run(db, _CLAIMS, keys=keys)
    if run(db, "select 1 from claims where starts_with(name, 'orcid:') limit 1").fetchall():
        run(db, _LIST_KEYS)
    decided = array("I")
    in_order = "select component, id, source, kind, role, name, label from claims order by component, id, role"
    for _, component in groupby(rows(db, in_order), itemgetter(0)):
        ids, claims = [], []
        for _, number, source, kind, role, name, label in component:
            if role == Role.URL:
                ids.append(number)
                claims.append(Claim(str(source), name, KINDS[kind], label, []))
            claims[-1].keys.append((role, name))
        roots, refusals = link_family(claims, curation)
        decided.extend(each for number, root in zip(ids, roots, strict=True) for each in (number, ids[root]))
        for refusal in refusals:
            refused(refusal._replace(members=[ids[member] for member in refusal.members]))
    pairs = np.frombuffer(decided, np.uint32)
    db.register("decided", pa.table({"id": pairs[0::2], "cluster": pairs[1::2]}))
    run(db, "drop table claims; insert into clusters from decided")


def _find_components(db: Database) -> None:
    """From `edges (a, b)`, with a > b, makes `components (id, component)`.

    Each round hangs every node on its least neighbour and halves the paths until all are direct, so
    that a chain of any length takes a logarithmic number of queries.
    """
    run(db, "create or replace table components (id uinteger, component uinteger)")
    while count(db, "edges"):
        run(db, "create or replace table parents as select a as id, min(b) as parent from edges group by a")
        jump = "update parents set parent = up.parent from parents up where parents.parent = up.id"
        while run(db, jump).fetchall()[0][0]:
            pass
        run(
            db,
            """
            update components set component = parent from parents where component = parents.id;
            insert into components from parents;
            create or replace table edges as select parent as a, b from edges join parents on a = id where parent != b;
            create or replace table edges as select a, coalesce(parent, b) as b from edges left join parents on b = id;
            create or replace table edges as select distinct greatest(a, b) as a, least(a, b) as b
                from edges where edges.a != edges.b
            """,
        )
    run(db, "insert into components select distinct component, component from components")
