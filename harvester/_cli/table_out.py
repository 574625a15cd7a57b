"""`--out`: the answers as one table, beside the rows that asked for them."""

import os
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import count
from typing import TYPE_CHECKING

from harvester._cli.listing import summary
from harvester._cli.lists.model import IdList
from harvester._cli.output import say, table, warn
from harvester._errors import UsageError
from harvester._export.sheets import Value, sheet_path, write_sheet
from harvester._model.results import Resolution
from harvester._model.rows import COLUMNS, statuses
from harvester._runtime.text import counted

if TYPE_CHECKING:
    from harvester._federation.blocking import Federation

_STATUSES = ("found", "not_found", "unsupported", "failed")


def check(out: str, federation: "Federation", list_file: str | None = None) -> None:
    """Before any request, so that no answer is fetched in vain."""
    federation._check_output(out)
    path = sheet_path(out)
    with suppress(OSError):  # one of them is no file
        if list_file and os.path.samestat(path.stat(), os.stat(sys.stdin.fileno() if list_file == "-" else list_file)):  # noqa: PTH116
            raise UsageError(f"cannot write {out}: it is the list that is being read; choose another name")


def write_list(out: str, listed: IdList, results: list[Resolution]) -> int:
    """`results` are those of the list's IDs. Gives the number of rows."""
    ours = [*COLUMNS, *{name: None for each in results for name in statuses(each)}]
    answers, rows = iter(results), list[list[Value]]()
    for entry in listed.entries:
        own = [*entry.values, *[None] * (len(listed.columns) - len(entry.values))]
        found = next(answers) if entry.typed else None
        for row in (found.rows() or [statuses(found)]) if found else [{}]:
            rows.append([*own, *map(row.get, ours)])
    if listed.guess:
        warn(f"warning: {listed.guess}")
    return _write(out, _distinct(listed.columns, ours) + ours, rows)


def write_matches(out: str, found: Resolution) -> None:
    _write(out, [*COLUMNS, *statuses(found)], [list(row.values()) for row in found.rows()])


def _write(out: str, header: list[str], rows: Sequence[Sequence[Value]]) -> int:
    if cut := write_sheet(out, header, rows):
        warn(f"warning: {out}: {counted(cut, 'text')} cut to the 32,767 characters that a cell holds")
    return len(rows)


def _distinct(own: list[str], ours: list[str]) -> list[str]:
    """The list's names give way, so that a program finds ours in every table."""
    names, taken = list[str](), {*ours, *own}
    for name in own:
        if name in ours or name in names:
            others = (f"{name} (input)" if n == 1 else f"{name} (input {n})" for n in count(1))
            name = next(each for each in others if each not in taken)
            taken.add(name)
        names.append(name)
    return names


def summarise_matches(out: str, found: Resolution) -> None:
    say(f"Wrote {counted(len(found.matches), 'row')} to {out}")
    summary(found)


def summarise_list(out: str, rows: int, listed: IdList, results: list[Resolution]) -> None:
    outcomes = Counter(map(_outcome, results))
    outcomes.update("invalid" if each.problem else "without an ID" for each in listed.entries if not each.typed)
    say(f"Wrote {counted(rows, 'row')} to {out}: {', '.join(f'{n:,} {it}' for it, n in outcomes.most_common())}")
    names = {name: None for each in results for name in each.sources}
    answers = Counter[tuple[str, str]](
        (name, answer.status) for each in results for name, answer in each.sources.items()
    )
    lines = ((name, *(answers[name, status] for status in _STATUSES), _failure(name, results)) for name in names)
    table(lines, ("Source", *_STATUSES, ""), indent=2)


def _outcome(found: Resolution) -> str:
    if found.error or found.matches:
        return "invalid" if found.error else "found"
    is_denied = found.complete and any(each.status == "not_found" for each in found.sources.values())
    return "not found" if is_denied else "unanswered"


def _failure(name: str, results: Iterable[Resolution]) -> str | None:
    answers = filter(None, (each.sources.get(name) for each in results))
    return next((each.detail for each in answers if each.status == "failed" or each.incomplete), None)
