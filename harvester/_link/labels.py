"""Whether two titles, or two people's names, can be the same. They never cause a merge, only prevent one."""

import html
import re
import unicodedata
from difflib import SequenceMatcher
from functools import lru_cache

from harvester._model.records import SEPARATOR

#: A label's words: one tuple for each title, or one for a name. Empty for a record with no label.
Words = frozenset[tuple[str, ...]]

_TAG = re.compile(r"</?[A-Za-z][^<>]{0,200}>")
_MARKS = re.compile("[\u0300-\u036f]")
_WORD = re.compile(r"[^\s!-/:-@\[-`{-~\u00a1-\u00bf\u2010-\u205e\u3001-\u3003]+")
_MAX_NAME_WORDS = 12


@lru_cache(4096)
def words_of(label: str) -> Words:
    """Without case, accents, markup and punctuation."""
    plain = _MARKS.sub("", unicodedata.normalize("NFKD", _TAG.sub("", html.unescape(label)).casefold()))
    return frozenset(filter(None, (tuple(_WORD.findall(title)) for title in plain.split(SEPARATOR))))


def titles_agree(these: Words, those: Words) -> bool:
    """Whether, for some two titles, 70% of the shorter one's words occur in the other."""
    return any(
        10 * len(one & other) >= 7 * min(len(one), len(other)) for one in map(set, these) for other in map(set, those)
    )


def names_agree(these: Words, those: Words) -> bool:
    """Whether each word of the shorter name is, abbreviates or nearly spells a word of the other."""
    return any(_same_person(one, other) for one in these for other in those)


def _same_person(one: tuple[str, ...], other: tuple[str, ...]) -> bool:
    if script_of(one[0]) != script_of(other[0]):  # a transliteration cannot be told from another name
        return True
    shorter, longer = sorted((one[:_MAX_NAME_WORDS], other[:_MAX_NAME_WORDS]), key=lambda name: (len(name), name))
    return all(any(_same_word(word, candidate) for candidate in longer) for word in shorter)


def script_of(text: str) -> str:
    """That of its first letter: LATIN, CYRILLIC and so on."""
    return unicodedata.name(next(filter(str.isalpha, text), " "), "").partition(" ")[0]


def _same_word(one: str, other: str) -> bool:
    if one.startswith(other) or other.startswith(one):
        return True
    return one[0] == other[0] and SequenceMatcher(None, one[:40], other[:40]).ratio() >= 0.8
