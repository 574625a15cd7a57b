"""Text as people save it, turned into plain UTF-8."""

import codecs
import io
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

UNKNOWN_CHARACTER = "\ufffd"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Without a mark, the zero bytes of the first ASCII characters tell.
_ZEROS = {"0111": "utf-32-le", "1110": "utf-32-be", "0101": "utf-16-le", "1010": "utf-16-be"}


def wide_encoding(head: bytes) -> str | None:
    """The codec of UTF-16 or UTF-32 text; None for anything else."""
    marked = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    return marked or _ZEROS.get("".join("0" if byte else "1" for byte in head[:4]))


def as_utf8(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Drops a byte-order mark and transcodes. Bytes that are invalid stay invalid, for their line to be refused."""
    head = b""
    while len(head) < 4 and (chunk := next(chunks, None)) is not None:
        head += chunk
    if codec := wide_encoding(head):
        decoder = codecs.getincrementaldecoder(codec)("surrogatepass")
        for chunk in chain([head], chunks):
            yield decoder.decode(chunk).encode("utf-8", "surrogatepass")
        decoder.decode(b"", final=True)
    else:
        yield head.removeprefix(codecs.BOM_UTF8)
        yield from chunks


def decode_text(content: bytes) -> str:
    """A whole small file. Raises ValueError, with the line, for a legacy code page, which can only be guessed."""
    utf8 = b"".join(as_utf8(iter([content])))
    try:
        return utf8.decode()
    except UnicodeDecodeError as error:
        line = utf8.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not UTF-8 (byte 0x{utf8[error.start]:02x}); save the file as UTF-8") from None


class ChunkStream(io.RawIOBase):
    """A readable file over chunks of bytes."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = iter(chunks)
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not self._rest:
            if (chunk := next(self._chunks, None)) is None:
                return 0
            self._rest = memoryview(chunk)
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size


def stream_of(chunks: Iterable[bytes]) -> io.BufferedReader:
    return io.BufferedReader(ChunkStream(chunks), 1 << 18)
