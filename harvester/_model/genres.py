"""Genres of manifestation, as FaBiO, COAR and Crossref name them."""

import re
from functools import lru_cache

from harvester._model.records import Json

_GENRES = {
    "book": ("book", "editedbook", "monograph", "referencebook", "c2f33"),
    "journal article": ("journalarticle", "c6501", "c2df8fbb1", "cdcae04bc", "cbeb9"),
    "conference paper": ("conferencepaper", "proceedingspaper", "proceedingsarticle", "c5794"),
}
_BY_WORD = {word: genre for genre, words in _GENRES.items() for word in words}


def genre_of(manifestation: Json) -> str | None:
    """By the type's class, or by its labels where it has no class."""
    declared = manifestation.get("type", {})
    labels = (each if isinstance(each, str) else each[0] for each in declared.get("labels", {}).values())
    names = [declared["class"]] if "class" in declared else labels
    return next(filter(None, map(_genre_named, names)), None)


@lru_cache(1024)
def _genre_named(name: str) -> str | None:
    last = re.split("[/#:]", name.rstrip("/"))[-1]
    return _BY_WORD.get("".join(filter(str.isalnum, last.lower())))
