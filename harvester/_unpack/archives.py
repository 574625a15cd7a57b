"""The members of a zip or a tar, one at a time."""

import bz2
import io
import struct
import tarfile
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NamedTuple

from zlib_ng import zlib_ng

from harvester._errors import SourceError
from harvester._runtime.workers import check_cancelled
from harvester._unpack.deflate import inflated
from harvester._unpack.encoding import stream_of
from harvester._unpack.packing import Allowance, Bounds, damage, read_chunks, zstandard_chunks

_DEFLATE64, _ZSTANDARD = 9, 93
#: Of a zip that was itself unpacked: room for about 300,000 files. A directory is held in memory.
_LARGEST_DIRECTORY = 32 << 20


class Member(NamedTuple):
    name: str
    counted: int  # how many of its bytes the allowance has been charged for
    chunks: Iterator[bytes]  # valid until the next member is asked for


def is_zip(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_tar(head: bytes) -> bool:
    return head[257:262] == b"ustar" and b"\0" in head[:257]


def zip_directory(file: IO[bytes]) -> list[zipfile.ZipInfo]:
    with damage(), zipfile.ZipFile(file) as archive:
        return archive.infolist()


def zip_chunks(file: IO[bytes], member: zipfile.ZipInfo, bounds: Bounds) -> Iterator[bytes]:
    """Goes straight to the member: `ZipFile` would read the whole directory again for each."""
    if member.flag_bits & 1:
        raise SourceError("it is encrypted")
    with damage():
        file.seek(member.header_offset)
        magic, name_length, extra_length = struct.unpack("<4s22xHH", file.read(30))
        if magic != b"PK\x03\x04":
            raise zipfile.BadZipFile("the directory points at no member")
        file.seek(name_length + extra_length, 1)
        if member.compress_type == zipfile.ZIP_DEFLATED:
            yield from _checked(read_chunks(stream_of(inflated(_slice(file, member.compress_size)))), member)
        elif member.compress_type == _DEFLATE64:  # Windows Explorer packs large files this way
            import inflate64  # slow to import

            sips = _slice(file, member.compress_size, 2048)  # as the output has no bound
            yield from _checked(map(inflate64.Inflater().inflate, sips), member)
        elif member.compress_type == _ZSTANDARD:
            yield from _checked(zstandard_chunks(_slice(file, member.compress_size), bounds), member)
        elif member.compress_type == zipfile.ZIP_BZIP2:  # zipfile would unpack a bomb in one piece
            yield from _checked(read_chunks(bz2.BZ2File(stream_of(_slice(file, member.compress_size)))), member)
        else:
            yield from read_chunks(zipfile.ZipExtFile(file, "r", member))


def _slice(file: IO[bytes], size: int, step: int = 1 << 18) -> Iterator[bytes]:
    while size and (chunk := file.read(min(size, step))):
        size -= len(chunk)
        yield chunk


def _checked(chunks: Iterator[bytes], member: zipfile.ZipInfo) -> Iterator[bytes]:
    size, crc = 0, 0
    for chunk in chunks:
        size, crc = size + len(chunk), zlib_ng.crc32(chunk, crc)
        if size > member.file_size:
            break
        yield chunk
    if (size, crc) != (member.file_size, member.CRC):
        raise zipfile.BadZipFile("bad CRC-32")


@contextmanager
def spooled(chunks: Iterator[bytes], folder: Path | None) -> Iterator[IO[bytes]]:
    """A zip's directory is at its end, so one that comes as a stream is first copied to a file with no name."""
    with damage(), tempfile.TemporaryFile(dir=folder) as file:
        for chunk in chunks:
            check_cancelled()
            file.write(chunk)
        file.flush()
        with _InnerZip(io.FileIO(file.fileno(), closefd=False)) as copy:
            yield copy


class _InnerZip(io.BufferedReader):
    def read(self, size: int | None = -1, /) -> bytes:
        if size and size > _LARGEST_DIRECTORY:  # only the directory is read in so large a piece
            raise SourceError("it lists too many files for a zip inside another archive; unpack the outer one")
        return super().read(size)


def tar_members(chunks: Iterator[bytes], allowance: Allowance) -> Iterator[Member]:
    """Its files, in one pass."""
    size = 0

    def counted() -> Iterator[bytes]:
        nonlocal size
        for chunk in chunks:
            size += len(chunk)
            yield chunk

    stream = stream_of(counted())
    with damage(), tarfile.open(fileobj=stream, mode="r|") as archive:
        while member := archive.next():
            archive.members.clear()  # type: ignore[attr-defined]  # it would keep every header
            allowance.use(0, members=1)
            if member.isfile() and (file := archive.extractfile(member)):
                stored = archive.offset - member.offset_data  # a sparse file's holes are not in the tar
                yield Member(member.name, min(member.size, stored), read_chunks(file))
        # tarfile takes a missing or damaged header for the end.
        if any(chunk.strip(b"\0") for chunk in read_chunks(stream)) or size < archive.offset + 512:
            raise tarfile.ReadError("the archive does not end where its last file does")
