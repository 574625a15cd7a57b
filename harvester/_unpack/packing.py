"""The bytes of packed files, streamed and bounded."""

import bz2
import gzip
import io
import lzma
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import IO, Any, NamedTuple

import inflate64

from harvester._errors import SourceError
from harvester._unpack.encoding import stream_of

_CHUNK = 1 << 18
_DEFLATE64 = 9
_FREE_EXPANSION = 32 << 20  # small files can pack very well
_SAMPLE, _REPETITIVE = 64 << 10, 40
_CODECS: dict[bytes, Callable[[Any], Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_UNREADABLE = {b"\x28\xb5\x2f\xfd": "Zstandard", b"7z\xbc\xaf": "7-Zip", b"Rar!": "RAR"}
_DAMAGE = (
    *(OSError, EOFError, ValueError, NotImplementedError, struct.error),
    *(zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError),
)


class Bounds(NamedTuple):
    decompressed: int
    expansion: int


class LimitError(SourceError):
    """The dump unpacks to more than the limits allow, and is refused whole."""


@dataclass
class Allowance:
    """What a whole dump may unpack to, and how many bytes of that are used."""

    bounds: Bounds
    packed_size: int
    used: int = 0

    def use(self, size: int) -> None:
        self.used += size
        check_size(self.used, self.packed_size, self.bounds)

    def metered(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        for chunk in chunks:
            self.use(len(chunk))
            yield chunk

    def copy(self) -> "Allowance":
        return replace(self)


@contextmanager
def damage() -> Iterator[None]:
    """The boundary at which the errors of archives and codecs become ours."""
    try:
        yield
    except _DAMAGE as error:
        if isinstance(error, OSError) and error.strerror:
            raise SourceError(f"cannot be read: {error.strerror}") from None
        raise SourceError(f"damaged or cut short: {error or type(error).__name__}") from None


def read_chunks(file: IO[bytes] | io.BufferedIOBase, size: int = _CHUNK) -> Iterator[bytes]:
    with damage():
        while chunk := file.read(size):
            yield chunk


def file_chunks(path: Path) -> Iterator[bytes]:
    with damage(), path.open("rb") as file:
        yield from read_chunks(file)


def zip_chunks(path: Path, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """Goes straight to the member: `ZipFile` would read the whole directory again for each."""
    if member.flag_bits & 1:
        raise SourceError("it is encrypted")
    with damage(), path.open("rb") as file:
        file.seek(member.header_offset)
        magic, name_length, extra_length = struct.unpack("<4s22xHH", file.read(30))
        if magic != b"PK\x03\x04":
            raise zipfile.BadZipFile("the directory points at no member")
        file.seek(name_length + extra_length, 1)
        if member.compress_type == _DEFLATE64:
            yield from _inflate64(file, member)
        else:
            yield from read_chunks(zipfile.ZipExtFile(file, "r", member))


def _inflate64(file: IO[bytes], member: zipfile.ZipInfo) -> Iterator[bytes]:
    """Windows Explorer packs large files this way. The input is fed in sips, as the output has no bound."""
    inflater, left, size, crc = inflate64.Inflater(), member.compress_size, 0, 0
    while left and size <= member.file_size and (packed := file.read(min(left, 2048))):
        chunk = inflater.inflate(packed)
        left, size, crc = left - len(packed), size + len(chunk), zlib.crc32(chunk, crc)
        yield chunk
    if (size, crc) != (member.file_size, member.CRC):
        raise zipfile.BadZipFile("bad CRC-32")


def peek(chunks: Iterator[bytes], size: int) -> tuple[bytes, Iterator[bytes]]:
    head = b""
    while len(head) < size and (chunk := next(chunks, None)) is not None:
        head += chunk
    return head[:size], chain([head], chunks)


def unpacked(chunks: Iterator[bytes], packed_size: int, bounds: Bounds) -> Iterator[bytes]:
    """Undoes gzip, bzip2 or xz, as the first bytes say, and refuses what expands like a bomb."""
    head, chunks = peek(chunks, 6)
    for magic, codec in _CODECS.items():
        if head.startswith(magic):
            chunks = read_chunks(codec(stream_of(chunks)))
    for magic, name in _UNREADABLE.items():
        if head.startswith(magic):
            raise SourceError(f"it is packed with {name}; unpack it, or repack it as zip, tar or gzip")
    size = 0
    for chunk in chunks:
        size += len(chunk)
        check_size(size, packed_size, bounds)
        yield chunk


def check_size(size: int, packed_size: int, bounds: Bounds) -> None:
    if size > bounds.decompressed:
        raise LimitError(f"it unpacks to over {bounds.decompressed:,} bytes (limits.decompressed)")
    if size > max(_FREE_EXPANSION, bounds.expansion * packed_size):
        raise LimitError(f"it unpacks to over {bounds.expansion} times its size (limits.expansion)")


def is_repetitive(chunk: bytes) -> bool:
    """Whether it packs far better than records do."""
    sample = chunk[-_SAMPLE:]
    return len(zlib.compress(sample, 1)) * _REPETITIVE < len(sample)


def is_compressed(head: bytes) -> bool:
    return head.startswith(tuple(_CODECS))


def is_zip(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_tar(head: bytes) -> bool:
    return head[257:262] == b"ustar" and b"\0" in head[:257]


def tar_members(chunks: Iterator[bytes]) -> Iterator[tuple[str, int, Iterator[bytes]]]:
    """Each file's name, size and bytes, in one pass."""
    size = 0

    def counted() -> Iterator[bytes]:
        nonlocal size
        for chunk in chunks:
            size += len(chunk)
            yield chunk

    stream = stream_of(counted())
    with damage(), tarfile.open(fileobj=stream, mode="r|") as archive:
        for member in archive:
            if member.isfile() and (file := archive.extractfile(member)):
                yield member.name, member.size, read_chunks(file)
        # tarfile takes a missing or damaged header for the end.
        if any(chunk.strip(b"\0") for chunk in read_chunks(stream)) or size < archive.offset + 512:
            raise tarfile.ReadError("the archive does not end where its last file does")
