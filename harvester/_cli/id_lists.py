"""Lists of identifiers: one on each line, or a column saved from a spreadsheet."""

import csv
import io
import re

from harvester._errors import IdentifierError, UsageError
from harvester._identifiers.query import parse_query
from harvester._identifiers.schemes import CANONICAL
from harvester._unpack.encoding import UNKNOWN_CHARACTER, decode_around_guesses

Row = tuple[int, list[str]]


def read_id_list(content: bytes, name: str, column: str | None = None) -> list[tuple[int, str]]:
    """Each ID as typed, with its line. Under a header that names a scheme, bare values get that scheme."""
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise UsageError(f"{name} is a workbook or an archive; save its column of identifiers as CSV")
    try:
        rows = _rows(decode_around_guesses(content))
    except (ValueError, csv.Error) as error:
        raise UsageError(f"{name}: {error}") from None
    header, rows = _split_header(rows)
    index = _column(header, rows, name, column)
    scheme = header[index].lower() if index < len(header) and header[index].lower() in CANONICAL else None
    cells = [(line, cell) for line, row in rows if (cell := _typed_id(row, index, len(header), scheme))]
    if not cells:
        raise UsageError(f"{name} holds no identifier")
    if unknown := next((line for line, cell in cells if UNKNOWN_CHARACTER in cell), None):
        raise UsageError(f"{name}: line {unknown} is not UTF-8, in the identifier itself; save the file as UTF-8")
    return cells


def _typed_id(row: list[str], index: int, width: int, scheme: str | None) -> str:
    """A delimiter inside an unquoted title makes its row wider than the header, and pushes the ID to the right."""
    surplus = max(0, len(row) - width) if width else 0
    cells = [_with_scheme(cell, scheme) for cell in row[index : index + surplus + 1]] or [""]
    return next(filter(_is_id, cells), cells[0]) if surplus else cells[0]


def _with_scheme(cell: str, scheme: str | None) -> str:
    return f"{scheme}:{_whole(cell)}" if cell and scheme and not _is_id(cell) else cell


def _whole(cell: str) -> str:
    """pandas writes a column of numbers that has gaps as floats."""
    return found[1] if (found := re.fullmatch(r"([0-9]+)\.0", cell)) else cell


def _rows(text: str) -> list[Row]:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    declared = re.match(r'"?sep=(.)"?\n', text)  # Excel's hint
    lines = ["" if line.lstrip().startswith("#") else line for line in text.split("\n")]
    if declared:
        lines[0] = ""
    delimiter = declared[1] if declared else _delimiter([line for line in lines if line.strip()])
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=delimiter, skipinitialspace=True)
    rows = ((reader.line_num, [_cell(cell) for cell in row]) for row in reader)
    return [(line, row) for line, row in rows if any(row)]


def _cell(cell: str) -> str:
    cell = cell.strip().strip("\ufeff\u200b\u200e\u200f\u2060")
    return found[1] if (found := re.fullmatch(r'="(.*)"', cell)) else cell.removeprefix("'")


def _delimiter(lines: list[str]) -> str:
    """Of the marks that could be it, the one that lays an ID bare in most rows, and then that which splits most."""
    tables = {
        mark: [next(csv.reader([line], delimiter=mark, skipinitialspace=True)) for line in lines[:200]]
        for mark in "\t,;"
    }

    def fit(mark: str) -> tuple[int, int]:
        rows = tables[mark]
        return sum(any(_is_id(_cell(cell)) for cell in row) for row in rows), sum(len(row) > 1 for row in rows)

    return max((mark for mark, rows in tables.items() if mark == "\t" or _is_table(rows)), key=fit)


def _is_table(rows: list[list[str]]) -> bool:
    """DOIs can hold commas and semicolons, so these split only where more than a DOI speaks for it."""
    split = [row for row in rows if len(row) > 1]
    headed = any(not _is_id(row[0]) or _is_id(row[1]) or " " in row[1].strip() for row in split)
    return bool(split) and len(split) >= len(rows) - 2 and (headed or all(not row[-1] for row in split))


def _is_id(cell: str) -> bool:
    try:
        query = parse_query(cell)
    except IdentifierError:
        return False
    return not (query.pid and query.pid.scheme not in CANONICAL and " " in cell)


def _split_header(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The header is the last of the leading rows of mere words; those above it are titles."""
    header: list[str] = []
    start = 0
    while start < min(3, len(rows)) and not any(_is_id(cell) or cell[:1].isdigit() for cell in rows[start][1]):
        header, start = rows[start][1], start + 1
        if any(cell.lower() in CANONICAL for cell in header):
            break
    return header, [row for row in rows[start:] if row[1] != header]


def _column(header: list[str], rows: list[Row], name: str, wanted: str | None) -> int:
    names = [cell.lower() for cell in header]
    if wanted:
        if wanted.lower() in names:
            return names.index(wanted.lower())
        if (masked := re.sub(r"[^\x00-\x7f]", UNKNOWN_CHARACTER, wanted.lower())) in names:
            return names.index(masked)
        if wanted.isdecimal() and int(wanted) > 0:
            return int(wanted) - 1
        raise UsageError(f"{name} has no column {wanted!r}; its header is {header}")
    filled = {index for _, row in rows for index, cell in enumerate(row) if cell}
    aligned = [row for _, row in rows[:200] if not any(row[len(header) :])]
    sample = aligned if aligned or any(cell in CANONICAL for cell in names) else [row for _, row in rows[:200]]
    with_ids = {index for row in sample for index, cell in enumerate(row) if _is_id(cell)}
    candidates = sorted(with_ids | {index for index, cell in enumerate(names) if cell in CANONICAL} or filled)
    if len(candidates) > 1:
        choices = ", ".join(header[index] if index < len(header) else str(index + 1) for index in candidates)
        raise UsageError(
            f"{name} has several columns that could hold the identifiers ({choices}); pick one with --column"
        )
    return candidates[0] if candidates else 0
