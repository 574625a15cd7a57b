"""The bytes of packed files, streamed and bounded."""

import bz2
import io
import lzma
import re
import struct
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import IO, Any, NamedTuple

from harvester._errors import SourceError
from harvester._unpack.deflate import InflateError, gunzipped
from harvester._unpack.encoding import stream_of

_CHUNK = 1 << 18
_FREE_EXPANSION = 32 << 20  # small files can pack very well
_SAMPLE, _REPETITIVE = 64 << 10, 40
_CODECS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": lambda file: stream_of(gunzipped(read_chunks(file))),
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
#: A frame, or a skippable one, with which pzstd starts.
_ZSTANDARD = re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18")
_UNREADABLE = {b"7z\xbc\xaf": "7-Zip", b"Rar!": "RAR", b"\x04\x22\x4d\x18": "LZ4"}
_DAMAGE = (
    *(OSError, EOFError, ValueError, NotImplementedError, struct.error),
    *(zipfile.BadZipFile, tarfile.TarError, zlib.error, InflateError, lzma.LZMAError),
)


class Bounds(NamedTuple):
    decompressed: int
    expansion: int
    members: int = 10_000_000
    window: int = 2 << 30


class LimitError(SourceError):
    """The dump unpacks to more than the limits allow, and is refused whole."""


@dataclass
class Allowance:
    """What a whole dump may unpack to, and how much of that is used."""

    bounds: Bounds
    packed_size: int
    used: int = 0  # bytes
    members: int = 0
    scratch: Path | None = None  # the folder for a copy of an inner zip
    whole: "Allowance | None" = None  # that this is a share of

    def use(self, size: int, members: int = 0) -> None:
        self.used += size
        self.members += members
        check_size(self.used, self.packed_size, self.bounds)
        if self.members > self.bounds.members:
            raise LimitError(f"it holds over {self.bounds.members:,} files (limits.members)")
        if self.whole:
            self.whole.use(size, members)

    def share(self, packed_size: int) -> "Allowance":
        """For one packed file, which must keep to the limits by itself too, through all its layers."""
        return Allowance(self.bounds, packed_size, scratch=self.scratch, whole=self)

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


def zstandard_chunks(chunks: Iterator[bytes], bounds: Bounds) -> Iterator[bytes]:
    """Of all its frames. Memory grows with the output, up to the window that the file was packed with."""
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd

    window = zstd.DecompressionParameter.window_log_max
    least, most = window.bounds()
    options: dict[int, int] = {window: max(least, min(most, bounds.window.bit_length() - 1))}
    try:
        yield from read_chunks(zstd.ZstdFile(stream_of(chunks), options=options))
    except zstd.ZstdError as error:
        if "too much memory" in str(error):
            raise LimitError(f"its Zstandard window is over {bounds.window:,} bytes (limits.window)") from None
        raise SourceError(f"damaged or cut short: {error}") from None


def peek(chunks: Iterator[bytes], size: int) -> tuple[bytes, Iterator[bytes]]:
    head = b""
    while len(head) < size and (chunk := next(chunks, None)) is not None:
        head += chunk
    return head[:size], chain([head], chunks)


def unpacked(chunks: Iterator[bytes], packed_size: int, bounds: Bounds) -> Iterator[bytes]:
    """Undoes gzip, bzip2, xz or Zstandard, as the first bytes say, and refuses what expands like a bomb."""
    head, chunks = peek(chunks, 6)
    if is_compressed(head):
        head, chunks = peek(_decompressed(head, chunks, bounds), 6)
    if is_compressed(head):
        raise SourceError("it is compressed twice; undo the outer compression")
    for magic, name in _UNREADABLE.items():
        if head.startswith(magic):
            raise SourceError(f"it is packed with {name}; unpack it, or repack it as zip, tar or gzip")
    size = 0
    for chunk in chunks:
        size += len(chunk)
        check_size(size, packed_size, bounds)
        yield chunk


def _decompressed(head: bytes, chunks: Iterator[bytes], bounds: Bounds) -> Iterator[bytes]:
    codec = next((codec for magic, codec in _CODECS.items() if head.startswith(magic)), None)
    return read_chunks(codec(stream_of(chunks))) if codec else zstandard_chunks(chunks, bounds)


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
    return head.startswith(tuple(_CODECS)) or _ZSTANDARD.match(head) is not None
