"""Linking segments into a graph, and writing its index."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import orjson
import pyarrow as pa

from harvester._graph import index
from harvester._graph.aligning import join_aligned, share_out
from harvester._graph.database import Database, attach_keys, attach_lists, batches, database, literal, run
from harvester._graph.following import index_references
from harvester._graph.jobs import GraphJob, Share
from harvester._graph.linking import link
from harvester._graph.sealing import sealed
from harvester._graph.shares import align_share
from harvester._identifiers.local import OTF
from harvester._link.alignment import Slot
from harvester._model.kinds import KINDS
from harvester._model.records import NAMED
from harvester._store.holes import buffers_of

#: So many shares are aligned here about as soon as the workers would have, with the database opened anew.
_FEW_SHARES = 3

# An entity's URL is its lead's: the record with the least `standing`, whose low bits are its URL's rank.
_ENTITIES = """
create table records as
    select id, kind, size,
        ((form = {NAMED})::bigint << 61) + (contains(name, '{OTF}')::bigint << 60) + (source::bigint << 40)
            + row_number() over (order by name, kind) as standing
    from keys where role = {URL};
create or replace table records as
    select id, coalesce(cluster, id) as cluster, kind, size, standing from records left join clusters using (id);
drop table clusters;
create table entities as
    select cluster, min(kind) as kind, min(standing) & ((1::bigint << 40) - 1) as rank,
        arg_min(id, standing) as lead, count(*)::uinteger as members, sum(size)::ubigint as weight
    from records group by cluster;
create or replace table entities as
    select (row_number() over (order by kind, rank) - 1)::uinteger as entity, * exclude (rank) from entities;
create table placement as select id, entity from records join entities using (cluster);
drop table records;
create table names as
    select high, low, entity, role from keys join placement using (id) where role <= {LOOKUP} or role = {MISSPELT};
create or replace table names as select high, low, entity, min(role) as role from names group by all
"""

# A URL that names several entities stays with the first; the others get their kind appended.
_URLS = """
create table shared as
    select high, low, min(entity) as owner from names where role = {URL} group by all having count(*) > 1;
create table urls as
    select entity, members, weight, entities.kind, name, high, low
    from entities join keys on id = lead where role = {URL};
create or replace table urls as
    select entity, members, weight, name || if(owner != entity, '#' || {KINDS}[kind + 1], '') as url
    from urls left join shared using (high, low)
"""

_PAIRINGS = """
select distinct works.entity, ones.entity, others.entity from pairings
join placement works on works.id = work join placement ones on ones.id = cluster
join placement others on others.id = named
order by all
"""


def start_building(job: GraphJob) -> list[Share]:
    """Builds the whole graph, unless there is much to align. Then it stops, and gives the shares."""
    _start_index(job.index)
    counts = {}
    if any(segment.rows for _, segment in job.layout.segments):
        with _opened(job) as db:
            _link(db, job)
            shares = share_out(db, job.curation, job.scratch)
            if len(shares) > _FEW_SHARES:
                db.table("clusters").to_parquet(str(job.scratch / "clusters"))
                return shares
            join_aligned(db, [slot for share in shares for slot in align_share(share)], job.scratch)
            counts = _write_index(db, job.index)
    _finish(job, counts)
    return []


def resume_building(job: GraphJob, undecided: list[Slot]) -> None:
    """`undecided` is what `align_share` gave for all the shares."""
    with _opened(job) as db:
        run(
            db,
            "create table clusters as select id, cluster from read_parquet({file})",
            file=literal(job.scratch / "clusters"),
        )
        join_aligned(db, undecided, job.scratch)
        counts = _write_index(db, job.index)
    _finish(job, counts)


def _start_index(draft: Path) -> None:
    draft.mkdir()
    for name in (*index.COLUMNS, *index.ALIGNMENT_COLUMNS, "signatures", "compared", "refusals.jsonl"):
        (draft / name).touch()
    index.append(draft, "text_offsets", np.zeros(1))


@contextmanager
def _opened(job: GraphJob) -> Iterator[Database]:
    with database(job.scratch, job.resources.memory, job.resources.processes) as db:
        for attach in (attach_keys, attach_lists):
            attach(db, job.folder.parent.parent / "segments", job.layout)
        yield db


def _finish(job: GraphJob, counts: dict[str, int]) -> None:
    """The database is closed by now, so that its memory is free for following the references."""
    with sealed(job, counts) as graph:
        index_references(graph, graph.folder, job.resources.processes)


def _link(db: Database, job: GraphJob) -> None:
    with (job.index / "refusals.jsonl").open("wb") as log:
        link(db, job.curation, lambda refusal: log.writelines([orjson.dumps(refusal._asdict()), b"\n"]))
    _copy(db, job.index, "select id from compared order by id", "compared")


def _write_index(db: Database, draft: Path) -> dict[str, int]:
    """Gives the number of entities of each kind."""
    run(db, _ENTITIES, NAMED=NAMED, OTF=OTF)
    _write_entities(db, draft)
    _copy(db, draft, "select entity from placement order by id", "placement")
    _copy(db, draft, "select id from placement order by entity, id", "members")
    for table, roles in (("urls", "role <= {ALIAS}"), ("pids", "role > {ALIAS}")):
        query = f"select high, low, entity from names where {roles} order by high, low, role, entity"
        _copy(db, draft, query, f"{table}.high", f"{table}.low", f"{table}.entity")
    _copy(db, draft, "select cluster, work from joins order by all", "joins.record", "joins.work")
    _copy(db, draft, _PAIRINGS, "pairings.work", "pairings.entity", "pairings.named")
    by_kind = run(db, "select kind, count(*) from entities group by all order by kind").fetchall()
    return {KINDS[kind]: number for kind, number in by_kind}


def _copy(db: Database, draft: Path, query: str, *names: str) -> None:
    for batch in batches(db, query):
        for name, column in zip(names, batch.columns, strict=True):
            index.append(draft, name, column.to_numpy())


def _write_entities(db: Database, draft: Path) -> None:
    totals = dict.fromkeys(("member_ends", "weights", "text_offsets"), 0)
    run(db, _URLS, KINDS=list(KINDS))
    for batch in batches(db, "from urls order by entity"):
        offsets, text = buffers_of(batch["url"].cast(pa.large_binary()))
        index.append(draft, "text", text)
        sizes = batch["members"].to_numpy(), batch["weight"].to_numpy(), np.diff(offsets)
        for name, each in zip(totals, sizes, strict=True):
            ends = totals[name] + np.cumsum(each, dtype=np.int64)
            index.append(draft, name, ends)
            totals[name] = int(ends[-1])
