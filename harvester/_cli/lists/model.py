"""What every kind of list is read into."""

from dataclasses import dataclass, field
from typing import NamedTuple

from harvester._export.sheets import Formatted


class Cell(NamedTuple):
    text: str  # as an identifier or a header would be read from it
    value: str | Formatted | None = None  # as it is given back
    link: str = ""
    problem: str = ""  # why no identifier can be read from it


EMPTY = Cell("")


class Row(NamedTuple):
    line: int
    cells: list[Cell]

    @property
    def texts(self) -> list[str]:
        return [cell.text for cell in self.cells]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else EMPTY


class Entry(NamedTuple):
    """One row of a list. It has an ID to ask for, or a problem, or neither."""

    place: str
    values: list[str | Formatted | None]
    typed: str = ""
    problem: str = ""


@dataclass
class IdList:
    columns: list[str]
    entries: list[Entry]
    id_column: int = 0
    notes: list[str] = field(default_factory=list)  # what was passed over
    guess: str = ""  # what was assumed of the values, which matters only if they are written out

    @property
    def ids(self) -> list[str]:
        return [entry.typed for entry in self.entries if entry.typed]

    def after(self, typed_ids: tuple[str, ...]) -> "IdList":
        """With a row for each of these IDs before its own."""
        typed = [Entry("", [*[None] * self.id_column, each], each) for each in typed_ids]
        return IdList(self.columns, typed + self.entries, self.id_column, self.notes, self.guess)
