"""One table as a CSV or an xlsx file, in which nothing runs."""

import csv
import datetime
import io
import os
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from harvester._errors import UsageError
from harvester._export.csv_text import inert
from harvester._runtime.files import disk_errors, output_path, write_file

_MOST_CHARACTERS, _MOST_ROWS, _MOST_COLUMNS = 32_767, 1_048_576, 16_384  # Excel's
_NARROWEST, _WIDEST = 8, 60
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_is_negative_number = re.compile(r"-[0-9]+(?:[.,][0-9]+)?").fullmatch


class Formatted(NamedTuple):
    """A workbook's value that is no text, and how it is shown."""

    value: float | datetime.date | datetime.time | datetime.timedelta
    number_format: str

    @property
    def text(self) -> str:
        value = self.value
        if isinstance(value, bool):
            return str(value).upper()
        if isinstance(value, float):
            return repr(value).removesuffix(".0")
        return str(value).removesuffix(" 00:00:00")


Value = str | int | Formatted | None


def sheet_path(out: str) -> Path:
    """Refuses whatever would stop `write_sheet` and can be known beforehand."""
    if Path(out).suffix.lower() not in (".csv", ".xlsx"):
        raise UsageError(f"cannot write {out}: a table's name must end in .csv or .xlsx")
    try:
        path = output_path(out)
        if path.is_dir() or (path.exists() and not os.access(path, os.W_OK)):
            raise UsageError(f"cannot write {out}: it is {'a folder' if path.is_dir() else 'read-only'}")
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise UsageError(f"cannot write {out}: {error.strerror}") from None
    return path


def write_sheet(out: str, header: Sequence[str], rows: Sequence[Sequence[Value]]) -> int:
    """Gives the number of texts that were cut to fit a cell."""
    path, table = sheet_path(out), [header, *rows]
    fitted = [[_fitted(value) if isinstance(value, str) else value for value in row] for row in table]
    with disk_errors(path):
        write_file(path, _csv(fitted) if out.lower().endswith(".csv") else _xlsx(fitted))
    return sum(isinstance(value, str) and _is_too_long(value) for row in table for value in row)


def _is_too_long(text: str) -> bool:
    return len(text) > _MOST_CHARACTERS // 2 and len(text.encode("utf-16-le", "replace")) > 2 * _MOST_CHARACTERS


def _fitted(text: str) -> str:
    """Excel counts in UTF-16. From a CSV, it would spill the rest into the next row."""
    text = _UNWRITABLE.sub("\ufffd", text)
    if not _is_too_long(text):
        return text
    return text.encode("utf-16-le")[: 2 * (_MOST_CHARACTERS - 2)].decode("utf-16-le", "ignore") + "…"


def _text(value: Value) -> str:
    return value.text if isinstance(value, Formatted) else "" if value is None else str(value)


def _csv(table: list[list[Value]]) -> bytes:
    def cell(value: Value) -> str:
        return inert(value) if isinstance(value, str) and not _is_negative_number(value) else _text(value)

    text = io.StringIO()
    csv.writer(text).writerows(map(cell, row) for row in table)
    return text.getvalue().encode("utf-8-sig")


def _xlsx(table: list[list[Value]]) -> bytes:
    from xlsxwriter import Workbook

    if len(table) > _MOST_ROWS or len(table[0]) > _MOST_COLUMNS:
        raise UsageError(f"{len(table):,} rows of {len(table[0]):,} columns do not fit a workbook; write a .csv")
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True, "remove_timezone": True}) as book:
        sheet, bold = book.add_worksheet("Results"), book.add_format({"bold": True})
        codes = {value.number_format for row in table for value in row if isinstance(value, Formatted)}
        formats = {code: book.add_format({"num_format": code}) for code in sorted(codes)}
        for number, row in enumerate(table):
            for column, value in enumerate(row):
                _write_cell(sheet, number, column, value, formats, None if number else bold)
        for column, values in enumerate(zip(*table, strict=True)):
            longest = max(len(_text(value)) for value in values)
            sheet.set_column(column, column, min(max(longest + 3, _NARROWEST), _WIDEST))
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(table) - 1, len(table[0]) - 1)
    return content.getvalue()


def _write_cell(sheet: Any, row: int, column: int, value: Value, formats: dict[str, Any], style: Any) -> None:
    """A text never goes through `write`, which makes formulas and links."""
    if isinstance(value, Formatted):
        sheet.write(row, column, value.value, formats[value.number_format])
    elif isinstance(value, int):
        sheet.write_number(row, column, value)
    elif value:
        sheet.write_string(row, column, value, style)
