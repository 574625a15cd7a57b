"""Combining plain values: lists, texts, dates and identifiers."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from itertools import chain
from typing import Any

import orjson

from harvester._model.records import Json
from harvester._runtime.text import without_markup

#: So few items are compared with each other sooner than they are serialised.
_FEW = 8


def distinct(items: list[Any]) -> list[Any]:
    if len(items) <= _FEW and sum(map(items.count, items)) == len(items):
        return items
    first: dict[Any, Any] = {}
    for item in items:
        first.setdefault(item if type(item) is str else orjson.dumps(item, option=orjson.OPT_SORT_KEYS), item)
    return list(first.values())


def identifiers(lists: list[list[Json]]) -> list[Json]:
    if len(lists[0]) == 1 and lists.count(lists[0]) == len(lists):
        return lists[0]
    first: dict[tuple[str, str], Json] = {}
    for each in chain.from_iterable(lists):
        key = each["scheme"], each["value"]
        first[key] = each | first[key] if key in first else each
    return list(first.values())


_INVISIBLE = re.compile("[\u00ad\u200b\u2060\ufeff]")
_DASH, _QUOTE = re.compile("[\u2010-\u2015\u2212]"), re.compile("[\u2018-\u201f«»]")
#: A longer text is no title, so "Abstract" at its start is a heading.
_LONGEST_TITLE = 200


def spelling(text: str) -> str:
    """Without case, spacing and a final full stop."""
    return "".join(text.casefold().split()).removesuffix(".")


def text_key(text: str) -> str:
    """Markup, Unicode form, case, spacing, the kind of dash or quotation mark and a final stop make no new text."""
    text = without_markup(text)
    if not text.isascii():
        text = _QUOTE.sub("'", _DASH.sub("-", _INVISIBLE.sub("", unicodedata.normalize("NFKC", text))))
    key = spelling(text).replace("--", "-").replace('"', "'")
    return key.removeprefix("abstract").lstrip(":.") if len(key) > _LONGEST_TITLE else key


def _language(tag: str) -> str:
    """Without its script or region."""
    return tag.partition("-")[0]


def texts(maps: list[Json], always_lists: bool) -> Json:
    """United by language: `en` and `en-US` have a text once. An untagged text goes if the same text has a language."""
    if len(maps[0]) == 1 and maps.count(maps[0]) == len(maps):
        [only] = maps[0].values()
        if type(only) is str or len(only) == 1:
            return maps[0]
    found: dict[tuple[str, str], tuple[str, str]] = {}
    by_tag: dict[str, list[str]] = {tag: [] for each in maps for tag in each}
    for each in maps:
        for tag, words in each.items():
            for text in [words] if isinstance(words, str) else words:
                found.setdefault((_language(tag), text_key(text)), (tag, text))
    tagged = {key for language, key in found if language != "none"}
    for (language, key), (tag, text) in found.items():
        if language != "none" or key not in tagged:
            by_tag[tag].append(text)
    return {tag: each if always_lists or len(each) > 1 else each[0] for tag, each in by_tag.items() if each}


def labels(maps: list[Json]) -> Json:
    """One label for each tag, by priority. A later map adds none that its language has under another tag."""
    first = dict(maps[0])
    for each in maps[1:]:
        if not each.keys() <= first.keys():
            known = {(_language(tag), text_key(str(label))) for tag, label in first.items()}
            new = (tag for tag in each if tag not in first and (_language(tag), text_key(str(each[tag]))) not in known)
            first |= {tag: each[tag] for tag in new}
    return first


# OpenCitations pads a year to YYYY-01-01T00:00:00 and a month to YYYY-MM-01T00:00:00.
_PADDING = re.compile(r"(?:(?:-01)?-01)?T00:00:00$|T00:00:00(?:\.0+)?(?:Z|\+00:00)$")


def _stem(date: str) -> str:
    """The part of a date that says something."""
    return _PADDING.sub("", date) if "T" in date else date


def _coarser(stem: str) -> set[str]:
    return {stem[:end] for end in (4, 7, 10) if stem[end : end + 1] in ("-", "T", " ")}


def dates(values: Iterable[str]) -> list[str]:
    """Each date once, and of two compatible dates the more precise."""
    by_stem: dict[str, str] = {}
    for date in values:
        by_stem.setdefault(_stem(date), date)
    refined = {coarse for stem in by_stem for coarse in _coarser(stem)}
    return [date for stem, date in by_stem.items() if stem not in refined]


def date(values: list[str]) -> str:
    """The first, or the most precise that is compatible with it."""
    best = values[0]
    for other in values[1:]:
        if _stem(best) in _coarser(_stem(other)):
            best = other
    return best


def united_dates(lists: list[list[str]]) -> list[str]:
    """As `dates`, and a padded year gives way to another record's date in that year."""
    if len(lists[0]) == 1 and lists.count(lists[0]) == len(lists):
        return lists[0]
    found = dates(chain.from_iterable(lists))
    if len(found) == 1 or len(lists) == 1:
        return found
    padded = set().union(*map(_padded_years, lists))
    meant = {each for own in lists for each in set(own) - _padded_years(own)}
    years = Counter(each[:4] for each in found)
    return [each for each in found if each not in padded or each in meant or years[each[:4]] == 1]


def _padded_years(own: list[str]) -> set[str]:
    """1 January, unless the record gives another date in that year too, as for a period."""
    years = Counter(each[:4] for each in set(own))
    return {each for each in own if each[4:] == "-01-01" and years[each[:4]] == 1}


def dates_meet(these: list[str], those: list[str]) -> bool:
    return len(united_dates([these, those])) < len(dates(these)) + len(dates(those))
