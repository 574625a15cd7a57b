"""A year or a range of years, as a person gives it."""

import re
from numbers import Integral

from harvester._errors import UsageError
from harvester._identifiers.question import FIRST_YEAR, LAST_YEAR

#: One year, the first and the last, or a text such as "2020-2024". An end that is left out is open.
Years = int | tuple[int | None, int | None] | str

_YEARS = re.compile(r"([0-9]{4})|([0-9]{4})?\s*(?:[-\u2013]|\.\.)\s*([0-9]{4})?")


def years_in(given: Years) -> tuple[int, int]:
    ends = _ends(given)
    known = [each for each in ends if each is not None]
    if len(ends) != 2 or not known or not all(is_whole(each) and FIRST_YEAR <= each <= LAST_YEAR for each in known):
        raise UsageError(f"{given!r} is not a year or a range of years; write it as 2020, 2020-2024 or 2020-")
    first, last = int(ends[0] or FIRST_YEAR), int(ends[1] or LAST_YEAR)
    if first > last:
        raise UsageError(f"the years {first}-{last} run backwards; write {last}-{first}")
    return first, last


def _ends(given: Years) -> list[int | None]:
    if not isinstance(given, str):
        return list(given) if isinstance(given, tuple | list) else [given, given]
    if not (found := _YEARS.fullmatch(given.strip())):
        return []
    return [int(each) if each else None for each in (found[1] or found[2], found[1] or found[3])]


def is_whole(number: object) -> bool:
    """NumPy's integers are, as a data frame gives them."""
    return isinstance(number, Integral) and not isinstance(number, bool)
