"""Cuts a file of any layout and size into entries that can each be parsed alone."""

import json
import re
import tempfile
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from harvester._errors import RecordError, SourceError
from harvester._read.encoding import as_utf8, stream_of
from harvester._read.parsing import parse
from harvester._read.scanner import Scanner

_HEAD = 1 << 20
_LIST_KEYS = (b'"@graph"', b'"results"')
_LIST_KEY = re.compile(rb'"(?:@graph|results)"\s*:\s*\[')


class Entry(NamedTuple):
    """A record, or a document of records. `text` is empty for a line over the limit."""

    line: int
    text: bytes


def entries(chunks: Iterator[bytes], max_line: int) -> Iterator[Entry]:
    """Raises SourceError where the rest of the file cannot be found; a bad line is just an entry."""
    chunks, head = as_utf8(chunks), b""
    while len(head) < _HEAD and (chunk := next(chunks, None)) is not None:
        head += chunk
    if head.lstrip().startswith(b"<"):
        raise SourceError("it is an HTML or XML page, not JSON")
    whole = chain([head], chunks)
    if b"\n" not in head and b"\r" in head:  # classic Mac line ends
        head, whole = head.replace(b"\r", b"\n"), chain(chunk.replace(b"\r", b"\n") for chunk in whole)
    return _lines(whole, max_line) if _is_json_lines(head) else _values(Scanner(whole, max_line))


def is_one_value(chunks: Iterator[bytes], max_line: int) -> bool:
    """Whether a file is a single array or document, which cannot be cut without showing it."""
    scanner = Scanner(as_utf8(chunks), max_line)
    try:
        items = sum(1 for _ in (_items if scanner.peek() == "[" else _object)(scanner))
        return items > 0 and not scanner.peek()
    except (SourceError, UnicodeError):
        return False


def _is_json_lines(head: bytes) -> bool:
    """Also true when the first line is damaged, as long as it does not open a longer value."""
    first, *others = head.lstrip().split(b"\n", 20)
    if first.startswith(b"[") or _LIST_KEY.search(first[:65536]):
        # One long document is streamed; a short one on each line is read by line.
        return any(line.strip() for line in others) and (_parses(first) or _is_damaged(head, others))
    if not first.startswith(b"{") or not others or _parses(first):
        return True
    return first.strip() != b"{" and _is_damaged(head, others)


def _is_damaged(head: bytes, following: list[bytes]) -> bool:
    """Whether whole records follow a start that is no JSON."""
    text = head.decode(errors="replace").lstrip()
    try:
        json.JSONDecoder(strict=False, parse_int=len).raw_decode(text)
    except json.JSONDecodeError as error:
        lines = [line for line in following[:19] if line.strip()]
        return text.count("\n", 0, error.pos) < 4 and bool(lines) and lines[0][:1] == b"{" and _parses(lines[0])
    except RecursionError:
        return True
    return False


def _parses(line: bytes) -> bool:
    try:
        parse(line)
    except RecordError:
        return False
    return True


def _lines(chunks: Iterator[bytes], max_line: int) -> Iterator[Entry]:
    stream, number = stream_of(chunks), 0
    while line := stream.readline(max_line + 1):
        number += 1
        if len(line) > max_line:
            while line and not line.endswith(b"\n"):
                line = stream.readline(1 << 20)
            yield Entry(number, b"")
        elif not line.isspace():
            yield Entry(number, line)


def _values(scanner: Scanner) -> Iterator[Entry]:
    while start := scanner.peek():
        if start == "[":
            yield from _items(scanner)
        elif start == "{":
            yield from _object(scanner)
        else:
            scanner.take("[{")


def _items(scanner: Scanner) -> Iterator[Entry]:
    for _ in scanner.members("[]"):
        line = scanner.line
        yield Entry(line, scanner.value())


def _object(scanner: Scanner) -> Iterator[Entry]:
    """A record as it stands, or each item of a document as a document of its own."""
    line, fields, is_document = scanner.line, dict[bytes, bytes](), False
    with tempfile.SpooledTemporaryFile(_HEAD) as waiting:  # for items that come before their context
        for _ in scanner.members("{}"):
            key = scanner.value()
            scanner.take(":")
            is_record = key == b'"results"' and b'"local_identifier"' in fields
            if key not in _LIST_KEYS or is_record or scanner.peek() != "[":
                fields[key] = scanner.value()
                continue
            is_document = True
            for item in _items(scanner):
                if b'"@context"' in fields:
                    yield _in_document(item, fields)
                else:
                    waiting.write(b"%d %d\n%b" % (item.line, len(item.text), item.text))
        waiting.seek(0)
        while header := waiting.readline():
            number, size = map(int, header.split())
            yield _in_document(Entry(number, waiting.read(size)), fields)
    if not is_document:
        yield Entry(line, b"{%b}" % b",".join(b"%b:%b" % field for field in fields.items()))


def _in_document(item: Entry, fields: dict[bytes, bytes]) -> Entry:
    return Entry(item.line, document(fields.get(b'"@context"', b"null"), item.text))


def document(context: bytes, item: bytes) -> bytes:
    return b'{"@context":%b,"@graph":[%b]}' % (context, item)
