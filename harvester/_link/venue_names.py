"""Whether two names are one venue's or one organisation's, abbreviated or not."""

import html
import re
from difflib import SequenceMatcher
from functools import lru_cache

from harvester._link.labels import script_of
from harvester._runtime.folding import folded

_SMALL_WORDS = frozenset(
    """the of and for in on at to an  de des du del della di da do dos das la le les el los las et en und der die fur
    fuer zur zum voor part section van och og din si""".split()  # noqa: SIM905
)
_ELIDED = re.compile(r"\b[dl]'|'")
_WORD = re.compile(r"[^\W_]+")
# Catalogues add a place or a medium in brackets, and a subtitle or a translation after " : " or " = ".
_ADDITION = re.compile(r"\([^()]*\)|\[[^\[\]]*\]| [:=] .*|: (?:the |an? )?(?:official|international) .*")
_NUMERAL = re.compile(r"\d+|[ivx]{2,}")
_CONSONANTS = re.compile("[b-df-hj-np-tv-xz]{2}$")
_BRITISH = re.compile(r"[ao]e(?=[cdmnst]\w)")  # "gynaecology", "oesophagus"
_MOST_WORDS, _MOST_CHARACTERS = 30, 500


def venue_names_agree(one: str, other: str) -> bool:
    """Whether each word of one is or abbreviates the word at its place in the other, small words aside."""
    return any(_agree(these, those) for these in _spellings(one) for those in _spellings(other))


def names_clearly_differ(one: str, other: str) -> bool:
    """In one script, neither is an acronym of the other, and under 70% of either's words are found in the other."""
    pairs = [(these, those) for these in _spellings(one) for those in _spellings(other)]
    if not pairs or script_of(folded(one)) != script_of(folded(other)) or _letters(one) == _letters(other):
        return False
    return not any(_is_within(these, those) or _is_within(those, these) for these, those in pairs)


def _letters(name: str) -> str:
    return "".join(_WORD.findall(folded(name)))


def _is_within(these: tuple[str, ...], those: tuple[str, ...]) -> bool:
    initials = "".join(word[0] for word in those)
    found = sum(_is_acronym(one, initials) or any(_resemble(one, other) for other in those) for one in these)
    return 10 * found >= 7 * len(these) or "".join(these) in ("".join(those), initials)


def _is_acronym(word: str, initials: str) -> bool:
    """It may leave out the last words: PNAS."""
    return len(word) > 2 and word in initials


def _resemble(one: str, other: str) -> bool:
    return _abbreviates(one, other) or _abbreviates(other, one) or SequenceMatcher(None, one, other).ratio() >= 0.8


@lru_cache(4096)
def _spellings(name: str) -> frozenset[tuple[str, ...]]:
    text = _ELIDED.sub("", folded(html.unescape(name[:_MOST_CHARACTERS])))
    text = _BRITISH.sub("e", text)
    return frozenset(filter(None, (_words(text), _words(_ADDITION.sub(" ", text)))))


def _words(text: str) -> tuple[str, ...]:
    return tuple(word for word in _WORD.findall(text) if word not in _SMALL_WORDS)[:_MOST_WORDS]


def _agree(these: tuple[str, ...], those: tuple[str, ...]) -> bool:
    if len(these) != len(those):
        return False
    if these[-1] != those[-1] and min(len(these[-1]), len(those[-1])) == 1 and "j" not in (these[-1], those[-1]):
        return False  # a section: "Physical Review A" is not "Physical Review Applied"
    if len(these) == 1:  # a title of one word is never abbreviated
        return these == those
    return all(map(_abbreviates, these, those)) or all(map(_abbreviates, those, these))


def _abbreviates(short: str, word: str) -> bool:
    """By its start ("biol"), or by its start and some later consonants ("natl", "dtsch")."""
    if word.startswith(short):
        return short == word or not _NUMERAL.fullmatch(short)
    letters = iter(word)
    is_contracted = short[0] == word[0] and len(short) < len(word) - 1 and bool(_CONSONANTS.search(short))
    return is_contracted and all(letter in letters for letter in short)
