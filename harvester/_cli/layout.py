"""Fitting text and tables to a width. A word is never cut, so a URL or an identifier can always be copied."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest

from harvester._runtime.text import shortened

_GAP = "  "
_HANG = 2
_NARROWEST_COLUMN = 16
_LONGEST_IDENTIFIER = 2000
_WORD = re.compile(r" *[^ ]+")
# Thai, kana and Han have no spaces. A line may end before any of their letters, but not before a mark.
_BEFORE_UNSPACED = re.compile(
    "(?<=[^ \u0e40-\u0e44\u300c\u300e\uff08(])(?=[\u0e01-\u0e2e\u0e40-\u0e44\u3041-\u3096\u30a1-\u30fa\u3400-\u9fff])"
)
_IDENTIFIER = re.compile(r"^ *[A-Za-z][\w.+-]*:|/", re.ASCII)

#: Colours a cell's text, given its row's number.
Paint = Callable[[int, str], str]


def width_of(text: str) -> int:
    """In a terminal's columns: a wide character takes two, and a combining one none."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def paragraph(text: str, width: int | None, indent: int = 0) -> list[str]:
    """Its lines after the first hang."""
    if width is None:
        return [" " * indent + text]
    first, *rest = wrapped(text, width - indent, _HANG)
    return [_indented(first, indent, width), *(_indented(line, indent + _HANG, width) for line in rest)]


def wrapped(text: str, width: int, hang: int = 0) -> list[str]:
    """Its lines after the first are narrower by `hang`."""
    lines, room = [""], width
    for word in _words(text):
        if lines[-1] and width_of(word) > room:
            lines.append("")
            word, room = word.lstrip(" "), width - hang
        lines[-1] += word
        room -= width_of(word)
    return lines


def abridged(text: str, length: int = 100) -> str:
    """As `shortened`, but an identifier is left out or kept whole."""
    if len(text) <= length:
        return text
    before, _, cut = text[:length].rpartition(" ")
    word = text[length - len(cut) :].partition(" ")[0]
    if not _IDENTIFIER.search(word) or len(word) > _LONGEST_IDENTIFIER:
        return shortened(text, length)
    kept = before or word
    return text if kept == text else f"{kept} …"


def _words(text: str) -> Iterator[str]:
    """What must stay on one line, each with the spaces before it."""
    for word in _WORD.findall(text):
        yield from [word] if _IDENTIFIER.search(word) else _BEFORE_UNSPACED.split(word)


def _indented(line: str, indent: int, width: int) -> str:
    """By less, if that makes a long word fit."""
    spare = width - width_of(line)
    return " " * (spare if 0 <= spare < indent else indent) + line


class Grid:
    """A table of texts. Its columns wrap where they must."""

    def __init__(self, rows: Sequence[Sequence[str]], to_right: Sequence[bool], width: int | None, indent: int) -> None:
        self._rows, self._to_right, self._width, self._indent = rows, to_right, width, indent
        columns = list(zip(*rows, strict=True))
        self._widths = [max(map(width_of, column)) for column in columns]
        self.fits = width is None or self._narrow(columns, width - indent - len(_GAP) * (len(columns) - 1))

    def _narrow(self, columns: list[tuple[str, ...]], room: int) -> bool:
        """The widest column gives way first. Only the last may be narrower than its words, as none follows it."""
        widths = self._widths
        longest = [
            max((width_of(word.lstrip()) for cell in each for word in _words(cell)), default=0) for each in columns
        ]
        least = [max(word, min(full, _NARROWEST_COLUMN)) for word, full in zip([*longest[:-1], 0], widths, strict=True)]
        if sum(least) > room:
            return False
        widths[:] = [min(each, room) for each in widths]
        while sum(widths) > room:
            widths[max((at for at in range(len(widths)) if widths[at] > least[at]), key=widths.__getitem__)] -= 1
        return True

    def lines(self, paint: Paint) -> Iterator[str]:
        for number, row in enumerate(self._rows):
            cells = (
                [cell] if width_of(cell) <= width else wrapped(cell, width)
                for cell, width in zip(row, self._widths, strict=True)
            )
            for *before, last in zip_longest(*cells, fillvalue=""):
                if self._width and self._widths[-1] < width_of(last) <= self._width:  # it fits on a line of its own
                    if any(before):
                        yield self._line([*before, ""], number, paint)
                    yield _indented(last, self._width - self._widths[-1], self._width)
                else:
                    yield self._line([*before, last], number, paint)

    def _line(self, texts: list[str], number: int, paint: Paint) -> str:
        cells = []
        for text, width, to_right in zip(texts, self._widths, self._to_right, strict=True):
            painted, padding = text and paint(number, text), " " * (width - width_of(text))
            cells.append(padding + painted if to_right else painted + padding)
        return (" " * self._indent + _GAP.join(cells)).rstrip(" ")
