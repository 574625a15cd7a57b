"""Answers kept on disk. diskcache evicts, so nothing that a harvest depends on lives here."""

import logging
import sqlite3
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import anyio.to_thread
import diskcache
import orjson
from diskcache.core import DBNAME, MODE_RAW

from harvester._runtime.files import remove, touch_by_umask

_log = logging.getLogger("harvester")
T = TypeVar("T")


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


class Cache:
    """A cache that cannot be used costs requests, never an answer."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._cache: diskcache.Cache | None = None
        self._opening = threading.Lock()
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

    def close(self) -> None:
        if self._cache is not None:
            self._cache.close()

    async def _call(self, action: Callable[[diskcache.Cache], T]) -> T | None:
        try:
            return await anyio.to_thread.run_sync(lambda: action(self._open()))
        except (OSError, sqlite3.Error, diskcache.Timeout) as error:
            if not self._warned:
                _log.warning("answers are not cached: %s: %s", self.folder, error)
            self._warned = True
            return None

    def _open(self) -> diskcache.Cache:
        with self._opening:
            if self._cache is None:
                try:
                    self._cache = self._create()
                except sqlite3.DatabaseError as error:
                    if isinstance(error, sqlite3.OperationalError):
                        raise
                    remove(self.folder)  # damaged
                    self._cache = self._create()
            return self._cache

    def _create(self) -> diskcache.Cache:
        self.folder.mkdir(parents=True, exist_ok=True)
        touch_by_umask(self.folder / DBNAME)
        return diskcache.Cache(str(self.folder), timeout=5, disk=_BytesOnly)
