"""A list of any kind, told by its content. Each kind's library is imported only when it is needed."""

import re
from importlib import import_module

from harvester._cli.lists.decoding import decoded, guess_note
from harvester._cli.lists.delimited import rows_in
from harvester._cli.lists.grid import Grid
from harvester._cli.lists.model import IdList
from harvester._cli.lists.references import id_list_of
from harvester._errors import UsageError

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SAVE_AS = "save it as .xlsx or CSV"
#: A file's first bytes, some that it holds, and what it is then. The first that fits counts.
_OTHER_FILES = (
    (_OLE, "EncryptedPackage".encode("utf-16-le"), "a workbook with a password; save a copy without one"),
    (_OLE, b"", f"an old .xls workbook, or another document of that age; {_SAVE_AS}"),
    (_ZIP, b"vnd.oasis.opendocument", f"an OpenDocument file, such as .ods; {_SAVE_AS}"),
    (_ZIP, b"xl/workbook.bin", f"a binary .xlsb workbook; {_SAVE_AS}"),
    (_ZIP, b".iwa", "a Numbers file; export it as .xlsx or CSV"),
    (_ZIP, b"", "an archive or a document, and no xlsx workbook; give the list itself"),
    (b"\x1f\x8b", b"", "packed with gzip; unpack it"),
    (b"%PDF", b"", "a PDF; give a spreadsheet, BibTeX or RIS"),
)
_OTHER_TEXTS = {
    r"\s*<(?i:\?xml|!doctype|html|table)": f"HTML or XML, whatever its name; {_SAVE_AS}, or export RIS",
    r"\s*PMID- [0-9]+\n[A-Z]": "in PubMed's own format; export the search as PMIDs or CSV",
    r"\s*%0 \w": "in EndNote's tagged format; export it as RIS",
    r"\{\\rtf": "rich text; save it as plain text",
}
_BIBLIOGRAPHIES = {
    "bibtex": re.compile(r"^[ \t\ufeff]*@[A-Za-z]+[ \t]*(?:\{|\([^\s,()]+,\s*\w+\s*=)", re.MULTILINE),
    "ris": re.compile(r"^[ \t\ufeff]*(?:TY|ER)[ \t]{1,2}-(?:[ \t]|$)", re.MULTILINE),
}


def read_id_list(
    content: bytes, name: str, column: str | None = None, sheet: str | None = None, encoding: str | None = None
) -> IdList:
    if content.startswith(_ZIP) and re.search(rb"xl/workbook\w*\.xml|xl/worksheets/\w+\.xml", content):
        found = _from_workbook(content, name, column, sheet)
    elif other := next((it for start, held, it in _OTHER_FILES if content.startswith(start) and held in content), None):
        raise UsageError(f"{name} is {other}")
    elif sheet:
        raise UsageError(f"{name} is no xlsx workbook, so it has no sheet {sheet!r}")
    else:
        text = decoded(content, name, encoding)
        found = _from_text(text, name, column)
        found.guess = guess_note(text, name)
    if not found.ids:
        cause = next((f" ({each.place}: {each.problem})" for each in found.entries if each.problem), "")
        raise UsageError(f"{name} holds no identifier{cause}")
    return found


def _from_text(text: str, name: str, column: str | None) -> IdList:
    if other := next((it for start, it in _OTHER_TEXTS.items() if re.match(start, text)), None):
        raise UsageError(f"{name} is {other}")
    if kind := _bibliography(text):
        return id_list_of(import_module(f"harvester._cli.lists.{kind}").references_in(text), name, column)
    return Grid(name, rows_in(text, name)).id_list(column)


def _bibliography(text: str) -> str | None:
    """By its first entry, unless that is inside a quoted cell of a table."""
    starts = [(found.start(), kind) for kind, sign in _BIBLIOGRAPHIES.items() if (found := sign.search(text))]
    start, kind = min(starts, default=(0, None))
    return None if re.sub(r"(?m)^\s*%.*", "", text[:start]).count('"') % 2 else kind


def _from_workbook(content: bytes, name: str, column: str | None, wanted: str | None) -> IdList:
    from harvester._cli.lists.workbook import sheets_in

    sheets = sheets_in(content, name)
    grids = {sheet.title: Grid(f"{name}[{sheet.title}]", sheet.rows) for sheet in sheets}
    if wanted:
        return grids[_sheet_named(wanted, list(grids), name)].id_list(column)
    filled = [sheet for sheet in sheets if grids[sheet.title]]
    named = [sheet for sheet in filled if column and grids[sheet.title].column_named(column) is not None]
    with_ids = named or [sheet for sheet in filled if grids[sheet.title].id_columns()]
    possible = with_ids or filled or sheets[:1]
    chosen, *others = [sheet for sheet in possible if not sheet.is_hidden] or possible
    if others:
        titles = ", ".join(sheet.title for sheet in (chosen, *others))
        raise UsageError(f"{name} has several sheets that could hold the identifiers ({titles}); pick one with --sheet")
    found = grids[chosen.title].id_list(column)
    hidden = [sheet.title for sheet in with_ids if sheet is not chosen]
    found.notes += [f"{name}: the hidden sheet {title} has identifiers too; --sheet reads it" for title in hidden]
    return found


def _sheet_named(wanted: str, titles: list[str], name: str) -> str:
    numbered = {str(number): title for number, title in enumerate(titles, 1)}
    if title := (numbered | {title.strip().lower(): title for title in titles}).get(wanted.strip().lower()):
        return title
    raise UsageError(f"{name} has no sheet {wanted!r}; its sheets are {', '.join(titles)}")
