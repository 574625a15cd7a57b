"""A short way to what `name_of` gives, for the nine names in ten that are only capitalised words and initials."""

import re
from functools import lru_cache
from typing import NamedTuple

from harvester._link.name_words import SUFFIXES
from harvester._link.person_names import PARTICLES, Name, Reading, is_no_person, name_of, without_digraphs

_WORD = "(?=[AEIOUY]|.[a-z]*[aeiouy])[A-Z][a-z]++"  # without a vowel it might be initials
_GIVEN = rf"(?:{_WORD}|[A-Z]\.|[A-NP-Z](?![a-z]))"  # an O may start a family name
_GAP = r"(?:[ -]|(?<=\.))"
#: "Brook, Ines M" or "Ines M. Brook".
_PLAIN = re.compile(f"{_WORD}, {_GIVEN}(?:{_GAP}{_GIVEN}){{0,2}}|(?:{_GIVEN}{_GAP}){{1,3}}{_WORD}")
_LETTERS = re.compile("[a-z]+")
_SPECIAL_WORDS = frozenset(("prof", "professor", "sir", "dame", "rev", *SUFFIXES, *PARTICLES))
#: The commonest, but none that may be spelt out, as "ü" is.
_ACCENTS = str.maketrans("áàâãçćčéèêëíìîïłñńóòôõúùûýÁÉÍÓÚČ\u2010", "aaaaccceeeeiiiilnnoooouuuyAEIOUC-")
_MOST_CHARACTERS = 100


_Words = tuple[str, ...]
#: The family name, the given names, and whether their order is unusual. An initial ends in a stop.
_Split = tuple[_Words, _Words, bool]


class _Plain(NamedTuple):
    words: _Words
    splits: list[_Split]
    forms: frozenset[str]


def forms_of(label: str, is_organisation: bool = False) -> frozenset[str]:
    """`Name.forms`, which is all that equal names need."""
    return ((not is_organisation and _plain(label)) or name_of(label, is_organisation)).forms


@lru_cache(4096)
def author_name(label: str, is_organisation: bool = False) -> Name:
    if is_organisation or not (plain := _plain(label)):
        return name_of(label, is_organisation)
    readings, families = [], set[str]()
    for family, given, is_unusual in plain.splits:
        spellings = frozenset((whole := "".join(family), without_digraphs(whole)))
        readings.append(Reading(family, spellings, given, is_unusual, False))
        families.update(spellings, (family[0], family[-1]))
    return Name(plain.words, plain.forms, tuple(readings), frozenset(families), "")


@lru_cache(4096)
def _plain(label: str) -> _Plain | None:
    text = label if label.isascii() else label.translate(_ACCENTS)
    if len(text) > _MOST_CHARACTERS or not _PLAIN.fullmatch(text):
        return None
    words = tuple(_LETTERS.findall(text := text.lower()))
    if not _SPECIAL_WORDS.isdisjoint(words) or is_no_person(text):
        return None
    marked = tuple([word if word[1:] else word + "." for word in words])
    splits, forms = _family_first(marked) if "," in text else _either_way(marked), [" ".join(words)]
    for family, given, _ in splits:
        whole, rest = "".join(family), "".join(given)
        for each in {whole, without_digraphs(whole)}:
            forms.append(f"{each}|{rest}" if each < rest else f"{rest}|{each}")
    return _Plain(words, splits, frozenset(forms))


def _family_first(words: _Words) -> list[_Split]:
    splits = [(words[:1], words[1:], False)]
    if len(words) > 2 and len(words[-1]) > 3:
        splits.append(((words[-1], words[0]), words[1:-1], True))
    return splits


def _either_way(words: _Words) -> list[_Split]:
    splits = []
    for cut in range(1, len(words)):
        if "." not in "".join(words[cut:]):
            splits.append((words[cut:], words[:cut], False))
        if "." not in "".join(words[: cut + 1]):
            splits.append((words[:cut], words[cut:], True))
    return splits
