"""The identifier in a cell, also where a spreadsheet has taken it for a number."""

import re
from decimal import Decimal

from harvester._cli.lists.model import Cell
from harvester._errors import IdentifierError
from harvester._identifiers.query import parse_query
from harvester._identifiers.schemes import CANONICAL, SYNONYMS

_GROUPED = re.compile(r"[1-9][0-9]{0,2}([,.' \xa0\u202f’])[0-9]{3}(?:\1[0-9]{3})*")
_SCIENTIFIC = re.compile(r"[0-9](?:[.,]([0-9]+))?[Ee](\+?)([0-9]{1,2})")
_ARXIV = re.compile(r"([0-9]{3,4})[.,]([0-9]{1,5})")
#: The length of those that can begin with zeros. A check digit shows whether putting them back was right.
_LENGTHS = {"issn": 8, "eissn": 8, "lissn": 8, "isbn": 10, "orcid": 16, "isni": 16}


def cleaned(text: str) -> str:
    """Without what guards a text from being retyped."""
    text = text.strip().strip("\ufeff\u200b\u200e\u200f\u2060")
    return found[1] if (found := re.fullmatch(r'="(.*)"', text)) else text.removeprefix("'")


def is_id(text: str) -> bool:
    try:
        query = parse_query(text)
    except IdentifierError:
        return False
    return not (query.pid and query.pid.scheme not in CANONICAL and " " in text)


def scheme_named(header: str) -> str | None:
    """Of a header such as `PMID`, `PubMed ID` or `DOI:`."""
    name = header.lower().rstrip(" :*")
    names = (SYNONYMS.get(each, each) for each in (name, re.sub(r"[ _-]?(?:id|number|no\.?|s)$", "", name)))
    return next((each for each in names if each in CANONICAL), None)


def id_in(cell: Cell, scheme: str | None) -> str:
    """Its text, or else its link. Raises IdentifierError where the spreadsheet has destroyed it."""
    typed = cell.text
    if typed and scheme and not is_id(typed):
        typed = f"{scheme}:{_before_retyping(typed, scheme)}"
    if cell.link and not is_id(typed) and is_id(cell.link):
        return cell.link
    if cell.problem:
        raise IdentifierError(cell.problem)
    return typed


def _before_retyping(text: str, scheme: str) -> str:
    if scheme == "arxiv":
        return _arxiv(text)
    if found := _SCIENTIFIC.fullmatch(text):
        decimals, is_from_excel, exponent = found[1] or "", found[2], int(found[3])
        if is_from_excel and len(decimals) < exponent:  # it saves what it shows; Java and R drop only zeros
            raise IdentifierError(
                f"{text!r} has lost digits, as a spreadsheet rounded it; format the column as text, or give the xlsx"
            )
        text = f"{Decimal(text.replace(',', '.')):f}"
    text = re.sub("[^0-9]", "", text) if _GROUPED.fullmatch(text) else re.sub(r"^([0-9]+)[.,]0+$", r"\1", text)
    length = _LENGTHS.get(scheme, 0)
    return text.zfill(length) if text.isdecimal() and len(text) > length // 2 else text


def _arxiv(text: str) -> str:
    """As a number it loses zeros at both ends. It has four digits after the point up to 2014, and five since."""
    if not (found := _ARXIV.fullmatch(text)) or not 1 <= int(found[1][-2:]) <= 12:
        return text
    month = found[1].zfill(4)
    return f"{month}.{found[2].ljust(4 if month < '1501' else 5, '0')}"
