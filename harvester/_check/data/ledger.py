"""The ids that records have and those that they refer to. It is on disk, so a dump of any size fits."""

import sqlite3
from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

import orjson
from xxhash import xxh3_64_digest

from harvester._check.data.tally import Place, Problem, Tally
from harvester._identifiers.hosts import scheme_at
from harvester._identifiers.local import is_volatile, split_kind, without_volatile_ids
from harvester._identifiers.pids import pid
from harvester._model.kinds import Kind
from harvester._model.records import Json, Record
from harvester._read.legacy import listed, squashed
from harvester._runtime.text import place as written
from harvester._runtime.text import shortened

_SCHEMA = """
    pragma journal_mode = off; pragma synchronous = off; pragma cache_size = -65536;
    create table claims (url, digest, kind, is_full, pids, name, record, file, line, unique (url, digest));
    create table known (url primary key) without rowid;
    create table namespaces (prefix primary key) without rowid;
    create table refs (url, prefix, sent, path, record, file, line);
"""
_INSERTS = {"claims": 9, "known": 1, "namespaces": 1, "refs": 7}
_BUFFERED = 20_000
#: The specification lets a book be a product and a venue, and a repository be a venue and a data source.
_TWO_ASPECTS = ({"product", "venue"}, {"venue", "datasource"})


class _Claim(NamedTuple):
    """What one record, or a summary that is embedded in another, says that an id stands for."""

    url: str
    digest: bytes
    kind: str
    is_full: bool
    pids: str  # its ORCID iDs or ROR ids
    name: str  # only under an on-the-fly id: a lasting one may well come with several spellings
    record: str | None
    file: str | None
    line: int | None


class Ledger:
    """With `follows_references` off, only those are kept that may be names."""

    def __init__(self, folder: Path, follows_references: bool) -> None:
        self._db = sqlite3.connect(folder / "ledger.sqlite", check_same_thread=False)
        self._db.executescript(_SCHEMA)
        self._rows: dict[str, list[tuple[object, ...]]] = {table: [] for table in _INSERTS}
        self._follows_references = follows_references

    def close(self) -> None:
        self._db.close()

    def add_record(self, record: Record, place: Place) -> None:
        digest = xxh3_64_digest(without_volatile_ids(orjson.dumps(record.data, option=orjson.OPT_SORT_KEYS)))
        self._add("claims", (record.url, digest, record.kind, True, *_identity(record.url, record.data), *place))
        self._add("namespaces", (_namespace(record.url),))

    def add_mention(self, url: str, kind: Kind, node: Json, place: Place) -> None:
        identity = _identity(url, node)
        self._add("claims", (url, xxh3_64_digest(repr(identity).encode()), kind, False, *identity, *place))

    def add_known(self, url: str) -> None:
        """An id that a reference may name: an alias, or that of a record which could not be read."""
        self._add("known", (url,))

    def add_reference(self, url: str, base: str, sent: str, path: str, place: Place) -> None:
        if (self._follows_references or " " in sent) and not _stands_for_pid(url):
            prefix = None if url.startswith(base) and url != sent else _namespace(url)
            self._add("refs", (split_kind(url)[0], prefix, sent, path, *place))

    def count_duplicates(self, tally: Tally) -> None:
        query = "select * from claims where url in (select url from claims group by url having count(*) > 1)"
        claims = map(_Claim._make, self._select(f"{query} order by url, rowid"))
        for _, same_id in groupby(claims, attrgetter("url")):
            firsts: dict[tuple[str, bool, bool, bool], _Claim] = {}
            for claim in same_id:
                if rival := next((each for each in firsts.values() if _differ(each, claim)), None):
                    problem = Problem("duplicate_id", _rivalry(claim, rival))
                    tally.add(problem, Place(claim.record, claim.file, claim.line), "local_identifier", claim.record)
                firsts.setdefault((claim.kind, claim.is_full, bool(claim.pids), bool(claim.name)), claim)

    def count_dangling(self, tally: Tally) -> None:
        """Only for a whole graph. A URL counts if it lies beside the graph's own, and else is another graph's."""
        problem = Problem("dangling_reference", "no record has this id")
        self._count_unmet("prefix is null or prefix in namespaces", problem, tally)

    def count_names(self, tally: Tally) -> None:
        """For a part of a graph. Where no id has a space, a reference with one is a name."""
        if not any(self._select("select 1 from claims where instr(record, ' ') limit 1")):
            problem = Problem("wrong_shape", "give a record or its id, not a name")
            self._count_unmet("prefix is null and instr(sent, ' ')", problem, tally)

    def _count_unmet(self, condition: str, problem: Problem, tally: Tally) -> None:
        rows = self._select(f"""
            select sent, path, record, file, line from refs
            where ({condition}) and url not in known
                and not exists (select 1 from claims where claims.url = refs.url)
                and not exists (select 1 from claims where claims.url = refs.sent)
        """)
        for sent, path, *place in rows:
            tally.add(problem, Place(*place), path, sent)

    def _add(self, table: str, row: tuple[object, ...]) -> None:
        self._rows[table].append(row)
        if len(self._rows[table]) == _BUFFERED:
            self._flush()

    def _flush(self) -> None:
        with self._db:
            for table, rows in self._rows.items():
                self._db.executemany(f"insert or ignore into {table} values ({','.join('?' * _INSERTS[table])})", rows)
                rows.clear()

    def _select(self, query: str) -> Iterator[sqlite3.Row]:
        self._flush()
        return self._db.execute(query)


def _differ(one: _Claim, other: _Claim) -> bool:
    """Summaries of one entity may say more or less of it."""
    if {one.kind, other.kind} in _TWO_ASPECTS:
        return False
    if one.is_full and other.is_full:
        return True
    if one.pids and other.pids:
        return set(one.pids.split()).isdisjoint(other.pids.split())
    return bool(one.name and other.name and squashed(one.name) != squashed(other.name))


def _rivalry(claim: _Claim, rival: _Claim) -> str:
    where = written(rival.file or "", rival.line or 0)
    if claim.is_full and rival.is_full:
        return f"a different {rival.kind} has it too, at {where}"
    mine, theirs = (claim.pids, rival.pids) if claim.pids and rival.pids else (claim.name, rival.name)
    return f'here it names "{shortened(mine)}", and at {where} "{shortened(theirs)}"'


def _identity(url: str, node: Json) -> tuple[str, str]:
    sent = (each for each in listed(node.get("identifiers")) if isinstance(each, dict))
    pids = (pid(each["scheme"], str(each.get("value"))) for each in sent if each.get("scheme") in ("orcid", "ror"))
    name = node.get("name") if is_volatile(url) else None
    return " ".join(sorted(each.name for each in pids if each.valid)), name if isinstance(name, str) else ""


def _stands_for_pid(url: str) -> bool:
    """SKG-IF's own sandbox is at w3id.org too."""
    return not url.startswith("https://w3id.org/skg-if/") and scheme_at(url) not in (None, "w3id")


def _namespace(url: str) -> str:
    return url.rpartition("/")[0]
