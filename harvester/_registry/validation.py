"""Reading settings by their annotations, with every problem and its place.

In `Annotated[T, step, ...]`, each step takes the value and returns it, changed or not, or raises a ValueError in
words for the user. msgspec's own conversion stops at the first problem, and does not say under which key it lies.
pydantic does both, but took a quarter of a short command's time to start.
"""

import difflib
import math
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from types import UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from msgspec import Struct, structs

Place = tuple[str | int, ...]
Step = Callable[[Any], Any]

_TRUTHS = dict.fromkeys(("true", "yes", "on", "t", "y", "1"), True)
_TRUTHS |= dict.fromkeys(("false", "no", "off", "f", "n", "0"), False)


class Before(NamedTuple):
    """A step that takes the value as it was given."""

    step: Step


class Validator:
    """What `read` returns is of use only while there are no `problems`."""

    def __init__(self, mapping_in_words: str = "a mapping", readers: Mapping[object, Step] | None = None) -> None:
        """`readers` take over for the annotations that they are listed under."""
        self._mapping_in_words, self._readers = mapping_in_words, {**_SCALARS, **(readers or {})}
        self.problems: list[tuple[Place, str]] = []

    def read(self, wanted: Any, given: Any, place: Place = ()) -> Any:
        try:
            return self._read(wanted, given, place)
        except ValueError as error:
            self.problems.append((place, str(error)))
            return None

    def _read(self, wanted: Any, given: Any, place: Place) -> Any:
        if reader := self._readers.get(wanted):
            return reader(given)
        origin, parts = get_origin(wanted), get_args(wanted)
        if origin is Annotated:
            return self._in_steps(parts[0], parts[1:], given, place)
        if origin in (Union, UnionType):  # with None
            return None if given is None else self._read(parts[0], given, place)
        if origin is Literal:
            return _one_of(parts, given)
        if origin is list:
            if not isinstance(given, list):
                raise ValueError("expected a list here")
            return [self.read(parts[0], item, (*place, n)) for n, item in enumerate(given)]
        if not isinstance(given, dict):
            raise ValueError(f"expected {self._mapping_in_words} here")
        if origin is dict:
            keys, values = parts
            return {self.read(keys, k, (*place, k)): self.read(values, v, (*place, k)) for k, v in given.items()}
        return self._struct(wanted, given, place)

    def _in_steps(self, wanted: Any, steps: tuple[Step | Before, ...], given: Any, place: Place) -> Any:
        for before in (each for each in steps if isinstance(each, Before)):
            given = before.step(given)
        known = len(self.problems)
        value = self._read(wanted, given, place)
        for step in (each for each in steps if not isinstance(each, Before) and len(self.problems) == known):
            value = step(value)
        return value

    def _struct(self, wanted: type[Struct], given: dict[str, Any], place: Place) -> Struct | None:
        fields, values, known = {each.encode_name: each for each in structs.fields(wanted)}, {}, len(self.problems)
        for key, field in fields.items():
            if key in given:
                values[field.name] = self.read(field.type, given[key], (*place, key))
            elif field.required:
                self.problems.append(((*place, key), "missing; `harvester init` writes an example"))
        self.problems += (((*place, key), f"unknown key; {nearest(key, fields)}") for key in given if key not in fields)
        return wanted(**values) if len(self.problems) == known else None


def nearest(word: str, valid: Iterable[str]) -> str:
    """The end of a message about a word that is not valid."""
    valid = list(valid)
    close = difflib.get_close_matches(word.lower(), valid, n=1, cutoff=0.6)
    return f"did you mean {close[0]!r}?" if close else f"use one of: {', '.join(valid)}"


def should(wording: str, holds: Callable[[Any], object]) -> Step:
    """A step that only checks. Its `wording` follows "it should"."""

    def check(value: Any) -> Any:
        if not holds(value):
            raise _refusal(wording, value)
        return value

    return check


def _refusal(wording: str, given: object) -> ValueError:
    shown = f"{given:g}" if isinstance(given, float) else str(given)
    return ValueError(f"it should {wording}, not {shown[:60]!r}")


def _one_of(choices: tuple[str, ...], given: Any) -> Any:
    if given not in choices:
        raise _refusal(f"be {', '.join(map(repr, choices[:-1]))} or {choices[-1]!r}", given)
    return given


def _text(given: Any) -> str:
    if not isinstance(given, str):
        raise _refusal("be a valid string", given)
    if re.search("[\ud800-\udfff]", given):
        raise ValueError("it is not valid Unicode")
    return given


def _truth(given: Any) -> bool:
    if (truth := _TRUTHS.get(str(given).lower())) is None:
        raise _refusal("be a valid boolean, true or false", given)
    return truth


def _integer(given: Any) -> int:
    with suppress(ValueError):
        return int(re.sub(r"\.0+$", "", str(given)).encode("ascii"))
    raise _refusal("be a valid integer", given)


def _number(given: Any) -> float:
    try:
        number = float(str(given).encode("ascii"))
    except ValueError:
        raise _refusal("be a valid number", given) from None
    if not math.isfinite(number):
        raise _refusal("be a finite number", given)
    return number


_SCALARS: dict[object, Step] = {str: _text, bool: _truth, int: _integer, float: _number}
