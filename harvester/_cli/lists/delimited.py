"""The rows of a text: one ID on each line, or a table as a spreadsheet saves it."""

import csv
import re
from collections import Counter
from collections.abc import Iterator

from harvester._cli.lists.cells import cleaned, is_id
from harvester._cli.lists.decoding import guessed, masked
from harvester._cli.lists.model import Cell, Row
from harvester._errors import UsageError
from harvester._identifiers.schemes import CANONICAL

_SAMPLE = 200


def rows_in(text: str, name: str) -> list[Row]:
    """Without blank rows and comments."""
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0]):  # Excel's hint
        lines[0] = ""
    filled = [line for line in lines if line.strip() and not line.lstrip().startswith("# ")]
    sample = list(map(masked, ([line for line in filled if not line.lstrip().startswith("#")] or filled)[:_SAMPLE]))
    delimiter = declared[1] if declared else _delimiter(sample)
    widths = Counter(len(_split(line, delimiter)) for line in sample)
    try:
        rows = _records(lines, delimiter, max(widths, key=widths.__getitem__, default=1))
        return [row for row in rows if any(row.texts)]
    except (ValueError, csv.Error) as error:
        raise UsageError(f"{name}: {error}") from None


def _records(lines: list[str], delimiter: str, width: int) -> Iterator[Row]:
    """A quoted cell can run over several lines, none of which is a comment."""
    numbered = enumerate(lines, 1)

    def from_line(number: int, first: str) -> Iterator[str]:
        yield first + "\n"
        yield from (line + "\n" for _, line in numbered)
        raise ValueError(f"a quote that opens in line {number} is never closed")

    for number, line in numbered:
        if not _is_comment(line, delimiter, width):
            cells = next(csv.reader(from_line(number, line), delimiter=delimiter, skipinitialspace=True))
            yield Row(number, [Cell(cleaned(masked(cell)), _value(guessed(cell))) for cell in cells])


def _value(cell: str) -> str:
    return found[1] if (found := re.fullmatch(r'="([^"]*)"', cell)) else cell


def _is_comment(line: str, delimiter: str, width: int) -> bool:
    """In a table, a column can be called `#`, and a title can start with `#MeToo`."""
    if not line.lstrip().startswith("#"):
        return False
    first, *others = _split(line.lstrip(), delimiter)
    return not others or len(others) + 1 != width or first.startswith("# ") or is_id(first[1:])


def _split(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _delimiter(lines: list[str]) -> str:
    """Of the marks that could be it, the one that lays an ID bare in most rows, and then that which splits most."""
    tables = {mark: [_split(line, mark) for line in lines] for mark in "\t,;|"}

    def fit(mark: str) -> tuple[int, int]:
        rows = tables[mark]
        return sum(any(is_id(cleaned(cell)) for cell in row) for row in rows), sum(len(row) > 1 for row in rows)

    return max((mark for mark, rows in tables.items() if mark == "\t" or _is_table(rows)), key=fit)


def _is_table(rows: list[list[str]]) -> bool:
    """DOIs can hold commas and semicolons, so these split only where more than a DOI speaks for it."""
    split = [row for row in rows if len(row) > 1]
    if any(cleaned(cell).lower() in CANONICAL for row in split[:5] for cell in row):  # a header
        return True
    headed = any(not is_id(row[0]) or is_id(row[1]) or " " in row[1].strip() for row in split)
    return bool(split) and len(split) >= len(rows) - 2 and (headed or all(not row[-1] for row in split))
