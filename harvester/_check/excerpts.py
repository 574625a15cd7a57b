"""Downloading as much of a remote dump as a sample needs: its start, or the starts of a zip's members."""

import copy
import io
import re
import struct
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import anyio
import anyio.from_thread

from harvester._check import sampling
from harvester._errors import SourceError
from harvester._net.answers import describe_page
from harvester._net.inflating import decoded_chunks
from harvester._net.wire import HttpSender
from harvester._unpack import archives, names, packing
from harvester._unpack.dialect import Dialect
from harvester._unpack.dump import Part

_RANGE = re.compile(r"bytes (\d+)-\d+/(\d+)")
_LOCAL_HEADER = struct.Struct("<4s2xHH4xIIIHH")
#: A member's header holds its name and an extra field, whose length the directory does not give.
_HEADER_ROOM = 4096
_LARGEST_DIRECTORY = 64 << 20
_SIZES_FOLLOW, _UNKNOWN_SIZE = 0x08, 0xFFFFFFFF


class Span(NamedTuple):
    content: bytes
    is_to_the_end: bool
    total: int | None  # the file's size, if the server serves ranges


class Excerpt(NamedTuple):
    part: Part
    is_cut: bool  # by us, so that its end is no fault of the source's


class RemoteFile:
    """Its methods block, and run in a worker thread. A request ends after `timeout` seconds, with what has come."""

    def __init__(self, wire: HttpSender, url: str, timeout: float) -> None:
        self._wire, self._url, self._timeout = wire, url, timeout

    def span(self, start: int, size: int) -> Span:
        return anyio.from_thread.run(self._wire.retrying, lambda: self._attempt(start, size), 3)

    async def _attempt(self, start: int, size: int) -> Span:
        headers = {"Accept": "*/*", "Accept-Encoding": "identity", "Range": f"bytes={start}-{start + size - 1}"}
        content, total, has_ended = bytearray(), None, False
        with anyio.move_on_after(self._timeout):
            async with self._wire.open(self._url, headers) as response:
                served = _RANGE.fullmatch(response.headers.get("content-range", ""))
                if response.status_code == 416 and not start:  # an empty file has no range
                    return Span(b"", True, 0)
                if response.status_code not in (200, 206):
                    raise SourceError(self._wire.answer(response, await self._wire.read(response)).problem)
                if (int(served[1]) if served else 0) != start:
                    raise SourceError("the server did not send the range that was asked for")
                total = int(served[2]) if served else None
                async for chunk in decoded_chunks(response):
                    content += chunk
                    if len(content) > size:
                        break
                else:
                    has_ended = start + len(content) >= total if total else response.status_code == 200
        if not content and not has_ended:
            raise SourceError(f"no answer in {self._timeout:g} s")
        if not start and (page := describe_page(bytes(content[:20000]))):
            raise SourceError(page)
        return Span(bytes(content), has_ended, total)


def excerpts(remote: RemoteFile, head: Span, name: str, folder: Path, most: int, dialect: Dialect) -> list[Excerpt]:
    """Of a file that is longer than its `head`. At most `most` of them, in files under `folder`."""
    if not archives.is_zip(head.content):
        return [Excerpt(Part(_saved(folder / "head", head.content), name, len(head.content) * 8, alone=True), True)]
    read: Callable[[int, int], bytes]
    if head.total:
        members, read = _directory(remote, head.total), lambda start, size: remote.span(start, size).content
    else:
        members, read = _members_in(head.content), lambda start, size: head.content[start : start + size]
    named = {names.tidy(each.filename): each for each in members if not each.is_dir()}
    side_files = dialect.side_files(list(named))
    wanted = [each for each in named if each not in side_files and not names.NEVER_DATA.search(each)]
    found = []
    for number, inner in enumerate(sampling.spread(wanted, most, str)):
        member = copy.copy(named[inner])
        size = min(member.compress_size, sampling.DOWNLOADED // sampling.MOST_PARTS) + _HEADER_ROOM
        content, member.header_offset = read(member.header_offset, size), 0
        part = Part(_saved(folder / str(number), content), inner, len(content) * 8, member)
        found.append(Excerpt(part, _start_of_data(content) + member.compress_size > len(content)))
    return found


def _saved(path: Path, content: bytes) -> Path:
    path.write_bytes(content)
    return path


def _start_of_data(member: bytes) -> int:
    return _LOCAL_HEADER.size + sum(_LOCAL_HEADER.unpack_from(member.ljust(_LOCAL_HEADER.size))[-2:])


def _directory(remote: RemoteFile, size: int) -> list[zipfile.ZipInfo]:
    with packing.damage(), zipfile.ZipFile(_Ranges(remote, size)) as archive:
        return archive.infolist()


def _members_in(head: bytes) -> list[zipfile.ZipInfo]:
    """From their own headers, for a server that cannot send the directory alone."""
    members, at = [], 0
    while head[at : at + 4] == b"PK\x03\x04" and at + _HEADER_ROOM < len(head):
        _, flags, method, crc, packed, size, name_length, extra_length = _LOCAL_HEADER.unpack_from(head, at)
        name_start = at + _LOCAL_HEADER.size
        member = zipfile.ZipInfo(head[name_start : name_start + name_length].decode(errors="replace"))
        if flags & _SIZES_FOLLOW or packed == _UNKNOWN_SIZE:
            packed, size = len(head), sampling.SCANNED
        member.flag_bits, member.compress_type, member.CRC, member.header_offset = flags, method, crc, at
        member.compress_size, member.file_size = packed, size
        members.append(member)
        at = name_start + name_length + extra_length + packed
    return members


class _Ranges(io.BytesIO):
    """A remote file as `zipfile` reads its directory: a request for each read."""

    def __init__(self, remote: RemoteFile, size: int) -> None:
        super().__init__()
        self._remote, self._size, self._at = remote, size, 0

    def tell(self) -> int:
        return self._at

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = max(0, (0, self._at, self._size)[whence] + offset)
        return self._at

    def read(self, size: int | None = -1) -> bytes:
        size = self._size - self._at if size is None or size < 0 else min(size, self._size - self._at)
        content = self._remote.span(self._at, size).content if 0 < size <= _LARGEST_DIRECTORY else b""
        if len(content) < size:
            raise SourceError("its list of files is too long for a sample; check it with --all")
        self._at += size
        return content
