"""Whether two names are one venue's, abbreviated or not."""

import html
import re
from functools import lru_cache

from harvester._runtime.folding import folded

_SMALL_WORDS = frozenset(
    """the of and for in on at to an  de des du del della di da do dos das la le les el los las et en und der die fur
    fuer zur zum voor van och og""".split()  # noqa: SIM905
)
_ELIDED = re.compile(r"\b[dl]'|'")
_WORD = re.compile(r"[^\W_]+")
# Catalogues add a place or a medium in brackets, and a subtitle or a translation after " : " or " = ".
_ADDITION = re.compile(r"\([^()]*\)|\[[^\[\]]*\]| [:=] .*|: (?:the |an? )?(?:official|international) .*")
_MOST_WORDS = 30


def venue_names_agree(one: str, other: str) -> bool:
    """Whether each word of one is or abbreviates the word at its place in the other, small words aside."""
    return any(_agree(these, those) for these in _spellings(one) for those in _spellings(other))


@lru_cache(4096)
def _spellings(name: str) -> frozenset[tuple[str, ...]]:
    text = _ELIDED.sub("", folded(html.unescape(name)))
    return frozenset(filter(None, (_words(text), _words(_ADDITION.sub(" ", text)))))


def _words(text: str) -> tuple[str, ...]:
    return tuple(word for word in _WORD.findall(text) if word not in _SMALL_WORDS)[:_MOST_WORDS]


def _agree(these: tuple[str, ...], those: tuple[str, ...]) -> bool:
    if len(these) != len(those):
        return False
    if len(these) == 1:  # a title of one word is never abbreviated
        return these == those
    return all(map(_abbreviates, these, those)) or all(map(_abbreviates, those, these))


def _abbreviates(short: str, word: str) -> bool:
    """By its start ("biol"), or by some of its letters and the last ("natl")."""
    if word.startswith(short):
        return short == word or not short.isdigit()
    letters = iter(word)
    return (
        len(short) < len(word) - 2 and (short[0], short[-1]) == (word[0], word[-1]) and all(c in letters for c in short)
    )
