"""Walks JSON text of any size one value at a time, and knows its line."""

import codecs
import json
import re
from collections.abc import Iterator

from harvester._errors import SourceError

_SPACE = re.compile(r"[ \t\r\n\ufeff]*")
_DECODER = json.JSONDecoder(strict=False, parse_int=len)  # only a value's end is wanted


class Scanner:
    def __init__(self, chunks: Iterator[bytes], max_value: int) -> None:
        self._chunks, self._max_value = chunks, max_value
        self._decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
        self._text, self._at = "", 0
        self.line = 1

    def peek(self) -> str:
        """The next character that is not white space; "" at the end."""
        while True:
            space = _SPACE.match(self._text, self._at)
            assert space
            self._advance(space.end())
            if self._at < len(self._text) or not self._fill():
                return self._text[self._at : self._at + 1]

    def take(self, expected: str) -> str:
        """Consumes one of the `expected` characters."""
        found = self.peek()
        if not found or found not in expected:
            wanted = " or ".join(map(repr, expected))
            raise self.error(f"expected {wanted}, found {repr(found) if found else 'the end of the file'}")
        self._at += 1
        return found

    def value(self) -> bytes:
        """Consumes a value, and gives it as it was written."""
        self.peek()
        while True:
            try:
                end = _DECODER.raw_decode(self._text, self._at)[1]
            except RecursionError:
                raise SourceError(f"line {self.line}: nested too deeply (limits.nesting)") from None
            except json.JSONDecodeError as error:
                cut_short = error.msg.startswith("Unterminated") or error.pos > len(self._text) - 16
                if cut_short and self._fill():
                    continue
                self._advance(error.pos)
                raise self.error(error.msg.removesuffix(" at").removesuffix(" starting")) from None
            # A number at the very end may go on in the next chunk.
            if end < len(self._text) - 2 or not self._fill():
                raw = self._text[self._at : end].encode("utf-8", "surrogateescape")
                self.check_size(len(raw))
                self._advance(end)
                return raw

    def check_size(self, size: int) -> None:
        if size > self._max_value:
            raise SourceError(f"line {self.line}: a value is over {self._max_value:,} bytes (limits.line)")

    def members(self, brackets: str) -> Iterator[None]:
        """Steps through an array ("[]") or object ("{}"); the caller consumes each member."""
        self.take(brackets[0])
        if self.peek() == brackets[1]:
            self._at += 1
            return
        while True:
            self.peek()
            yield
            if self.take("," + brackets[1]) != ",":
                return

    def error(self, cause: str) -> SourceError:
        return SourceError(f"line {self.line}: not JSON: {cause}")

    def _advance(self, to: int) -> None:
        self.line += self._text.count("\n", self._at, to)
        self._at = to

    def _fill(self) -> bool:
        """At least doubles what is buffered, so that a long value is not scanned again for each chunk."""
        pending = len(self._text) - self._at
        self.check_size(pending)
        more, size = [], 0
        for chunk in self._chunks:
            more.append(self._decoder.decode(chunk))
            size += len(chunk)
            if size > pending or size + pending > self._max_value:
                break
        if size:
            self._text, self._at = "".join([self._text[self._at :], *more]), 0
        return size > 0
