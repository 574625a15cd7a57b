"""What has come of one listing, by id, and where its paging stands: one SQLite file, one transaction a page."""

import sqlite3
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import NamedTuple

import orjson

from harvester._errors import SourceError
from harvester._files import disk_error
from harvester._read.framing import Entry

# Runs of items end where an id's hash says so. Adding or removing an item then changes only its own run.
_MEAN_RUN, _MAX_RUN_BYTES = 4096, 16 << 20

_SCHEMA = """
pragma journal_mode = wal;
pragma synchronous = normal;
create table if not exists items (id text primary key, epoch integer, page integer, entry blob);
create table if not exists facts (name text primary key, value);
"""


@dataclass
class Pass:
    """One walk through a listing. Items carry the `epoch` of the last pass that brought them."""

    epoch: int
    started: float
    full: bool  # not only what changed lately
    next: str | None
    touched: float = 0
    pages: int = 0
    distinct: int = 0
    total: int | None = None
    idle: int = 0  # grows while pages bring nothing new
    counted: bool = False
    stopped: str | None = None  # why it ended before the listing did


class Item(NamedTuple):
    id: str
    counts: bool  # towards the declared total, unlike an entity that only comes along
    entry: bytes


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
        self._db = sqlite3.connect(self._path, check_same_thread=False)
        self._db.executescript(_SCHEMA)
        with self._db:
            self._db.execute("insert or ignore into facts values ('born', ?)", [time.time_ns()])
        #: Tells this file from an earlier one of the same name, which was lost.
        self.born = int(self._db.execute("select value from facts where name = 'born'").fetchone()[0])

    def close(self) -> None:
        self._db.close()

    def last_pass(self) -> Pass | None:
        with self._errors():
            row = self._db.execute("select value from facts where name = 'pass'").fetchone()
        return Pass(**orjson.loads(row[0])) if row else None

    def new_in(self, current: Pass, items: list[Item]) -> list[Item]:
        seen = "select 1 from items where id = ? and epoch = ?"
        with self._errors():
            unique = {item.id: item for item in items}.values()
            return [item for item in unique if not self._db.execute(seen, [item.id, current.epoch]).fetchone()]

    def save(self, current: Pass, items: list[Item]) -> None:
        current.touched = time.time()
        rows = [(item.id, current.epoch, current.pages, item.entry) for item in items]
        with self._errors(), self._db:
            self._db.executemany("insert or replace into items values (?, ?, ?, ?)", rows)
            self._db.execute("insert or replace into facts values ('pass', ?)", [orjson.dumps(asdict(current))])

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
