"""What is wrong with a date."""

import re
from datetime import UTC, date, datetime
from functools import lru_cache

from harvester._check.data.tally import Problem
from harvester._read.dates import is_ambiguous_date, iso_date

_ISO = re.compile(r"(\d{4,6})(?:-(\d\d)(?:-(\d\d)([T ]\d\S*)?)?)?", re.ASCII)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(T\d\S*)?", re.ASCII)
#: What is described can be ancient, and a term can end in a century. Other dates are of scholarship that exists.
_MAY_BE_ANCIENT = {"creation", "collected", "validity", "creation_date"}
_MAY_BE_FAR_AHEAD = {"embargo", "validity", "distribution", "end"}
_EARLIEST, _YEARS_AHEAD = 1000, 10


@lru_cache(4096)
def date_problem(sent: str, field: str) -> Problem | None:
    if found := _ISO.fullmatch(sent) or _COMPACT.fullmatch(sent):
        reason = _impossibility(*found.groups()) or _implausibility(int(found[1]), field)
        return Problem("impossible_date", reason) if reason else None
    if sent != sent.strip():
        return date_problem(sent.strip(), field) or Problem("date_notation", "leave out the space around it")
    if is_ambiguous_date(sent):
        return Problem("ambiguous_date", "it has two readings")
    if (standard := iso_date(sent)) != sent:
        return date_problem(standard, field) or Problem("date_notation", f"write {standard}")
    return Problem("date_notation", "it cannot be read as one date")


def period_problem(start: str, end: str) -> Problem | None:
    """They are compared by the day, or as far as both are given."""
    first, last = iso_date(start)[:10], iso_date(end)[:10]
    if date_problem(first, "start") or date_problem(last, "end"):
        return None
    shared = min(len(first), len(last))
    return Problem("impossible_date", f"it is before the start, {start}") if last[:shared] < first[:shared] else None


def _impossibility(year: str, month: str | None, day: str | None, time: str | None) -> str | None:
    if len(year) > 4 or not int(year):
        return f"{year} is no year"
    try:
        whole = date(int(year), int(month or 1), int(day or 1))
    except ValueError:
        return "there is no such day" if day else "there is no such month"
    try:
        if time:
            datetime.fromisoformat(f"{whole}{time.upper()}".replace("T24:00", "T00:00").replace(":59:60", ":59:59"))
    except ValueError:
        return "there is no such time of day"
    return None


def _implausibility(year: int, field: str) -> str | None:
    if year in (1, 9999):
        return f"the year {year} is a placeholder; leave out a date that is not known"
    if year < _EARLIEST and field not in _MAY_BE_ANCIENT:
        return f"the year {year} is too early"
    if year > datetime.now(UTC).year + _YEARS_AHEAD and field not in _MAY_BE_FAR_AHEAD:
        return f"the year {year} is over {_YEARS_AHEAD} years ahead"
    return None
