"""The filter of a harvest from a service that does not speak SKG-IF, and whether the service would read it as meant."""

import re
from collections import Counter
from typing import NamedTuple

from msgspec import Struct, field

from harvester._registry.types import Pattern
from harvester._registry.validation import nearest

_KEY = r"[A-Za-z][\w.\[\]-]*"
_OUTSIDE_QUOTES = r'(?=(?:[^"]*"[^"]*")*[^"]*$)'
_NEXT_PAIR = re.compile(rf",(?=\s*{_KEY}\s*:(?!//)){_OUTSIDE_QUOTES}")
_NEXT_PARAMETER = re.compile(rf"&(?=\s*{_KEY}\s*=){_OUTSIDE_QUOTES}")


class Condition(NamedTuple):
    key: str
    value: str


def conditions_in(typed: str) -> list[Condition]:
    """Of `key:value,key:value`, or of `key=value&key=value`, in which `filter=` holds the first form."""
    typed = typed.strip().strip(",&?")
    if not re.match(rf"{_KEY}\s*=", typed):
        return _split(typed, _NEXT_PAIR, ":")
    parameters = _split(typed, _NEXT_PARAMETER, "=")
    return [one for each in parameters for one in (conditions_in(each.value) if each.key == "filter" else [each])]


def _split(typed: str, between: re.Pattern[str], sign: str) -> list[Condition]:
    parts = (each.partition(sign) for each in between.split(typed) if each.strip())
    return [Condition(key.strip(), value.strip()) for key, _, value in parts]


class FilterRules(Struct, frozen=True, kw_only=True):
    """docs/services.md describes each setting."""

    example: str = "key:value"
    dump: str | None = None  # where the whole of it can be had
    keys: list[str] | None = None  # None where the service itself refuses a key that it does not know
    values: dict[str, Pattern] = field(default_factory=dict)  # by key, or under "*" for any other
    repeatable: bool = True
    joined_by_or: list[str] = field(default_factory=list)

    def check(self, typed: str) -> None:
        if not (conditions := conditions_in(typed)):
            raise ValueError(
                f"this service is too large to harvest whole: give the listing a filter, such as {self.example!r}, "
                f"or set `dump` to a copy of its dump{f' ({self.dump})' if self.dump else ''}"
            )
        for condition in conditions:
            self._check_one(*condition)
        self._check_together(Counter(each.key for each in conditions))

    def _check_one(self, key: str, value: str) -> None:
        if not (value and re.fullmatch(_KEY, key)):
            raise ValueError(f"the filter {key!r} is not of the form key:value, such as {self.example!r}")
        if self.keys is not None and key not in self.keys:
            raise ValueError(f"{key!r} is not a filter of this service; {nearest(key, self.keys)}")
        if not re.fullmatch(self.values.get(key) or self.values.get("*", ".*"), value, re.DOTALL):
            raise ValueError(f"this service would misread {value!r} as a value of {key!r}; see docs/services.md")

    def _check_together(self, keys: Counter[str]) -> None:
        [(commonest, times)] = keys.most_common(1)
        if times > 1 and not self.repeatable:
            raise ValueError(f"this service would read only the last {commonest!r}: give it once")
        if len(either := [key for key in keys if key in self.joined_by_or]) > 1:
            raise ValueError(
                f"this service would list what passes either {either[0]!r} or {either[1]!r}, not both: "
                "keep one of them, or make a source for each"
            )
