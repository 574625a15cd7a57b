"""The words of an author's name, without titles, and its suffix apart."""

import html
import re
import unicodedata
from contextlib import suppress

from harvester._runtime.folding import folded

_WORD = re.compile(r"(?:[^\W_]|[\u0900-\u0dff\u0e31-\u0e4e])+\.?")  # the ranges hold vowel signs
_IGNORED = re.compile(r"['`´‘’ʻʼ\u00ad\u200b-\u200f\ufeff\u0300-\u036f]|\([^()]*\)|<[^<>]*>|(?<=[a-z])\d$")
_MOJIBAKE = re.compile("[Â-Åá][^\x00-\x7f]")
_TITLES = re.compile(r"(?:^|(?<=, ))(?:(?:Dr|Prof|Professor|Mrs?|Ms|Sir|Dame|Rev|DR(?=\. \w\w)|PROF)\.?\s+)+(?=\w)")
_DEGREES = re.compile(r"(?:,? (?:Ph\.? ?D|MSc|BSc|MBBS|FRCP|DPhil|PharmD)\.?)+$")
# These could be initials, so they are degrees only after two other words and a comma.
_SHORT_DEGREES = re.compile(r"^((?:[^,]+, [^,]+)|(?:[A-Z][a-z]+ (?:[A-Z]\. )+[^,]+))(?:, (?:M\.?D|MPH|RN|MS)\.?)+$")
_AFTER_HYPHEN = re.compile(r"[-\u2010-\u2015]\w")
SUFFIXES = {
    **dict.fromkeys(("jr", "jnr", "junior", "filho"), "jr"),
    **dict.fromkeys(("sr", "snr", "senior"), "sr"),
    **{"ii": "2", "2nd": "2", "iii": "3", "3rd": "3", "iv": "4", "4th": "4"},
}
_MOST_CHARACTERS = 300


def mended(label: str) -> str:
    """Without HTML entities, and read again if it is UTF-8 that was taken for Latin-1 or Windows-1252."""
    text = html.unescape(label[:_MOST_CHARACTERS])
    if _MOJIBAKE.search(text):
        with suppress(UnicodeError):
            text = b"".join(char.encode("latin-1" if char <= "ÿ" else "cp1252") for char in text).decode()
    return unicodedata.normalize("NFKC", text.replace("´", "'")).strip()


def parts_of(text: str) -> tuple[list[list[str]], str]:
    """The words between its commas, as they are written; and its suffix, such as "jr"."""
    text = _SHORT_DEGREES.sub(r"\1", _DEGREES.sub("", _TITLES.sub("", _IGNORED.sub("", text).strip())))
    # A syllable after a hyphen is no particle: "Xiao-di".
    text = _AFTER_HYPHEN.sub(lambda found: found[0].upper(), text)
    parts = [[word for word in _WORD.findall(part) if folded(word).strip(". ")] for part in text.split(",")]
    suffix = ""
    parts = [part for part in parts if part]
    for part in reversed(parts):
        for word in part[::-1]:
            if not suffix and _is_suffix(word, parts):
                suffix = SUFFIXES[folded(word).rstrip(".")]
                part.remove(word)
    return [part for part in parts if part], suffix


def _is_suffix(word: str, parts: list[list[str]]) -> bool:
    """In "Lind JR" and "van Lind, IV" the capitals are initials, and in "Junior Lind" it is a given name."""
    if folded(word).rstrip(".") not in SUFFIXES:
        return False
    words = [each for part in parts for each in part]
    if len(words) < 3 or word == words[0]:
        return False
    if len(parts) == 2 and parts[1][0] == word:  # where a given name stands
        return word.rstrip(".") in ("Jr", "Sr", "III")
    before = words[words.index(word) - 1].rstrip(".")
    could_be_initials = word.isupper() and len(word.rstrip(".")) == 2
    return not could_be_initials or len(parts) > 1 or (before.isupper() and len(before) <= 2) or word == "II"
