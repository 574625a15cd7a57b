"""The files inside a part of a dump, through at most one archive inside another."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from harvester._errors import SourceError
from harvester._unpack import archives, names, packing
from harvester._unpack.archives import Member
from harvester._unpack.dialect import Dialect
from harvester._unpack.packing import Allowance, Bounds

_MOST_ARCHIVES = 2


class File(NamedTuple):
    name: str  # within the dump, through the archives that it is in
    own_name: str  # within the innermost of them
    chunks: Iterator[bytes]  # unpacked
    depth: int  # how many archives it is in
    is_dump: bool = False  # it is the whole dump, whose name is in no path or message


@contextmanager
def naming(file: File) -> Iterator[None]:
    try:
        yield
    except SourceError as error:
        raise error if file.is_dump else type(error)(f"{file.name}: {error}") from None


def files_in(file: File, allowance: Allowance, dialect: Dialect, path: Path | None = None) -> Iterator[File]:
    """Itself, or the files of the archive that it is. `path` has its bytes, still packed, if it is on disk."""
    with naming(file):
        head, chunks = packing.peek(file.chunks, 512)
    file = file._replace(chunks=chunks)
    if not archives.is_zip(head) and not archives.is_tar(head):
        yield file
        return
    for member in _members(file, head, allowance, dialect, path):
        name = member.name if file.is_dump else f"{file.name}/{member.name}"
        yield from files_in(File(name, member.name, _content(member, allowance), file.depth + 1), allowance, dialect)


def unpacked(name: str, raw: Iterator[bytes], packed_size: int, bounds: Bounds) -> Iterator[bytes]:
    head, raw = packing.peek(raw, 6)
    if len(head) < 6 and names.PACKED.search(name):
        raise SourceError(f"damaged or cut short: it has {len(head) or 'no'} bytes")
    yield from packing.unpacked(raw, packed_size, bounds)


def _members(file: File, head: bytes, allowance: Allowance, dialect: Dialect, path: Path | None) -> Iterator[Member]:
    with naming(file):
        if file.depth == _MOST_ARCHIVES:
            raise SourceError(
                "it is an archive inside two others, and only one inside another is read; "
                "unpack the outer one and point `dump` at its folder"
            )
        if archives.is_zip(head):
            yield from _zip_members(file.chunks, allowance, dialect, path)
            return
        for member in archives.tar_members(file.chunks, allowance):
            name = names.tidy(member.name)
            if not names.NEVER_DATA.search(name) and not dialect.side_files([name]):
                yield member._replace(name=name)


def _zip_members(
    chunks: Iterator[bytes], allowance: Allowance, dialect: Dialect, path: Path | None
) -> Iterator[Member]:
    on_disk = path if path and archives.is_zip(next(packing.file_chunks(path), b"")) else None
    with packing.damage(), on_disk.open("rb") if on_disk else archives.spooled(chunks, allowance.scratch) as file:
        listed = [(names.tidy(each.filename), each) for each in archives.zip_directory(file)]
        counted = 0 if on_disk else file.seek(0, os.SEEK_END)  # while it was copied
        allowance.use(max(0, sum(each.file_size for _, each in listed) - counted), members=len(listed))
        side_files = dialect.side_files([name for name, _ in listed])
        for name, each in listed:
            if not name.endswith("/") and not names.NEVER_DATA.search(name) and name not in side_files:
                yield Member(name, each.file_size, archives.zip_chunks(file, each, allowance.bounds))


def _content(member: Member, allowance: Allowance) -> Iterator[bytes]:
    """Its bytes in the archive are counted already, so only what it unpacks to beyond them is."""
    counted, size = member.counted, 0
    for chunk in unpacked(member.name, member.chunks, member.counted, allowance.bounds):
        size += len(chunk)
        if size > counted:
            allowance.use(size - counted)
            counted = size
        yield chunk
