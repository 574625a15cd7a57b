"""Cuts a file of any layout and size into entries that can each be parsed alone."""

import tempfile
from collections.abc import Callable, Generator, Iterator
from itertools import chain
from typing import NamedTuple

from harvester._errors import SourceError
from harvester._unpack import layout
from harvester._unpack.encoding import as_utf8, stream_of
from harvester._unpack.scanner import Scanner

_HEAD = 1 << 20
_DEEPEST_HOLDER = 2  # an answer, and its message
_LIST_KEYS = (b'"@graph"', b'"results"')
#: The longest entry, unless the registry's limits say otherwise.
MAX_LINE = 32 << 20


class Entry(NamedTuple):
    """A record, or a document of records. `text` is empty for a line over the limit."""

    line: int
    text: bytes


class Envelope(NamedTuple):
    """A document whose items were given one by one."""

    text: bytes  # the document, with its first item alone
    items: int


class CutShortError(SourceError):
    """JSON Lines stop in mid-record. The lines before are sound."""


def entries(
    chunks: Iterator[bytes],
    max_line: int,
    on_envelope: Callable[[Envelope], None] = lambda _: None,
    holders: tuple[str, ...] = (),
) -> Iterator[Entry]:
    """Raises SourceError where the rest of the file cannot be found; a bad line is just an entry."""
    head, whole = _text(chunks)
    if layout.is_markup(head):
        raise SourceError("it is an HTML or XML page, not JSON")
    if layout.is_json_lines(head, holders):
        return _lines(whole, max_line)
    return _values(Scanner(whole, max_line), on_envelope, holders)


def is_one_value(chunks: Iterator[bytes], max_line: int, holders: tuple[str, ...] = ()) -> bool:
    """Whether a file is a single array or document, which cannot be cut without showing it.

    One line with its line end is not: it may be the first of JSON Lines.
    """
    envelopes: list[Envelope] = []
    try:
        scanner = Scanner(as_utf8(chunks), max_line)
        is_array, first_line = scanner.peek() == "[", scanner.line
        for _ in _value(scanner, envelopes.append, holders):
            pass
        is_one_line = scanner.line == first_line
        if scanner.peek() or not (is_array or envelopes):
            return False
        return is_array or not is_one_line or scanner.line == first_line
    except (SourceError, UnicodeError):
        return False


def document(context: bytes, item: bytes) -> bytes:
    return b'{"@context":%b,"@graph":[%b]}' % (context, item)


def _text(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The start of the text and all of it, as UTF-8 with line feeds."""
    chunks, head = as_utf8(chunks), b""
    while len(head) < _HEAD and (chunk := next(chunks, None)) is not None:
        head += chunk
    whole = chain([head], chunks)
    if b"\n" not in head and b"\r" in head:  # classic Mac line ends
        return head.replace(b"\r", b"\n"), (chunk.replace(b"\r", b"\n") for chunk in whole)
    return head, whole


def _lines(chunks: Iterator[bytes], max_line: int) -> Iterator[Entry]:
    stream, number = stream_of(chunks), 0
    while line := stream.readline(max_line + 1):
        number += 1
        if len(line) > max_line:
            while not line.endswith(b"\n") and (more := stream.readline(1 << 20)):
                line = more
            if not line.endswith((b"\n", b"}", b"]")):
                raise CutShortError(f"line {number}: cut short, in a line over {max_line:,} bytes (limits.line)")
            yield Entry(number, b"")
        elif line[-1:] != b"\n" and layout.is_cut(line):
            yield Entry(number, line)  # to be shown among the rejects
            raise CutShortError(f"line {number}: cut short: the file stops in the middle of a record")
        elif not line.isspace():
            yield Entry(number, line)


def _values(scanner: Scanner, on_envelope: Callable[[Envelope], None], holders: tuple[str, ...]) -> Iterator[Entry]:
    while scanner.peek():
        yield from _value(scanner, on_envelope, holders)


def _value(scanner: Scanner, on_envelope: Callable[[Envelope], None], holders: tuple[str, ...]) -> Iterator[Entry]:
    start, line = scanner.peek(), scanner.line
    if start == "[":
        yield from _items(scanner)
    elif start != "{":
        scanner.take("[{")
    elif not holders:
        yield from _object(scanner, on_envelope)
    else:
        text, items = yield from _answer(scanner, {f'"{key}"'.encode() for key in holders}, _DEEPEST_HOLDER)
        if items is None:
            yield Entry(line, text)
        else:
            on_envelope(Envelope(text, items))


def _answer(scanner: Scanner, holders: set[bytes], depth: int) -> Generator[Entry, None, tuple[bytes, int | None]]:
    """The items of a service's answer. Returns the object with only the first, and their number if it has a list."""
    fields, size, items = dict[bytes, bytes](), 0, None
    for _ in scanner.members("{}"):
        key = scanner.value()
        scanner.take(":")
        opening = scanner.peek() if key in holders and items is None else ""
        if opening == "[":
            first_item, items = b"", 0
            for item in _items(scanner):
                first_item, items = first_item or item.text, items + 1
                yield item
            fields[key] = b"[%b]" % first_item
        elif opening == "{" and depth > 1:
            fields[key], items = yield from _answer(scanner, holders, depth - 1)
        else:
            fields[key] = scanner.value()
            size += len(key) + len(fields[key])
            scanner.check_size(size)
    return _joined(fields), items


def _items(scanner: Scanner) -> Iterator[Entry]:
    for _ in scanner.members("[]"):
        line = scanner.line
        yield Entry(line, scanner.value())


def _object(scanner: Scanner, on_envelope: Callable[[Envelope], None]) -> Iterator[Entry]:
    """A record as it stands, or each item of a document as a document of its own."""
    line, fields, size = scanner.line, dict[bytes, bytes](), 0
    is_document, first_item, items = False, b"", 0
    with tempfile.SpooledTemporaryFile(_HEAD) as waiting:  # for items that come before their context
        for _ in scanner.members("{}"):
            key = scanner.value()
            scanner.take(":")
            is_record = key == b'"results"' and b'"local_identifier"' in fields
            if key not in _LIST_KEYS or is_record or scanner.peek() != "[":
                fields[key] = scanner.value()
                size += len(key) + len(fields[key])
                scanner.check_size(size)
                continue
            is_document = True
            for item in _items(scanner):
                first_item, items = first_item or item.text, items + 1
                if b'"@context"' in fields:
                    yield _in_document(item, fields)
                else:
                    waiting.write(b"%d %d\n%b" % (item.line, len(item.text), item.text))
        waiting.seek(0)
        while header := waiting.readline():
            number, length = map(int, header.split())
            yield _in_document(Entry(number, waiting.read(length)), fields)
    if is_document:
        on_envelope(Envelope(_joined(fields | {b'"@graph"': b"[%b]" % first_item}), items))
    else:
        yield Entry(line, _joined(fields))


def _joined(fields: dict[bytes, bytes]) -> bytes:
    return b"{%b}" % b",".join(b"%b:%b" % field for field in fields.items())


def _in_document(item: Entry, fields: dict[bytes, bytes]) -> Entry:
    return Entry(item.line, document(fields.get(b'"@context"', b"null"), item.text))
