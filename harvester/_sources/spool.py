"""What has come of one listing, by id, and where its paging stands: one SQLite file, one transaction a page."""

import json
import sqlite3
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple

import orjson

from harvester._errors import SourceError
from harvester._runtime.files import disk_error, touch_by_umask
from harvester._sources.paging import ListingPass
from harvester._unpack.framing import Entry

# Runs of items end where an id's hash says so. Adding or removing an item then changes only its own run.
_MEAN_RUN, _MAX_RUN_BYTES = 4096, 16 << 20

_SCHEMA = """
pragma journal_mode = wal;
pragma synchronous = normal;
create table if not exists items (id text primary key, epoch integer, page integer, entry blob);
create table if not exists facts (name text primary key, value);
"""


class Item(NamedTuple):
    id: str
    counts: bool  # towards the declared total, unlike an entity that only comes along
    entry: bytes


def serialised(value: Any) -> bytes:
    try:
        return orjson.dumps(value)
    except orjson.JSONEncodeError:  # past 255 levels, for which the reader will set it aside
        try:
            return json.dumps(value).encode()
        except RecursionError:
            raise SourceError("a record is nested too deeply (limits.nesting)") from None


class Spool:
    def __init__(self, path: Path) -> None:
        self._path = path
        path.parent.mkdir(parents=True, exist_ok=True)
        with self._errors():
            try:
                self._open()
            except sqlite3.DatabaseError as error:
                if isinstance(error, sqlite3.OperationalError):
                    raise
                self._discard()
                self._open()

    def _open(self) -> None:
        touch_by_umask(self._path)
        self._db = sqlite3.connect(self._path, check_same_thread=False)
        self._db.executescript(_SCHEMA)
        with self._db:
            self._db.execute("insert or ignore into facts values ('born', ?)", [time.time_ns()])
        #: Tells this file from an earlier one of the same name, which was lost.
        self.born = int(self._db.execute("select value from facts where name = 'born'").fetchone()[0])

    def close(self) -> None:
        self._db.close()

    def last_pass(self) -> ListingPass | None:
        if not (row := self._first("select value from facts where name = 'pass'")):
            return None
        stored = orjson.loads(row[0])  # an older release stored other fields
        return ListingPass(**{each.name: stored[each.name] for each in fields(ListingPass) if each.name in stored})

    def new_in(self, epoch: int, items: list[Item]) -> list[Item]:
        unique = {item.id: item for item in items}.values()
        seen = "select 1 from items where id = ? and epoch = ?"
        return [item for item in unique if not self._first(seen, item.id, epoch)]

    def save(self, walked: ListingPass, items: list[Item]) -> None:
        rows = [(item.id, walked.epoch, walked.pages, item.entry) for item in items]
        with self._errors(), self._db:
            self._db.executemany("insert or replace into items values (?, ?, ?, ?)", rows)
            self._db.execute("insert or replace into facts values ('pass', ?)", [orjson.dumps(walked)])

    def ids_before(self, epoch: int) -> list[str]:
        with self._errors():
            return [name for (name,) in self._db.execute("select id from items where epoch < ?", [epoch])]

    def has_epoch(self, epoch: int) -> bool:
        return bool(self._first("select 1 from items where epoch = ?", epoch))

    def item(self, name: str) -> Item:
        return Item(name, True, self._first("select entry from items where id = ?", name)[0])

    def item_with(self, characters: list[str], epoch: int) -> Item | None:
        """One that this pass brought, with all these characters in its id."""
        conditions = " and instr(substr(id, instr(id, ' ') + 1), ?)" * len(characters)
        row = self._first(f"select id from items where epoch = ?{conditions}", epoch, *characters)
        return self.item(row[0]) if row else None

    def keep(self, epoch: int, ids: list[str], renewed: list[Item]) -> None:
        """Moves these items, and those that have come again by id, up to `epoch`."""
        with self._errors(), self._db:
            self._db.executemany("update items set entry = ? where id = ?", [(each.entry, each.id) for each in renewed])
            kept = [(epoch, name) for name in (*ids, *(each.id for each in renewed))]
            self._db.executemany("update items set epoch = ? where id = ?", kept)

    def forget_before(self, epoch: int) -> None:
        with self._errors(), self._db:
            self._db.execute("delete from items where epoch < ?", [epoch])

    def size(self) -> int:
        return sum(each.stat().st_size for each in self._path.parent.glob(f"{self._path.name}*"))

    def runs(self, since_epoch: int) -> Iterator[list[Entry]]:
        run, size = [], 0
        with self._errors():
            query = "select id, page, entry from items where epoch >= ? order by id"
            for identifier, page, entry in self._db.execute(query, [since_epoch]):
                run.append(Entry(page, entry))
                size += len(entry)
                if size > _MAX_RUN_BYTES or zlib.crc32(identifier.encode()) % _MEAN_RUN == 0:
                    yield run
                    run, size = [], 0
        if run:
            yield run

    def _first(self, query: str, *values: object) -> tuple[Any, ...]:
        """The first row; empty if there is none."""
        with self._errors():
            return self._db.execute(query, values).fetchone() or ()

    def _discard(self) -> None:
        self._db.close()
        for file in self._path.parent.glob(f"{self._path.name}*"):
            file.unlink()

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            raise disk_error(error, self._path) from error
        except sqlite3.DatabaseError as error:
            self._discard()
            raise SourceError(f"its stored pages were damaged ({error}); the next harvest starts afresh") from None
