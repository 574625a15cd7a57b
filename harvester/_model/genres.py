"""Genres of manifestation, as FaBiO, COAR and Crossref name them."""

import re
from collections.abc import Iterator
from functools import lru_cache

from harvester._model.records import Json

_GENRES = {
    "book": ("book", "editedbook", "monograph", "referencebook", "c2f33"),
    "journal article": ("journalarticle", "c6501", "c2df8fbb1", "cdcae04bc", "cbeb9"),
    "conference paper": ("conferencepaper", "proceedingspaper", "proceedingsarticle", "c5794"),
}
_BY_WORD = {word: genre for genre, words in _GENRES.items() for word in words}
_VAGUE_WORDS = ("article", "scholarlyarticle", "expression")
#: How the types end that a venue, a data source or a grant has when it is listed as a product.
_NOT_ONLY_WORKS = (
    *("book", "bookset", "monograph", "proceedings", "conference", "series", "c2f33", "cf744"),
    *("journal", "periodical", "magazine", "newspaper", "volume", "issue", "c0640", "c2659", "c2cd9", "c2fe3"),
    *("repository", "database", "collection", "catalog", "catalogue", "service"),
    *("grant", "award", "project"),
)


def genre_of(manifestation: Json) -> str | None:
    """By the type's class, or by its labels where it has no class."""
    return next(filter(None, map(_BY_WORD.get, _type_words(manifestation))), None)


def may_be_article(manifestation: Json) -> bool:
    """Whether it has no type, or one that says no more than "article"."""
    return all(word in _VAGUE_WORDS for word in _type_words(manifestation))


def may_be_other_kind(manifestation: Json) -> bool:
    """Whether what has this type may also be a venue, a data source or a grant."""
    return any(word.endswith(_NOT_ONLY_WORKS) for word in _type_words(manifestation))


def _type_words(manifestation: Json) -> Iterator[str]:
    declared = manifestation.get("type", {})
    labels = (each if isinstance(each, str) else each[0] for each in declared.get("labels", {}).values())
    return map(_last_word, [declared["class"]] if "class" in declared else labels)


@lru_cache(1024)
def _last_word(name: str) -> str:
    last = re.split("[/#:]", name.rstrip("/"))[-1]
    return "".join(filter(str.isalnum, last.lower()))
