"""Undoing an answer's Content-Encoding in bounded pieces. httpx would inflate a bomb whole, and one member only."""

import zlib
from collections.abc import AsyncIterator, Iterator

import anyio.lowlevel
import httpx

from harvester._errors import SourceError
from harvester._net.failures import PassingError

_PIECE = 1 << 18
_GZIP_MAGIC = b"\x1f\x8b"
_GZIP_OR_ZLIB, _BARE_DEFLATE = 47, -15  # zlib's `wbits`


def raw_chunks(response: httpx.Response) -> httpx.AsyncByteStream:
    assert isinstance(response.stream, httpx.AsyncByteStream)
    return response.stream


def content_encoding(response: httpx.Response) -> str | None:
    """The compression that `decoded_chunks` undoes, if the answer has one."""
    encoding = str(response.headers.get("content-encoding", "")).strip().lower()
    return encoding if encoding in ("gzip", "x-gzip", "deflate") else None


async def decoded_chunks(response: httpx.Response) -> AsyncIterator[bytes]:
    """Raises PassingError if a compressed stream is cut short, and SourceError if it is damaged."""
    if not (encoding := content_encoding(response)):
        async for chunk in raw_chunks(response):
            yield chunk
        return
    inflater = _Inflater(encoding)
    try:
        async for chunk in raw_chunks(response):
            for piece in inflater.feed(chunk):
                yield piece
                await anyio.lowlevel.checkpoint_if_cancelled()
    except zlib.error as error:
        raise SourceError(f"the answer is not the {encoding} that its Content-Encoding says: {error}") from None
    if inflater.is_cut_short:
        raise PassingError(f"the answer's {encoding} stream was cut short")


class _Inflater:
    """Reads members one after another. Like gzip itself, it ignores padding after the last."""

    def __init__(self, encoding: str) -> None:
        self._encoding = encoding
        self._member: zlib._Decompress | None = None
        self._pending = b""
        self._has_read_one = self._in_padding = False

    @property
    def is_cut_short(self) -> bool:
        return self._member is not None or self._pending == _GZIP_MAGIC[:1]

    def feed(self, chunk: bytes) -> Iterator[bytes]:
        self._pending = b"" if self._in_padding else self._pending + chunk
        while member := self._member or self._next_member():
            piece = member.decompress(self._pending, _PIECE)
            if member.eof:
                self._member, self._pending, self._has_read_one = None, member.unused_data, True
            else:
                self._member, self._pending = member, member.unconsumed_tail
            if piece:
                yield piece
            elif not member.eof:
                return

    def _next_member(self) -> "zlib._Decompress | None":
        start = self._pending[:2]
        if len(start) < 2:
            return None
        if self._has_read_one and start != _GZIP_MAGIC:
            self._in_padding = True
            return None
        has_header = start == _GZIP_MAGIC or (start[0] & 0x0F == 8 and int.from_bytes(start) % 31 == 0)
        # Some servers send "deflate" without the zlib header that RFC 9110 asks for.
        return zlib.decompressobj(_BARE_DEFLATE if self._encoding == "deflate" and not has_header else _GZIP_OR_ZLIB)
