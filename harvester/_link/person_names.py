"""The ways in which an author's name can be read: which words are the family name, and which the given names."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from harvester._link.name_words import mended, parts_of
from harvester._runtime.folding import folded

PARTICLES = frozenset(
    """van von vom der den de del della dela delos da das do dos di du la las le los ten ter te zu zur af al el
    bin ibn""".split()  # noqa: SIM905
)
_JOINING_LETTERS = ("y", "e", "i", "d", "t", "o")  # "Ortega y Gasset", "van 't Hoff", "O Neil"
_PLACEHOLDER = re.compile(
    r"\W*(?:anon|anonym\w*|et\W*al\w*|al\W+et|(?:and )?others|unknown(?: authors?)?|n/?a|n\.\s?n|none|null|unav"
    r"|no authors?(?: listed| name available)?|not available|authors?|authors?,? unknown|unknown,? unknown|)\W*"
)
_COLLECTIVE = re.compile(
    r"\b(?:group|groupe|grupo|consortium|collaborat\w+|committee|team|network|investigators|society|association"
    r"|universit\w+|institut\w*|organi[sz]ation|initiative|project|study|council|cent(?:er|re)|department)\b"
)
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa", "đ": "dj"})
_DIGRAPH = re.compile("e(?<=[aou]e)|a(?<=aa)")
_VOWEL = re.compile("[aeiouy]|[^a-z]")
_SYLLABLE = re.compile("[ylxq][iu]|[bj]o|[kyh]e|na")  # given names that look like two initials in capitals
_MOST_WORDS = 8


class Reading(NamedTuple):
    family: tuple[str, ...]  # without particles
    spellings: frozenset[str]  # of the whole family name as one word, with and without them
    given: tuple[str, ...]  # an initial or an abbreviation ends in a stop
    is_unusual: bool  # the family name comes first, and nothing shows it
    has_doubtful_initials: bool  # they may be a name in capitals, "YI"


class Name(NamedTuple):
    words: tuple[str, ...]  # none for a placeholder
    forms: frozenset[str]  # equal names share one
    readings: tuple[Reading, ...]  # none for a collective, or a single word
    families: frozenset[str]  # compatible names share one
    suffix: str


def is_placeholder(label: str) -> bool:
    return bool(_PLACEHOLDER.fullmatch(folded(label)))


@lru_cache(16384)
def name_of(label: str, is_organisation: bool = False) -> Name:
    text = mended(label)
    if is_placeholder(text):
        return Name((), frozenset(), (), frozenset(), "")
    if is_organisation or _COLLECTIVE.search(folded(text)):
        return _collective(text)
    parts, suffix = parts_of(text)
    words = tuple(_bare(word) for part in parts for word in part)
    if len(words) > _MOST_WORDS or not words:
        return _collective(text)
    readings = list(_readings(parts))
    forms = {" ".join(words)} if words[0].islower() else {"".join(words)}  # Chinese and Korean need no spaces
    if not text.isascii() and (spelt_out := [list(map(_spelt_out, part)) for part in parts]) != parts:
        readings += _readings(spelt_out)
    forms.update(form for reading in readings for form in _forms(reading))
    families = frozenset(key for reading in readings for key in family_keys(reading))
    return Name(words, frozenset(form + suffix for form in forms), tuple(dict.fromkeys(readings)), families, suffix)


def is_no_person(text: str) -> bool:
    """Whether a folded name is a placeholder, or a collective's."""
    return bool(_PLACEHOLDER.fullmatch(text) or _COLLECTIVE.search(text))


def without_digraphs(family: str) -> str:
    """Where the umlaut itself is in neither: "Mueller" and "Muller", but not "Xue" and "Xu"."""
    return _DIGRAPH.sub("", family) if len(family) > 5 else family


def family_keys(reading: Reading) -> set[str]:
    return {*reading.spellings, reading.family[0], reading.family[-1]}


def is_particle(word: str) -> bool:
    return word in PARTICLES


def _collective(text: str) -> Name:
    """A source may have split it like a person's name: "Group, Soil Study"."""
    before, _, after = folded(text).replace("&", " and ").replace("'", "").partition(",")
    orders = [re.findall(r"\b(?!the\b)\w+", each) for each in (f"{before} {after}", f"{after} {before}")]
    return Name(tuple(orders[0]), frozenset(" ".join(each) for each in orders if each), (), frozenset(), "")


