"""Whether two titles can be the same. They never cause a merge, only prevent one."""

import html
import re
import unicodedata
from collections import Counter
from functools import lru_cache

from harvester._model.records import SEPARATOR

#: A label's words: one tuple for each title. Empty for a record with no label.
Words = frozenset[tuple[str, ...]]

_TAG = re.compile(r"</?[A-Za-z][^<>]{0,200}>")
_MARKS = re.compile("[\u0300-\u036f]")
_WORD = re.compile(r"[^\s!-/:-@\[-`{-~\u00a1-\u00bf\u2010-\u205e\u3001-\u3003]+")
_DIGITS = re.compile(r"\d+")
_ROMAN = [tens + ones for tens in ("", "x", "xx", "xxx") for ones in ",i,ii,iii,iv,v,vi,vii,viii,ix".split(",")][1:]  # noqa: SIM905
_CARDINALS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
_NUMERALS = {word: str(number) for words in (_ROMAN, _CARDINALS, _ORDINALS) for number, word in enumerate(words, 1)}


@lru_cache(4096)
def words_of(label: str) -> Words:
    """Without case, accents, markup and punctuation."""
    plain = _MARKS.sub("", unicodedata.normalize("NFKD", _TAG.sub("", html.unescape(label)).casefold()))
    return frozenset(filter(None, (tuple(_WORD.findall(title)) for title in plain.split(SEPARATOR))))


def titles_agree(these: Words, those: Words) -> bool:
    """Whether, for some two titles, 70% of the shorter one's words occur in the other, and no numeral differs."""
    return any(_share_words(one, other) and not _differ_in_a_numeral(one, other) for one in these for other in those)


def _share_words(one: tuple[str, ...], other: tuple[str, ...]) -> bool:
    these, those = ({_NUMERALS.get(word, word) for word in title} for title in (one, other))
    return 10 * len(these & those) >= 7 * min(len(these), len(those))


def _differ_in_a_numeral(one: tuple[str, ...], other: tuple[str, ...]) -> bool:
    """Each has one that the other lacks. A title that only lacks one may have lost its subtitle."""
    these, those = (_DIGITS.findall(" ".join(_NUMERALS.get(word, word) for word in title)) for title in (one, other))
    if "".join(these) == "".join(those):  # "1,000" and "1000"
        return False
    mine, theirs = (Counter(number.lstrip("0") for number in numbers) for numbers in (these, those))
    return bool(mine - theirs and theirs - mine)


def script_of(text: str) -> str:
    """That of its first letter: LATIN, CYRILLIC and so on."""
    return unicodedata.name(next(filter(str.isalpha, text), " "), "").partition(" ")[0]
