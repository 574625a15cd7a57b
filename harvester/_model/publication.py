"""When a product was published or a grant began, as one number that is the same for its records and for its entity."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

#: Of what has no date. It is greater than any other.
UNDATED = 2**32 - 1
_DATE = re.compile(r"(?<!\d)(?!0000)(\d{4})(?:-?(0[1-9]|1[0-2])(?:-?([0-3]\d))?)?(?!\d)", re.ASCII)


@lru_cache(16384)
def date_key(date: str) -> int:
    """The least of several is of the earliest year, and in that year the last or most precise date."""
    if not (found := _DATE.search(date)):
        return UNDATED
    year, month, day = (int(each or 0) for each in found.groups())
    return year * 10_000 + 9999 - (0 if (month, day) == (1, 1) else month * 100 + day)  # 1 January pads a year


def published(data: Mapping[str, Any]) -> int:
    """The least `date_key` of a record or an entity."""
    return min(map(date_key, dates)) if (dates := _dates(data)) else UNDATED


def _dates(data: Mapping[str, Any]) -> list[str]:
    if data["entity_type"] == "product":
        return [
            date for each in data.get("manifestations", ()) for date in each.get("dates", {}).get("publication", ())
        ]
    start = data.get("duration", {}).get("start") if data["entity_type"] == "grant" else None
    return [start] if start else []


def year_in(date: str) -> int | None:
    return None if (key := date_key(date)) == UNDATED else key // 10_000


def year_of(data: Mapping[str, Any]) -> int | None:
    """The first year of publication."""
    return None if (key := published(data)) == UNDATED else key // 10_000


def newness(keys: Any) -> Any:
    """Of one key or an array of signed ones: greater for a later date, and least for none."""
    return (keys != UNDATED) * (keys // 10_000 * 10_000 + 9999 - keys % 10_000)
