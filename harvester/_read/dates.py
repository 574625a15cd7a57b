"""Dates in other notations, as ISO 8601 writes them."""

import re
from datetime import date

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:end]: number for number, name in enumerate(_NAMES.split(), 1) for end in (3, 4, None)}

_is_iso = re.compile(r"\d{4}(?:-\d\d(?:-\d\d(?:[T ]\d\S*)?)?)?", re.ASCII).fullmatch
_WITH_TIME = re.compile(r"(.+?)[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)?)", re.ASCII)
_PARTS = {
    "Y": r"(?P<year>\d{4})",
    "M": r"(?P<month>\d\d?)",
    "D": r"(?P<day>\d\d?)(?:st|nd|rd|th)?",
    "N": r"(?P<month>[a-z]{3,9})",
    "_": r"[ ,./-]{1,2}",
    "/": r"[/-]",
    ".": r"\. ?",
}
_LONGEST = 60


def _notation(parts: str) -> re.Pattern[str]:
    return re.compile("".join(map(_PARTS.__getitem__, parts)) + r"\.?", re.ASCII | re.IGNORECASE)


# With stops the day comes first. With slashes or hyphens either may, so both are tried.
_NOTATIONS = [
    *map(_notation, ("Y_M_D", "D.M.Y", "D/M/Y", "M/D/Y", "D_N_Y", "N_D_Y", "Y_N_D", "N_Y", "Y_N", "M_Y", "Y/M")),
    re.compile(r"(?P<year>[12]\d{3})(?P<month>\d\d)(?P<day>\d\d)", re.ASCII),
]


def iso_date(sent: str) -> str:
    """What can be read in no way, or in two, stays as it was sent."""
    if _is_iso(sent):
        return sent
    readings = _readings(sent)
    return readings.pop() if len(readings) == 1 else sent


def is_ambiguous_date(sent: str) -> bool:
    """Whether it stays as it was sent because it has two readings, as `03/04/2024` has."""
    return not _is_iso(sent) and len(_readings(sent)) > 1


def _readings(sent: str) -> set[str]:
    if len(text := " ".join(sent.split())) > _LONGEST:
        return set()
    if _is_iso(text):
        return {text}
    day, time = (timed[1], f"T{timed[2]}") if (timed := _WITH_TIME.fullmatch(text)) else (text, "")
    matches = filter(None, (notation.fullmatch(day) for notation in _NOTATIONS))
    readings = {each + time for found in matches if (each := _written(**found.groupdict()))}
    if readings and _may_be_two_years(text):
        readings.add(text)
    return {each for each in readings if _is_iso(each) or each == text}


def _may_be_two_years(text: str) -> bool:
    """`2003/04` is April, or a winter."""
    found = re.fullmatch(r"\d\d(\d\d)/(\d\d)", text)
    return bool(found and int(found[1]) + 1 == int(found[2]))


def _written(year: str, month: str, day: str | None = None) -> str | None:
    """None if there is no such day."""
    try:
        found = date(int(year), _MONTHS.get(month.lower()) or int(month), int(day or 1)).isoformat()
    except ValueError:
        return None
    return found if day else found[:7]
