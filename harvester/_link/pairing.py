"""Which authors of two lists of one work are the same."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

from harvester._runtime.folding import folded


class Author(NamedTuple):
    label: str
    pid: str | None  # the name of its ORCID or ROR
    is_organisation: bool


class Strength(IntEnum):
    """Higher is surer."""

    COMPATIBLE = 1
    EQUAL = 2


def pair_authors(these: Sequence[Author], those: Sequence[Author]) -> Iterable[tuple[int, int, Strength]]:
    """Places in the two lists."""
    places: dict[tuple[str, ...], tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for side, authors in enumerate((these, those)):
        for place, author in enumerate(authors):
            places[_words(author.label)][side].append(place)
    for words, (left, right) in places.items():
        if words and len(left) == len(right) == 1 and len({these[left[0]].pid, those[right[0]].pid} - {None}) < 2:
            yield left[0], right[0], Strength.EQUAL


def names_clash(one: str, other: str) -> bool:
    """Whether they cannot be one person."""
    return _words(one) != _words(other)


def _words(label: str) -> tuple[str, ...]:
    return tuple(sorted(re.findall(r"\w+", folded(label))))
