"""A table's header and its column of identifiers, whether it came as text or in a workbook."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import takewhile

from harvester._cli.lists.cells import id_in, is_id, scheme_named
from harvester._cli.lists.model import Cell, Entry, IdList, Row
from harvester._errors import IdentifierError, UsageError
from harvester._identifiers.schemes import CANONICAL
from harvester._unpack.encoding import UNKNOWN_CHARACTER

_MOST_ABOVE_HEADER, _SAMPLE = 30, 200
#: Among many titles or notes, a few look like IDs.
_LEAST_SHARE = 0.25
_is_usual_header = re.compile(r"(?:id|identifier|pid|link|title|author|year|name)s?", re.IGNORECASE).fullmatch


class Grid:
    def __init__(self, name: str, rows: list[Row]) -> None:
        self.name = name
        at = _header_place(rows[:_MOST_ABOVE_HEADER])
        self._header = Row(0, []) if at is None else rows[at]
        self._has_title = bool(at)
        self._names = names = self._header.texts
        self._rows = [row for row in rows[0 if at is None else at + 1 :] if row.texts != names]  # as on each page

    def __bool__(self) -> bool:
        return bool(self._rows)

    def id_columns(self) -> list[int]:
        """Those that could hold the IDs, by the best sign that any of them shows."""
        exact = {at for at, name in enumerate(self._names) if name.lower() in CANONICAL}
        aligned = [row for row in self._rows if not any(row.texts[len(self._names) :])]
        rows = aligned if aligned or exact else self._rows

        def shares(text_of: Callable[[Cell], str], rows: list[Row]) -> dict[int, float]:
            """For each column that has any, the share of its filled cells that are IDs."""
            texts = [(at, text) for row in rows for at, cell in enumerate(row.cells) if (text := text_of(cell))]
            filled, ids = Counter(at for at, _ in texts), Counter(at for at, text in texts if is_id(text))
            return {at: count / filled[at] for at, count in ids.items()}

        sampled = shares(lambda cell: cell.text, rows[:_SAMPLE])
        return sorted(
            exact | {at for at, share in sampled.items() if share >= _LEAST_SHARE}
            or {at for at, name in enumerate(self._names) if scheme_named(name)}
            or shares(lambda cell: cell.link, rows)
            or shares(lambda cell: cell.text, rows)
        )

    def column_named(self, wanted: str) -> int | None:
        names = [name.lower() for name in self._names]
        spellings = wanted.lower(), re.sub(r"[^\x00-\x7f]", UNKNOWN_CHARACTER, wanted.lower())
        return next((names.index(each) for each in spellings if each in names), None)

    def id_list(self, wanted: str | None) -> IdList:
        column = self._chosen(wanted) if wanted else self._only_candidate()
        scheme = scheme_named(self._header.at(column).text)
        filled = {at for row in (self._header, *self._rows) for at, cell in enumerate(row.cells) if cell.text}
        kept = sorted(filled | {column})
        names = [self._title(at) or ("id" if at == column else f"column {at + 1}") for at in kept]
        entries = []
        for row in self._rows:
            entry = Entry(f"{self.name}:{row.line}", [row.at(at).value for at in kept])
            try:
                entries.append(entry._replace(typed=self._typed_id(row, column, scheme)))
            except IdentifierError as error:
                entries.append(entry._replace(problem=str(error)))
        return IdList(names, entries, kept.index(column), self._notes())

    def _notes(self) -> list[str]:
        """Under a title, one word that names nothing known may as well be a bad line of the list."""
        names = list(filter(None, self._names))
        if not self._has_title or len(names) > 1 or scheme_named(names[0]) or _is_usual_header(names[0]):
            return []
        return [f"{self.name}:{self._header.line}: {names[0]!r} is taken for the header, and what is above for a title"]

    def _title(self, column: int) -> str:
        cell = self._header.at(column)
        return cell.value.strip() if isinstance(cell.value, str) else cell.text

    def _typed_id(self, row: Row, column: int, scheme: str | None) -> str:
        """A delimiter inside an unquoted title makes its row wider than the header, and pushes the ID to the right."""
        typed = id_in(row.at(column), scheme)
        surplus = len(row.cells) - len(self._names) if self._names else 0
        if surplus > 0 and not is_id(typed):
            pushed = (id_in(cell, scheme) for cell in row.cells[column + 1 : column + surplus + 1])
            typed = next(filter(is_id, pushed), typed)
        if UNKNOWN_CHARACTER in typed:
            raise UsageError(
                f"{self.name}: line {row.line} is not UTF-8, in the identifier itself; "
                "save the file as UTF-8, or give --encoding"
            )
        return typed

    def _chosen(self, wanted: str) -> int:
        if (column := self.column_named(wanted)) is not None:
            return column
        if wanted.isdecimal() and int(wanted) > 0:
            return int(wanted) - 1
        raise UsageError(f"{self.name} has no column {wanted!r}; its header is {self._names}")

    def _only_candidate(self) -> int:
        columns = self.id_columns() or sorted({at for row in self._rows for at, text in enumerate(row.texts) if text})
        if len(columns) > 1:
            choices = ", ".join(self._title(at) or str(at + 1) for at in columns)
            raise UsageError(
                f"{self.name} has several columns that could hold the identifiers ({choices}); pick one with --column"
            )
        return columns[0] if columns else 0


def _header_place(rows: list[Row]) -> int | None:
    """The rows above it are titles, and are passed over."""
    return next(_likely_headers(rows), None)


def _likely_headers(rows: list[Row]) -> Iterator[int]:
    """The likeliest first. A header is above the first row of data, though a title line may cite an ID."""
    widths = [sum(map(bool, row.texts)) for row in rows]
    with_ids = [at for at, row in enumerate(rows) if any(map(_may_be_id, row.texts))]
    heads = [at for at in range(len(rows)) if all(widths[n] < widths[at] for n in with_ids if n <= at)]
    for is_name in (scheme_named, _is_usual_header):
        named = [at for at in heads if any(map(is_name, rows[at].texts))]
        yield from sorted(named, key=lambda at: widths[at] == 1 < max(widths))  # a title can be just "DOIs"
    wordy = takewhile(lambda at: at not in with_ids and _is_mere_words(rows[at]), range(min(3, len(rows))))
    yield from sorted(wordy, key=lambda at: (-widths[at], at if widths[at] > 1 else -at))


def _may_be_id(text: str) -> bool:
    return is_id(text) or bool(re.match(r"\S*10\.[0-9]{4}", text))


def _is_mere_words(row: Row) -> bool:
    return not any(cell.text[:1].isdigit() or cell.link for cell in row.cells)
