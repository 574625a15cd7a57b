"""Streaming a dump to disk: conditional, resumable, and never used before it is whole."""

import re
from collections.abc import Awaitable, Callable
from pathlib import Path

import anyio
import httpx
import orjson

from harvester._errors import SourceError
from harvester._files import read_json, sync, write_file
from harvester._net.answers import Answer, describe_page
from harvester._net.wire import PassingError, Wire, raw_chunks, validators_of

#: A download that brings less than this in `limits.answer_time` has stalled.
_LEAST_PROGRESS = 1 << 16
_RANGE = re.compile(r"bytes (\d+)-\d+/(\d+)")


class Download:
    """One URL's files in `folder`: the last whole download, and the one under way."""

    def __init__(self, folder: Path, url: str) -> None:
        self._folder, self._url = folder, url
        self._whole, self._partial = folder / "whole", folder / "partial"
        self.resumed = False

    def kept(self) -> Path | None:
        return self._whole if self._whole.exists() else None

    def distrust(self) -> None:
        """Makes the next fetch unconditional."""
        self._whole.with_suffix(".json").unlink(missing_ok=True)

    async def fetch(
        self,
        wire: Wire,
        afresh: bool,
        verify: Callable[[Path], Awaitable[None]],
        progress: Callable[[int, int | None], None],
    ) -> Path:
        """`verify` raises SourceError for a file that must not replace the last whole one."""
        self._folder.mkdir(parents=True, exist_ok=True)
        if afresh:
            self._partial.unlink(missing_ok=True)
        conditions = {} if afresh or not self.kept() else read_json(self._whole.with_suffix(".json")) or {}
        while True:
            before = self._size()
            try:
                changed = await wire.retrying(lambda: self._attempt(wire, conditions, progress))
                break
            except PassingError:
                if self._size() <= before or not self._resume_point():  # attempts that got further do not count
                    raise
        if changed:
            await self._accept(verify)
        self._partial.unlink(missing_ok=True)
        return self._whole

    async def _accept(self, verify: Callable[[Path], Awaitable[None]]) -> None:
        try:
            with self._partial.open("rb") as file:
                if page := describe_page(file.read(20000)):
                    raise SourceError(page)
            await verify(self._partial)
        except SourceError:
            self._partial.unlink()
            raise
        sync(self._partial)
        self.distrust()
        self._partial.replace(self._whole)
        self._partial.with_suffix(".json").replace(self._whole.with_suffix(".json"))

    def _size(self) -> int:
        return self._partial.stat().st_size if self._partial.exists() else 0

    def _resume_point(self) -> dict[str, str]:
        """If-Range needs a strong validator. Without one, a changed file could not be told from the same."""
        known = read_json(self._partial.with_suffix(".json")) or {}
        tag = known.get("If-None-Match", "")
        validator = tag if tag and not tag.startswith("W/") else known.get("If-Modified-Since")
        return {"Range": f"bytes={self._size()}-", "If-Range": validator} if validator and self._size() else {}

    async def _attempt(
        self, wire: Wire, conditions: dict[str, str], progress: Callable[[int, int | None], None]
    ) -> bool:
        resume = self._resume_point()
        headers = {"Accept": "*/*", "Accept-Encoding": "identity"} | (resume or conditions)
        async with wire.open(self._url, headers) as response:
            status = response.status_code
            if status == 304 and conditions and not resume:
                return False
            if status == 200:
                self._partial.write_bytes(b"")
                write_file(self._partial.with_suffix(".json"), orjson.dumps(validators_of(response)), durable=False)
                length = response.headers.get("content-length", "")
                total, self.resumed = int(length) if length.isdecimal() else None, False
            elif resume and status in (206, 412, 416):
                total, self.resumed = self._continued(response), True
            else:
                raise SourceError(f"{Answer(status, self._url, await wire.read(response)).problem} for the dump")
            await self._receive(response, wire, total, progress)
        if total is not None and self._size() != total:
            raise PassingError(f"the download ended at {self._size():,} of {total:,} bytes")
        return True

    def _continued(self, response: httpx.Response) -> int:
        """The file's size, if this answer is the rest of the very file that we have the start of."""
        span = _RANGE.fullmatch(response.headers.get("content-range", ""))
        known = read_json(self._partial.with_suffix(".json"))
        same_file = all(known.get(name, value) == value for name, value in validators_of(response).items())
        if response.status_code == 206 and span and int(span[1]) == self._size() and same_file:
            return int(span[2])
        self._partial.unlink()
        raise PassingError("the server did not continue the download where it had stopped")

    async def _receive(
        self, response: httpx.Response, wire: Wire, total: int | None, progress: Callable[[int, int | None], None]
    ) -> None:
        limits = wire.limits
        size = mark = self._size()
        with self._partial.open("ab") as file, anyio.fail_after(limits.answer_time) as patience:
            async for chunk in raw_chunks(response):
                size += len(chunk)
                if max(size, total or 0) > limits.download:
                    raise SourceError(f"the dump is over {limits.download:,} bytes (limits.download)")
                file.write(chunk)
                if size - mark >= _LEAST_PROGRESS:
                    mark, patience.deadline = size, anyio.current_time() + limits.answer_time
                    progress(size, total)