def _forms(reading: Reading) -> Iterator[str]:
    given = "".join(reading.given)
    for family in reading.spellings:
        yield "|".join(sorted((family, given)))
        if not family.islower():
            yield family + given


def _readings(parts: list[list[str]]) -> Iterator[Reading]:
    in_capitals = all(word.isupper() for part in parts for word in part)
    for family, given, is_unusual in _splits(parts):
        if core := _without_particles(family):
            whole = {"".join(core), "".join(map(_bare, family))}
            spellings = frozenset((*whole, *map(without_digraphs, whole)))
            for names, is_doubtful in _given_names(given, in_capitals):
                yield Reading(core, spellings, names, is_unusual, is_doubtful)


def _splits(parts: list[list[str]]) -> Iterator[tuple[list[str], list[str], bool]]:
    """Family name, given names, and whether that order is unusual."""
    if len(parts) > 1:
        family, given = parts[0], [word for part in parts[1:] for word in part]
        if all(map(_is_initial, family)):
            family, given = given, family
        while len(family) > 1 and _is_initial(family[0]) and family[0].endswith("."):  # "M. Brook, Ines"
            family, given = family[1:], [*given, family[0]]
        yield family, given, False
        if len(given) > 1 and len(given[-1]) > 3 and not _looks_like_initials(given[-1]):
            yield [given[-1], *family], given[:-1], True  # a first family name, taken for a given one
        return
    words = parts[0]
    for cut in range(1, len(words)):
        start, end = words[:cut], words[cut:]
        if len(words) == 2 or not is_particle(_bare(end[-1])) or end[-1].istitle() or end[-1].isupper():
            yield end, start, _looks_like_initials(end[-1]) and not _is_initial(start[0])
        if not _is_initial(end[0]) or all(_is_initial(word) or is_particle(word) for word in end):
            yield start, end, not _looks_like_initials(end[0])


def _without_particles(family: list[str]) -> tuple[str, ...]:
    """Empty if it cannot be a family name. "Le" and "Du" alone are names."""
    words = [word for word in family[:-1] if word not in _JOINING_LETTERS and word != "O"] + family[-1:]
    if any(map(_is_initial, words)):
        return ()
    bare = tuple(map(_bare, words))
    return tuple(word for word in bare if not is_particle(word)) or bare


def _given_names(given: list[str], in_capitals: bool) -> Iterator[tuple[tuple[str, ...], bool]]:
    """With capitals as words and as initials, and with particles and without."""
    without_particles = [given[0], *(word for word in given[1:] if not is_particle(word))]
    for words in [given] if without_particles == given else [given, without_particles]:
        runs = [_bare(word) for word in words if _looks_like_initials(word) and not _is_initial(word)]
        if not runs or any(map(_VOWEL.search, runs)):
            yield tuple(map(_given_name, words)), False
        if runs:
            initials = (_initials(word) if _looks_like_initials(word) else [_given_name(word)] for word in words)
            is_doubtful = any(
                _SYLLABLE.fullmatch(run) or (len(run) > (2 if in_capitals else 3) and _VOWEL.search(run))
                for run in runs
            )
            yield tuple(name for each in initials for name in each), is_doubtful


def _given_name(word: str) -> str:
    return _bare(word) + "." if (word.endswith(".") and len(word) < 5) or _is_initial(word) else _bare(word)


def _initials(word: str) -> list[str]:
    return [letter + "." for letter in _bare(word)]


def _is_initial(word: str) -> bool:
    return len(word.rstrip(".")) == 1 and word.lower() != word.upper()


def _looks_like_initials(word: str) -> bool:
    """ "I", "IM" or "Gckw", but not "Th."."""
    if len(word.rstrip(".")) > 4:
        return False
    return word.isupper() or _is_initial(word) or not (word.endswith(".") or _VOWEL.search(_bare(word)) or word == "Ng")


def _spelt_out(word: str) -> str:
    spelt = word.lower().translate(_UMLAUTS)
    return word if spelt == word.lower() or _looks_like_initials(word) else spelt.title()


@lru_cache(16384)
def _bare(word: str) -> str:
    return folded(word).rstrip(".")
