"""Text as it is compared: without case or accents."""

import re
import unicodedata
from functools import cache

from anyascii import anyascii

from harvester._runtime.text import without_markup

# The vowel points of Hebrew, Arabic and Syriac, which most writing leaves out, and Arabic's stretching stroke.
_POINTS = "\u0591-\u05bd\u05bf\u05c1\u05c2\u05c4\u05c5\u05c7\u0640\u064b-\u065f\u0670\u0730-\u074a"
_MARKS = re.compile(f"[\u0300-\u036f{_POINTS}\u00ad\u200b-\u200f\u2060\ufeff]")
# Latin letters that are not a plain letter and an accent (ł, đ, ø, æ), and dashes and quotation marks.
_SPELT_IN_ASCII = re.compile("[\u00c0-\u02ff\u1e00-\u1eff\u2010-\u201f\u2212]+")
_UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff"  # Thai, Lao, Burmese, Khmer, kana, Han
_ASCII_WORD = re.compile("[a-z0-9]+")
_TRADE_MARKS = re.compile("[™℠]")  # which folding would spell as part of the word before


def folded(text: str) -> str:
    """In lower case and without accents. Latin letters become ASCII, and other scripts stay themselves."""
    if text.isascii():
        return text.lower()
    bare = _MARKS.sub("", unicodedata.normalize("NFKD", text))
    return unicodedata.normalize("NFC", _SPELT_IN_ASCII.sub(lambda found: anyascii(found[0]), bare).casefold())


def words_in(text: str) -> list[str]:
    """For a search: folded, and without markup or punctuation. Where a script has no spaces, each sign is a word."""
    return _words(without_markup(text))


def words_that_find(text: str) -> list[str]:
    """Those of `words_in`, and those that a tag may set apart: "of<i>Poa</i>" is found by "Poa" too."""
    joined, parted = without_markup(text), without_markup(text, gap=" ")
    return _words(joined) if joined == parted else list(dict.fromkeys(_words(f"{joined} {parted}")))


def is_found_by(text: str, words: tuple[str, ...]) -> bool:
    """`words` are from `words_in`."""
    return set(words_that_find(text)).issuperset(words)


def _words(text: str) -> list[str]:
    text = folded(_TRADE_MARKS.sub(" ", text))
    return (_ASCII_WORD if text.isascii() else _any_word()).findall(text)


@cache
def _any_word() -> re.Pattern[str]:
    """The vowels of Indic scripts are marks, which are part of a word but no `\\w`."""
    marks = "".join(each for each in map(chr, range(0x10000)) if unicodedata.category(each)[0] == "M")
    letter = rf"[^\W_{_UNSPACED}]"
    return re.compile(rf"[{_UNSPACED}]|{letter}+(?:[{marks}]+{letter}*)*")
