"""Streaming a dump to disk: conditional, resumable, and never used before it is whole."""

import gzip
import os
import re
import zlib
from collections.abc import Awaitable, Callable
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import anyio
import httpx
import orjson

from harvester._errors import SourceError
from harvester._net.answers import describe_page
from harvester._net.failures import PassingError
from harvester._net.inflating import raw_chunks
from harvester._net.secrets import Secrets
from harvester._net.validators import Validators
from harvester._net.wire import HttpSender
from harvester._runtime.files import read_json, staged, sync, write_file
from harvester._runtime.threads import run_sync
from harvester._unpack.archives import is_zip
from harvester._unpack.packing import LimitError, is_compressed

#: A download that brings less than this in `limits.answer_time` has stalled.
_LEAST_PROGRESS = 1 << 16
_RANGE = re.compile(r"bytes (\d+)-\d+/(\d+)")


class Download:
    """One URL's files in `folder`: the last whole download, and the one under way."""

    def __init__(self, folder: Path, url: str, others: int = 0) -> None:
        self._folder, self._url = folder, url
        self.others = others  # bytes of `limits.download` that the dump's other files take
        self._whole, self._partial = folder / "whole", folder / "partial"
        self.resumed = False

    def kept(self) -> Path | None:
        return self._whole if self._whole.exists() else None

    def had_length(self) -> bool:
        """Whether the server said how long the kept file is, so that a cut would have shown."""
        return self._validators(self._whole).had_length

    def distrust(self) -> None:
        """Makes the next fetch unconditional."""
        self._note(self._whole, replace(self._validators(self._whole), etag=None, modified=None))

    async def fetch(
        self,
        wire: HttpSender,
        afresh: bool,
        verify: Callable[[Path], Awaitable[None]],
        progress: Callable[[int, int | None], None],
    ) -> Path:
        """`verify` raises SourceError for a file that must not replace the last whole one."""
        self._folder.mkdir(parents=True, exist_ok=True)
        if afresh:
            self._partial.unlink(missing_ok=True)
        if afresh or not self.kept():
            self.distrust()
        while True:
            before = self._size()
            try:
                changed = await wire.retrying(lambda: self._attempt(wire, progress))
                break
            except PassingError:
                if self._size() <= before or not self._resume_point():  # attempts that got further do not count
                    raise
        if changed:
            await self._accept(verify, wire.limits.expansion)
        self._partial.unlink(missing_ok=True)
        return self._whole

    async def _accept(self, verify: Callable[[Path], Awaitable[None]], expansion: int) -> None:
        try:
            if self._validators(self._partial).encoding in ("gzip", "x-gzip"):
                await run_sync(_unwrap, self._partial, expansion)
            with self._partial.open("rb") as file:
                if page := describe_page(file.read(20000)):
                    raise SourceError(page)
            await verify(self._partial)
        except SourceError:
            self._partial.unlink()
            raise
        sync(self._partial)
        self._whole.with_suffix(".json").unlink(missing_ok=True)
        self._partial.replace(self._whole)
        self._partial.with_suffix(".json").replace(self._whole.with_suffix(".json"))

    def _size(self) -> int:
        return self._partial.stat().st_size if self._partial.exists() else 0

    def _validators(self, file: Path) -> Validators:
        return Validators.stored(read_json(file.with_suffix(".json")), self._url)

    def _note(self, file: Path, validators: Validators) -> None:
        write_file(file.with_suffix(".json"), orjson.dumps(validators), durable=False)

    def _resume_point(self) -> dict[str, str]:
        validator = self._validators(self._partial).if_range
        return {"Range": f"bytes={self._size()}-", "If-Range": validator} if validator and self._size() else {}

    async def _attempt(self, wire: HttpSender, progress: Callable[[int, int | None], None]) -> bool:
        """False if the kept file is still the server's."""
        resume, known = self._resume_point(), self._validators(self._whole)
        headers = {"Accept": "*/*", "Accept-Encoding": "identity"} | (resume or known.conditions)
        async with wire.open(self._url, headers) as response:
            if response.status_code != 304 or resume or not known.conditions:
                await self._take(response, wire, bool(resume), progress)
                return True
            if known.hold_for(Validators.of(response)):
                return False
        self.distrust()  # it has compared our date with another file's, as when `/latest` goes back to an older one
        return await self._attempt(wire, progress)

    async def _take(
        self, response: httpx.Response, wire: HttpSender, resuming: bool, progress: Callable[[int, int | None], None]
    ) -> None:
        if response.status_code == 200:
            self._partial.write_bytes(b"")
            self._note(self._partial, validators := Validators.of(response))
            total, self.resumed = int(response.headers["content-length"]) if validators.had_length else None, False
        elif resuming and response.status_code in (206, 412, 416):
            total, self.resumed = self._continued(response), True
        else:
            raise SourceError(wire.answer(response, await wire.read(response)).problem)
        await self._receive(response, wire, total, progress)
        if total is not None and self._size() != total:
            raise PassingError(f"the download ended at {self._size():,} of {total:,} bytes")

    def _continued(self, response: httpx.Response) -> int:
        """The file's size, if this answer is the rest of the very file that we have the start of."""
        span = _RANGE.fullmatch(response.headers.get("content-range", ""))
        known, now = self._validators(self._partial), Validators.of(response)
        is_same_file = known.hold_for(now) and known.encoding == now.encoding
        if response.status_code == 206 and span and int(span[1]) == self._size() and is_same_file:
            return int(span[2])
        self._partial.unlink()
        raise PassingError("the server did not continue the download where it had stopped")

    async def _receive(
        self, response: httpx.Response, wire: HttpSender, total: int | None, progress: Callable[[int, int | None], None]
    ) -> None:
        limits = wire.limits
        size = mark = self._size()
        with self._partial.open("a+b") as file, anyio.fail_after(limits.answer_time) as patience:
            async for chunk in raw_chunks(response):
                size += len(chunk)
                check_download(self.others + max(size, total or 0), limits.download)
                _append(file, chunk, wire.secrets)
                if size - mark >= _LEAST_PROGRESS:
                    mark, patience.deadline = size, anyio.current_time() + limits.answer_time
                    progress(size, total)


def _append(file: BinaryIO, chunk: bytes, secrets: Secrets) -> None:
    """Overwrites a token that the server repeats, even one that began in an earlier chunk or attempt."""
    if reach := secrets.reach:
        start = file.seek(max(0, file.seek(0, os.SEEK_END) - reach))
        sent = file.read() + chunk
        if (kept := secrets.overwrite(sent)) != sent:
            file.truncate(start)
            chunk = kept
    file.write(chunk)


def check_download(size: int, limit: int) -> None:
    if size > limit:
        raise LimitError(f"the dump is over {limit:,} bytes (limits.download)")


def _unwrap(path: Path, expansion: int) -> None:
    """Takes gzip that was put on for the journey off a file that is packed itself. Any other is read as gzip."""
    most = expansion * path.stat().st_size
    try:
        with gzip.open(path) as inner:
            if not is_zip(head := inner.peek(8)) and not is_compressed(head):
                return
            with staged(path, durable=False) as draft, draft.open("wb") as file:
                while chunk := inner.read(1 << 20):
                    file.write(chunk)
                    if file.tell() > most:
                        raise LimitError(f"it unpacks to over {expansion} times its size (limits.expansion)")
    except (gzip.BadGzipFile, EOFError, zlib.error):
        return  # mislabelled or damaged: reading it will tell which
