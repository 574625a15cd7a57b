"""The sheets of an xlsx workbook, as rows of cells."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.packaging.relationship import get_dependents, get_rels_path
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from harvester._cli.lists.cells import cleaned
from harvester._cli.lists.model import EMPTY, Cell, Row
from harvester._errors import UsageError
from harvester._export.sheets import Formatted

#: A cell takes four tags or more, so this is about a million cells.
_MOST_BYTES, _MOST_TAGS = 256 << 20, 5_000_000
#: Of the cells that ranges and gaps stand for, and of the characters that shared texts do.
_MOST_STEPS, _CHARACTERS_IN_A_STEP = 20_000_000, 16

_QUOTED = r'"(?:[^"]|"")*+"'
_OPERAND = rf"{_QUOTED}|\$?[A-Z]{{1,3}}\$?[0-9]{{1,7}}"
_HYPERLINK = re.compile(rf"=HYPERLINK\(((?:\s*(?:{_OPERAND})\s*&?)++)(?:[,;]\s*({_QUOTED})\s*\)$|[,;)])", re.IGNORECASE)
_CONTROL_ESCAPE = re.compile(r"_x(00[01][0-9A-F])_")

Cells = dict[int, dict[int, Cell]]  # by row and column, both from 1


class Sheet(NamedTuple):
    title: str
    is_hidden: bool
    rows: list[Row]


class _TooLarge(Exception):
    pass


class _Budget:
    def __init__(self) -> None:
        self._left = _MOST_STEPS

    def spend(self, steps: int) -> None:
        self._left -= steps
        if self._left < 0:
            raise _TooLarge


class _Parser(WorkSheetParser):
    """openpyxl's public readers give a cell's value or its formula, and links only by making each cell of a range."""

    def parse_cell(self, element: Any) -> Any:
        cell: Any = super().parse_cell(element)
        formula: Any = WorkSheetParser.parse_formula(self, element) if element.find(FORMULA_TAG) is not None else ""
        return cell, formula if isinstance(formula, str) else getattr(formula, "text", "=")


def sheets_in(content: bytes, name: str) -> list[Sheet]:
    try:
        _check_size(content)
        with warnings.catch_warnings(action="ignore"):  # of features that it would lose in saving
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
            budget = _Budget()
            sheets = [Sheet(each.title, each.sheet_state != "visible", _rows(each, budget)) for each in book.worksheets]
    except _TooLarge:
        raise UsageError(
            f"{name} unpacks to more than a million cells or {_MOST_BYTES >> 20} MiB; "
            "save its column of identifiers as CSV"
        ) from None
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        raise UsageError(f"{name} is a damaged workbook ({error.__cause__ or error}); save it again") from None
    if not sheets:
        raise UsageError(f"{name} has no sheet that can be read; if it is Strict Open XML, save it as a plain .xlsx")
    return sheets


def _check_size(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts, tags = archive.infolist(), 0
        if sum(part.file_size for part in parts) > _MOST_BYTES:
            raise _TooLarge
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # others unpack without bound
                raise ValueError(f"{part.filename} is packed as no spreadsheet packs")
            with archive.open(part) as file:
                tags += sum(chunk.count(b"<") for chunk in iter(lambda: file.read(1 << 20), b""))
                if tags > _MOST_TAGS:
                    raise _TooLarge


def _rows(sheet: Any, budget: _Budget) -> list[Row]:
    """Hidden rows and columns count as any other."""
    book, cells, formulas = sheet.parent, Cells(), {}
    with sheet._get_source() as source:
        parser = _Parser(source, sheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats)
        rows: Any = parser.parse()
        for found, formula in (each for _, row in rows for each in row):
            if (cell := _cell(ReadOnlyCell(sheet, **found), formula)).text:
                budget.spend(len(cell.text) // _CHARACTERS_IN_A_STEP)
                cells.setdefault(found["row"], {})[found["column"]] = cell
                if formula:
                    formulas[found["row"], found["column"]] = formula
    for (row, column), formula in formulas.items():
        cells[row][column] = _with_formula_link(cells[row][column], formula, cells, budget)
    for reference, target in _links(sheet, parser):
        for own, column in _filled_within(reference, cells, budget):
            own[column] = own[column]._replace(link=target)
    for merged in parser.merged_cells.mergeCell if parser.merged_cells else ():
        _fill_down(merged.ref, cells, budget)
    budget.spend(len(cells) * max(map(max, cells.values()), default=0))
    return [Row(n, [own.get(at, EMPTY) for at in range(1, max(own) + 1)]) for n, own in sorted(cells.items())]


def _cell(cell: Any, formula: str) -> Cell:
    value = cell.value
    if value is None and formula and cell.data_type != "str":  # a formula that gave "" has that type
        return Cell(formula, formula, problem=f"{formula} has no saved result; open the workbook and save it again")
    if value is None:
        return EMPTY
    if isinstance(value, str):
        text = _CONTROL_ESCAPE.sub(lambda found: chr(int(found[1], 16)), value)
        return Cell(cleaned(text), text, problem=f"its formula gave {text}" if cell.data_type == "e" else "")
    kept = Formatted(value, cell.number_format)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Cell(kept.text, kept, problem=f"the spreadsheet made the date {kept.text} of it; type it again as text")
    return Cell(kept.text, kept)


def _with_formula_link(cell: Cell, formula: str, cells: Cells, budget: _Budget) -> Cell:
    """Of a HYPERLINK whose address is texts and cells, joined with `&`."""

    def value(operand: str) -> str:
        if operand.startswith('"'):
            return operand[1:-1].replace('""', '"')
        row, column = coordinate_to_tuple(operand.replace("$", "").upper())
        text = cells.get(row, {}).get(column, EMPTY).text
        budget.spend(len(text) // _CHARACTERS_IN_A_STEP)
        return text

    if not (found := _HYPERLINK.match(formula)):
        return cell
    link = "".join(map(value, re.findall(_OPERAND, found[1], re.IGNORECASE)))
    shown = value(found[2]) if found[2] else link
    return Cell(cleaned(shown), shown, link) if cell.problem else cell._replace(link=link)


def _links(sheet: Any, parser: Any) -> list[tuple[str, str]]:
    """Each range that leads out of the workbook, and where to."""
    archive, path = sheet.parent._archive, get_rels_path(sheet._worksheet_path)
    targets = {each.id: each.Target for each in get_dependents(archive, path)} if path in archive.NameToInfo else {}
    return [(link.ref, targets[link.id]) for link in parser.hyperlinks.hyperlink if link.id in targets]


def _bounds(reference: str) -> tuple[range, range]:
    left, top, right, bottom = range_boundaries(reference)
    return range(top or 1, (bottom or 1 << 20) + 1), range(left or 1, (right or 1 << 14) + 1)


def _filled_within(reference: str, cells: Cells, budget: _Budget) -> Iterator[tuple[dict[int, Cell], int]]:
    rows, columns = _bounds(reference)
    budget.spend(len(rows))
    for own in filter(None, map(cells.get, rows)):
        budget.spend(len(own))
        yield from ((own, column) for column in own if column in columns)


def _fill_down(reference: str, cells: Cells, budget: _Budget) -> None:
    """A merged cell holds for each row that it spans."""
    rows, columns = _bounds(reference)
    budget.spend(len(rows))
    if first := cells.get(rows.start, {}).get(columns.start):
        for own in filter(None, map(cells.get, rows)):
            budget.spend(len(first.text) // _CHARACTERS_IN_A_STEP)
            own[columns.start] = first
