"""Combining plain values: lists, texts, dates and identifiers."""

import re
from collections.abc import Iterable
from itertools import chain
from typing import Any

import orjson

from harvester._model.records import Json


def distinct(items: Iterable[Any]) -> list[Any]:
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


def text_key(text: str) -> str:
    """Case, spacing and a final full stop make no new text."""
    return "".join(text.casefold().split()).removesuffix(".")


def texts(maps: list[Json], always_lists: bool) -> Json:
    """United by language. An untagged text goes if the same text has a language."""
    if len(maps[0]) == 1 and maps.count(maps[0]) == len(maps):
        [only] = maps[0].values()
        if type(only) is str or len(only) == 1:
            return maps[0]
    by_language: dict[str, dict[str, str]] = {}
    for each in maps:
        for language, words in each.items():
            known = by_language.setdefault(language, {})
            for text in [words] if isinstance(words, str) else words:
                known.setdefault(text_key(text), text)
    if "none" in by_language:
        tagged = {key for language, known in by_language.items() if language != "none" for key in known}
        by_language["none"] = {key: text for key, text in by_language["none"].items() if key not in tagged}
    lists = {language: list(known.values()) for language, known in by_language.items() if known}
    return {language: each if always_lists or len(each) > 1 else each[0] for language, each in lists.items()}


def labels(maps: list[Json]) -> Json:
    """One label for each language, by priority."""
    first: Json = {}
    for each in maps:
        for language, label in each.items():
            first.setdefault(language, label)
    return first


# OpenCitations pads a year to YYYY-01-01T00:00:00 and a month to YYYY-MM-01T00:00:00.
_PADDING = re.compile(r"(?:(?:-01)?-01)?T00:00:00$|T00:00:00(?:\.0+)?(?:Z|\+00:00)$")


def _stem(date: str) -> str:
    """The part of a date that says something."""
    return _PADDING.sub("", date)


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


def dates_meet(these: list[str], those: list[str]) -> bool:
    return len(dates([*these, *those])) < len(dates(these)) + len(dates(those))
