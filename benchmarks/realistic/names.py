"""People's names, and the ways in which sources spell them."""

import unicodedata
from functools import cache
from random import Random
from typing import NamedTuple

from realistic.draws import rank

_SYLLABLES = [start + vowel for start in "bcdfghjklmnprstvwz" for vowel in "aeiou"]
_ACCENTED = str.maketrans("aeiou", "áéíöü")


class Name(NamedTuple):
    given: str
    middle: str  # or empty
    family: str


def without_accents(text: str) -> str:
    return unicodedata.normalize("NFD", text).encode("ascii", "ignore").decode()


@cache
def _word(number: int, ending: str) -> str:
    """Given names and family names have different endings, so that no word is both."""
    rng = Random(f"{number} {ending}")
    first, second, third = rng.choices(_SYLLABLES, k=3)
    second = second.translate(_ACCENTED) if rng.random() < 0.035 else second
    return (first + second + third * (rng.random() < 0.5) + ending).title()


def invented(rng: Random) -> Name:
    given, second, middle = (_word(rank(rng, 20_000), "l") for _ in range(3))
    family, other = (_word(rank(rng, 200_000, 5), "n") for _ in range(2))
    if rng.random() < 0.045:
        family += rng.choice("- ") + other
    if rng.random() < 0.04:
        return Name(f"{given}-{second}", "", family)
    return Name(given, middle if rng.random() < 0.4 else "", family)


def short_forms(name: Name) -> set[str]:
    """An initial and a family name. Two who share none cannot be taken for each other, in any spelling."""
    return {f"{name.given[0]} {part}" for part in without_accents(name.family).replace("-", " ").split()}


def split(rng: Random, name: Name) -> tuple[str, str]:
    """The given names and the family name, as one paper prints them."""
    given, family = _given_names(rng, name), name.family
    if rng.random() < 0.2:
        given, family = without_accents(given), without_accents(family)
    if rng.random() < 0.15:
        given, family = given.replace("-", "‐"), family.replace("-", "‐")
    return (given.upper(), family.upper()) if rng.random() < 0.008 else (given, family)


def _given_names(rng: Random, name: Name) -> str:
    way = rng.random()
    if way < 0.11:
        first = "-".join(f"{part[0]}." for part in name.given.split("-"))
        return first + (f"{rng.choice(('', ' '))}{name.middle[0]}." if name.middle else "")
    if not name.middle:
        return name.given.replace("-", " ") if way < 0.2 else name.given
    if way < 0.28:
        return name.given
    return f"{name.given} {name.middle if way < 0.4 else name.middle[0] + '.' * (way > 0.44)}"


def whole(rng: Random, name: Name) -> str:
    """In one string, as one paper prints it."""
    given, family = split(rng, name)
    way = rng.random()
    if way < 0.04:
        return f"{family}, {given}"
    if way < 0.05:
        return f"{family} {name.given[0]}{name.middle[:1]}"
    return f"{family} {given}" if way < 0.06 else f"{given} {family}"


def usual(name: Name) -> str:
    """As a profile has it."""
    return " ".join(filter(None, (name.given, name.middle and f"{name.middle[0]}.", name.family))).replace("-", "‐")
