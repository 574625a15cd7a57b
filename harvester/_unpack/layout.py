"""Telling JSON Lines from longer values, and a bad line from a cut one. No I/O."""

import json
import re
from itertools import pairwise

_LIST_KEY = re.compile(rb'"(?:@graph|results)"\s*:\s*\[')
_DECODER = json.JSONDecoder(strict=False, parse_int=len)  # only a value's end is wanted
#: A line that ends so leads on to the next one, inside a longer value.
_LEADS_ON = (b",", b"[", b":")


def is_markup(head: bytes) -> bool:
    """A warning in HTML above whole records is only a bad line."""
    return head.lstrip().startswith(b"<") and not _has_records_in_a_row(_filled_lines(head))


def is_json_lines(head: bytes, holders: tuple[str, ...] = ()) -> bool:
    """Also true when the first lines are damaged, as long as they do not open a longer value."""
    first, line_end, rest = head.lstrip().partition(b"\n")
    if first.startswith(b"[") or _opens_a_list(first[:65536], holders):
        # One long document is streamed; a short one on each line is read by line.
        return bool(rest.strip()) and (_is_value(first) or _starts_with_bad_lines(head))
    return not first.startswith(b"{") or not line_end or _is_value(first) or _starts_with_bad_lines(head)


def is_cut(last_line: bytes) -> bool:
    """Whether a file stops in mid-record. A line end shows that the writer finished the line, however bad it is."""
    if last_line.endswith((b"\n", b"\r")):
        return False
    if last_line.endswith(b"\0"):  # what a crash leaves of blocks that were never written
        return True
    return last_line.removeprefix(b"\xef\xbb\xbf").lstrip().startswith((b"{", b"[")) and not _opens_with_value(
        last_line
    )


def _opens_a_list(start: bytes, holders: tuple[str, ...]) -> bool:
    """Of records. Deeper than an answer's message, a holder's name is a field of a record."""
    if not holders:
        return _LIST_KEY.search(start) is not None
    found = re.search(rb'"(?:%b)"\s*:\s*\[' % "|".join(map(re.escape, holders)).encode(), start)
    return found is not None and start.count(b"{", 0, found.start()) - start.count(b"}", 0, found.start()) <= 2


def _starts_with_bad_lines(head: bytes) -> bool:
    if _opens_with_value(head):
        return False
    lines = _filled_lines(head)
    return _has_records_in_a_row(lines) or _ends_as_lines(lines) or _has_one_bad_line(lines)


def _has_records_in_a_row(lines: list[bytes]) -> bool:
    """Inside one value there would be a comma between them."""
    return any(one and other for one, other in pairwise(map(_is_record, lines)))


def _ends_as_lines(lines: list[bytes]) -> bool:
    """The last line opens a record that the line before does not lead on to."""
    if len(lines) < 2:
        return False
    before, last = lines[-2:]
    return last.startswith(b"{") and last != b"{" and not last.endswith(b",") and not before.endswith(_LEADS_ON)


def _has_one_bad_line(lines: list[bytes]) -> bool:
    return len(lines) == 2 and not lines[0].endswith(b"[") and _is_record(lines[1])


def _filled_lines(head: bytes) -> list[bytes]:
    """Without the last one if it has no end, unless it is a whole record."""
    *lines, rest = head.split(b"\n")
    return [line.rstrip() for line in ([*lines, rest] if _is_record(rest.rstrip()) else lines) if line.strip()]


def _is_record(line: bytes) -> bool:
    return line.startswith(b"{") and line.endswith(b"}") and _is_value(line)


def _is_value(line: bytes) -> bool:
    return _after_first_value(line) == ""


def _opens_with_value(text: bytes) -> bool:
    return _after_first_value(text) is not None


def _after_first_value(content: bytes) -> str | None:
    """None if no whole value comes first."""
    text = content.decode("utf-8-sig", errors="replace").strip()
    try:
        return text[_DECODER.raw_decode(text)[1] :]
    except (json.JSONDecodeError, RecursionError):
        return None
