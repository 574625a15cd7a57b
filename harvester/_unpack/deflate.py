"""Inflating with zlib-ng, in pieces of bounded size however well they were packed.

Its own gzip reader is not used, since that holds a header of any length in memory.
"""

from collections.abc import Generator, Iterator
from itertools import chain
from typing import cast

from zlib_ng import zlib_ng

InflateError = cast(type[Exception], zlib_ng.error)  # its stub has it as an instance

_PIECE = 1 << 18
_BARE, _IN_GZIP = -zlib_ng.MAX_WBITS, 16 + zlib_ng.MAX_WBITS


def inflated(chunks: Iterator[bytes], framing: int = _BARE) -> Generator[bytes, None, bytes | None]:
    """One stream. Returns what its last chunk holds beyond it, or None if it has no end."""
    inflater = zlib_ng.decompressobj(framing)
    for chunk in chunks:
        while piece := inflater.decompress(chunk, _PIECE):
            yield piece
            chunk = b"" if inflater.eof else inflater.unconsumed_tail
        if inflater.eof:
            return inflater.unused_data
    return None


def gunzipped(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """All the members of a gzip file. Zeros between and after them are padding."""
    for chunk in chunks:
        while chunk := chunk.lstrip(b"\0"):
            if (rest := (yield from inflated(chain([chunk], chunks), _IN_GZIP))) is None:
                raise EOFError("the gzip data stops before its end")
            chunk = rest
