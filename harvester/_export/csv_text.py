"""Text for a cell of a CSV file, which a spreadsheet must not take for a formula."""

import re

# Also after a semicolon or a tab, at which a spreadsheet set to another separator starts a cell.
_FORMULA = re.compile(r"^(?=[\t\r]|\s*[=+\-@＝＋－＠])|(?<=[;\t\r\n])(?= *\"* *(?:[=＝]|[+\-@][^;\t\r\n]*[(|]))")
_CONTROLS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]")


def inert(text: str) -> str:
    return _FORMULA.sub("'", _CONTROLS.sub("\ufffd", text))
