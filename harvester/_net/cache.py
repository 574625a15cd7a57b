"""Answers kept on disk. diskcache evicts, so nothing that a harvest depends on lives here."""

import logging
import sqlite3
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import diskcache
import orjson
from diskcache.core import DBNAME, MODE_RAW

from harvester._runtime.files import remove, touch_by_umask
from harvester._runtime.forks import ClosedForForks
from harvester._runtime.threads import run_sync

_log = logging.getLogger("harvester")
T = TypeVar("T")

_BUSY_SECONDS = 5


class Stored(NamedTuple):
    status: int
    url: str
    time: float
    validators: dict[str, str]  # the request headers that revalidate it
    body: bytes
    link: str = ""  # the header of that name


class _BytesOnly(diskcache.Disk):  # type: ignore[misc]
    """diskcache unpickles whatever it finds, even under JSONDisk (CVE-2025-69872)."""

    def get(self, key: Any, raw: bool) -> Any:
        return key if raw else None

    def store(self, value: bytes, read: bool, key: Any = None) -> tuple[int, int, None, bytes]:
        return 0, MODE_RAW, None, value

    def fetch(self, mode: int, filename: str | None, value: Any, read: bool) -> bytes | None:
        return value if mode == MODE_RAW and isinstance(value, bytes) else None

    def remove(self, file_path: str) -> None:
        """Values are never files, so a row that names one is not ours to act on."""


class _OneConnection(diskcache.Cache):  # type: ignore[misc]
    """For threads that take turns. diskcache opens a connection in each thread, which no other can close."""

    @cached_property
    def _con(self) -> sqlite3.Connection:
        path = Path(self.directory, DBNAME)
        return sqlite3.connect(path, timeout=_BUSY_SECONDS, isolation_level=None, check_same_thread=False)

    def disconnect(self) -> None:
        self._con.close()


class Cache(ClosedForForks):
    """A cache that cannot be used costs requests, never an answer."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.folder = folder
        self._cache: _OneConnection | None = None
        self._warned = False

    async def get(self, key: str) -> Stored | None:
        head, _, body = (await self._call(lambda cache: cache.get(key)) or b"").partition(b"\n")
        try:
            status, url, time, validators, *link = orjson.loads(head)
            return Stored(int(status), str(url), float(time), dict(validators), body, "".join(link))
        except (ValueError, TypeError):
            return None

    async def put(self, key: str, stored: Stored) -> None:
        head = orjson.dumps([stored.status, stored.url, stored.time, stored.validators, stored.link])
        await self._call(lambda cache: cache.set(key, head + b"\n" + stored.body))

    async def forget(self, key: str) -> None:
        await self._call(lambda cache: cache.delete(key))

    def _close(self) -> None:
        if self._cache is not None:
            self._cache.disconnect()
            self._cache = None

    async def _call(self, action: Callable[[diskcache.Cache], T]) -> T | None:
        def in_turn() -> T:
            with self.lock:
                return action(self._open())

        try:
            return await run_sync(in_turn)
        except (OSError, sqlite3.Error, diskcache.Timeout) as error:
            if not self._warned:
                _log.warning("answers are not cached: %s: %s", self.folder, error)
            self._warned = True
            return None

    def _open(self) -> diskcache.Cache:
        if self._cache is None:
            try:
                self._cache = self._create()
            except sqlite3.DatabaseError as error:
                if isinstance(error, sqlite3.OperationalError):
                    raise
                remove(self.folder)  # damaged
                self._cache = self._create()
        return self._cache

    def _create(self) -> _OneConnection:
        self.folder.mkdir(parents=True, exist_ok=True)
        touch_by_umask(self.folder / DBNAME)
        return _OneConnection(str(self.folder), timeout=_BUSY_SECONDS, disk=_BytesOnly)
