"""Telling an SKG-IF extension's terms from other names for the core's.

An extension may borrow a core property: RA-SKG gives `ra_metrics` that of `topics`. It is no renaming for that.
By SKG-IF's convention an extension's terms start with its acronym and an underscore.
"""

import re
from collections import Counter
from collections.abc import Iterable

#: RA-SKG (indicators) and the service extension.
KNOWN_ACRONYMS = frozenset({"ra", "srv"})
#: The service extension's terms that lack its acronym. `descriptions` borrows the property of `description`.
_BARE_TERMS = dict.fromkeys(("descriptions", "is_cited_by", "is_accessible_for_free"), "srv")

_PUBLISHED = re.compile(r"https?://(?:w3id\.org/skg-if/extension/|skg-if\.github\.io/ext-)([a-z0-9]+)[\w.-]*/\S*")
_ACRONYM = re.compile(r"([a-z0-9]+)_.")


def published_acronym(url: str) -> str | None:
    """For the context of an extension that SKG-IF publishes. It only adds terms, and so need not be fetched."""
    return found[1] if (found := _PUBLISHED.fullmatch(url)) else None


def acronym_of(term: str) -> str | None:
    return _BARE_TERMS.get(term) or (found[1] if (found := _ACRONYM.match(term)) else None)


def acronyms_among(new: Iterable[str], borrowing: Iterable[str]) -> set[str]:
    """The acronyms most of whose terms mean something `new`, rather than `borrowing` a meaning of the core's."""
    return {acronym for acronym in Counter(map(acronym_of, new)) - Counter(map(acronym_of, borrowing)) if acronym}
