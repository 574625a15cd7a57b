"""The forms of a name, which are all that pairing needs of most. A plain one's are found without its readings."""

import re
from functools import lru_cache

from harvester._link.name_words import SUFFIXES
from harvester._link.person_names import PARTICLES, is_no_person, name_of, without_digraphs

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


@lru_cache(4096)
def forms_of(label: str, is_organisation: bool = False) -> frozenset[str]:
    """The same as `name_of(…).forms`."""
    text = label if label.isascii() else label.translate(_ACCENTS)
    is_plain = not is_organisation and len(text) < _MOST_CHARACTERS and _PLAIN.fullmatch(text)
    words = _LETTERS.findall(text := text.lower())
    if not is_plain or not _SPECIAL_WORDS.isdisjoint(words) or is_no_person(text):
        return name_of(label, is_organisation).forms
    forms = [" ".join(words)]
    for family, given in _splits([word if word[1:] else word + "." for word in words], "," in text):
        for spelling in {family, without_digraphs(family)}:
            forms.append(f"{spelling}|{given}" if spelling < given else f"{given}|{spelling}")
    return frozenset(forms)


def _splits(words: list[str], has_comma: bool) -> list[tuple[str, str]]:
    """The family name and the given names of each reading, each run together. An initial ends in a stop."""
    if has_comma:
        splits = [(words[0], "".join(words[1:]))]
        if len(words) > 2 and len(words[-1]) > 3:
            splits.append((words[-1] + words[0], "".join(words[1:-1])))
        return splits
    splits = []
    for cut in range(1, len(words)):
        start, end = "".join(words[:cut]), "".join(words[cut:])
        if "." not in end:
            splits.append((end, start))
        if "." not in start and "." not in words[cut]:
            splits.append((start, end))
    return splits
