"""The kinds of value that settings have."""

import math
import re
from typing import Annotated, Any
from urllib.parse import urlsplit

from harvester._model.kinds import COLLECTIONS
from harvester._registry.validation import Before, Step, nearest, should

_SECONDS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400, "w": 604800}
_SIZE = re.compile(r"\+?([0-9]*\.?[0-9]+(?:e\+?[0-9]+)?)\s*([kmgtpe]i?|)(b|bit|)\.?")
_PREFIXES = {"": 1} | {
    letter + mark: base**power for power, letter in enumerate("kmgtpe", 1) for mark, base in (("", 1000), ("i", 1024))
}


def matching(pattern: str) -> Step:
    return should(f"match the pattern {pattern}", lambda value: re.fullmatch(pattern, value))


def at_least(least: int) -> Step:
    return should(f"be greater than or equal to {least}", lambda value: value >= least)


def at_most(most: int) -> Step:
    return should(f"be less than or equal to {most}", lambda value: value <= most)


positive = should("be greater than 0", lambda value: value > 0)


def _seconds(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    found = re.fullmatch(r"([0-9]+(?:\.[0-9]+)?) *([a-z]*)", value.strip())
    if not found or found[2] not in _SECONDS:
        raise ValueError(f"{value!r} is not a duration; write it like 90s, 15m, 6h or 7d")
    return float(found[1]) * _SECONDS[found[2]]


def bytes_in(size: Any) -> int:
    found = _SIZE.fullmatch(str(size).strip().lower().replace("_", ""))
    if not found or math.isinf(amount := float(found[1]) * _PREFIXES[found[2]]):
        raise ValueError(f"{size!r} is not a size; write it like 64MiB or 2GiB")
    return int(amount / 8 if found[3] == "bit" else amount)


def http_url(value: str) -> str:
    parts = urlsplit(value)
    if parts.username or parts.password:
        raise ValueError("a URL must not hold a password; name a variable in `token_env` instead")
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0 or re.search(r"\s", value):
        raise ValueError(f"{value!r} is not a URL that starts with https:// or http://")
    return value


def _endpoint(value: str) -> str:
    if re.search("[?#]", http_url(value)):
        raise ValueError("give the URL that the routes are under, without a query or a fragment")
    return value.rstrip("/")


def _pattern(value: str) -> str:
    try:
        re.compile(value)
    except re.error as error:
        raise ValueError(f"not a regular expression: {error}") from None
    return value


def _listing(value: str) -> str:
    if value not in COLLECTIONS:
        raise ValueError(f"{value!r} is not a listing; {nearest(value, COLLECTIONS)}")
    return value


Duration = Annotated[float, Before(_seconds), at_least(0)]
Size = Annotated[int, Before(bytes_in), positive]
Count = Annotated[int, positive]
Endpoint = Annotated[str, _endpoint]
Pattern = Annotated[str, _pattern]
Listing = Annotated[str, _listing]
