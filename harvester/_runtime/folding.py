"""Text as it is compared: without case or accents."""

import re
import unicodedata

from anyascii import anyascii

from harvester._runtime.text import without_markup

_MARKS = re.compile("[\u0300-\u036f\u00ad\u200b-\u200f\u2060\ufeff]")
# Latin letters that are not a plain letter and an accent (ł, đ, ø, æ), and dashes and quotation marks.
_SPELT_IN_ASCII = re.compile("[\u00c0-\u02ff\u1e00-\u1eff\u2010-\u201f\u2212]+")
_UNSPACED = "\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff"  # Thai, kana and Han
_WORD = re.compile(rf"[{_UNSPACED}]|[^\W_{_UNSPACED}]+")


def folded(text: str) -> str:
    """In lower case and without accents. Latin letters become ASCII, and other scripts stay themselves."""
    if text.isascii():
        return text.lower()
    bare = _MARKS.sub("", unicodedata.normalize("NFKD", text))
    return unicodedata.normalize("NFC", _SPELT_IN_ASCII.sub(lambda found: anyascii(found[0]), bare).casefold())


def words_in(text: str) -> list[str]:
    """For a search: folded, and without markup or punctuation. Where a script has no spaces, each sign is a word."""
    return _WORD.findall(folded(without_markup(text)))
