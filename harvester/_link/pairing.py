"""Which authors of two lists of one work are the same. Neither the order of a list nor which is first matters."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from enum import IntEnum
from itertools import product
from typing import NamedTuple

from harvester._link.likeness import Likeness, are_comparable, are_compatible, likeness
from harvester._link.person_names import Name, family_keys, is_placeholder
from harvester._link.plain_names import author_name, forms_of

#: One who could be more than this many others, by the index, is ambiguous: comparing all would be quadratic.
_MOST_CANDIDATES = 200
#: Up to this many authors in a list, family names alone are a quicker index.
_FEW = 50


class Author(NamedTuple):
    label: str
    pid: str | None  # the name of its ORCID or ROR
    is_organisation: bool


class Strength(IntEnum):
    """Higher is surer."""

    COMPATIBLE = 1
    EQUAL = 2
    SAME_PID = 3


_Keys = Callable[[Author], Iterable[Hashable]]


class _Step(NamedTuple):
    """Two are candidates if one is filed under a key that the other is sought by, and they fit."""

    strength: Strength
    filed_under: _Keys
    sought_by: _Keys
    fit: Callable[[Author, Author], bool] | None = None


def pair_authors(these: Sequence[Author], those: Sequence[Author]) -> Iterator[tuple[int, int, Strength]]:
    """Places in the two lists. At each step, those pair who are each other's sole candidate."""
    left, right = dict(enumerate(these)), dict(enumerate(those))
    for step in _STEPS_FOR_FEW if max(len(these), len(those)) <= _FEW else _STEPS_FOR_MANY:
        if not (left and right):
            return
        if forth := _sole_candidates(left, right, step):
            back = _sole_candidates({place: right[place] for place in forth.values()}, left, step)
            for one, other in forth.items():
                if back.get(other) == one:
                    del left[one], right[other]
                    yield one, other, step.strength


def names_clash(one: str, other: str) -> bool:
    """Whether they cannot be one person, although each may fit a third."""
    if one == other or not are_comparable(this := author_name(one), that := author_name(other)):
        return False
    return not this.forms & that.forms and not are_compatible(this, that)


def _sole_candidates(seekers: dict[int, Author], others: dict[int, Author], step: _Step) -> dict[int, int]:
    index: dict[Hashable, list[int]] = defaultdict(list)
    for place, author in others.items():
        for key in step.filed_under(author):
            index[key].append(place)
    sole: dict[int, int] = {}
    for place, author in seekers.items() if index else ():
        filed: set[int] = set()
        for key in step.sought_by(author):
            if len(places := index.get(key, ())) > _MOST_CANDIDATES:
                break
            filed.update(places)
        else:
            for other in filed:
                if _may_pair(author, others[other], step):
                    if place in sole:
                        del sole[place]
                        break
                    sole[place] = other
    return sole


def _may_pair(one: Author, other: Author, step: _Step) -> bool:
    if one.pid and other.pid and one.pid != other.pid:
        return False
    return step.fit is None or step.fit(one, other)


def _name(author: Author) -> Name:
    return author_name(author.label, author.is_organisation)


def _pid(author: Author) -> tuple[str, ...]:
    return (author.pid,) if author.pid else ()


def _text(author: Author) -> tuple[str, ...]:
    return (author.label,)


def _is_a_name(one: Author, _: Author) -> bool:
    return not is_placeholder(one.label)


def _forms(author: Author) -> frozenset[str]:
    return forms_of(author.label, author.is_organisation)


def _families(author: Author) -> frozenset[str]:
    return _name(author).families


def _filed_under(author: Author) -> set[Hashable]:
    """A family name; the first given name ("=") or a start of it ("<"); the second initial, or "*" for any."""
    keys: set[Hashable] = set()
    for families, first, second in _index_terms(author):
        firsts = [first + "=", *(first[:end] + "<" for end in range(1, len(first)))]
        keys.update(product(families, firsts, (second, "*")))
    return keys


def _sought_by(author: Author) -> set[Hashable]:
    keys: set[Hashable] = set()
    for families, first, second in _index_terms(author):
        firsts = [first + "<", *(first[: end + 1] + "=" for end in range(len(first)))]
        keys.update(product(families, firsts, (second, "") if second else ("*",)))
    return keys


def _index_terms(author: Author) -> Iterator[tuple[set[str], str, str]]:
    for reading in _name(author).readings:
        yield family_keys(reading), reading.given[0].rstrip("."), "".join(reading.given[1:])[:1]


def _are_compatible(one: Author, other: Author) -> bool:
    return are_compatible(_name(one), _name(other))


def _pass_the_guard(one: Author, other: Author) -> bool:
    """Two with one ORCID are still apart only where linking doubted it, so their names must fit as well."""
    return likeness(one.label, other.label) >= Likeness.COMPATIBLE


_FIRST_STEPS = (
    _Step(Strength.SAME_PID, _pid, _pid, _pass_the_guard),
    _Step(Strength.EQUAL, _text, _text, _is_a_name),  # no name is parsed for it
    _Step(Strength.EQUAL, _forms, _forms),
)
_STEPS_FOR_FEW = (*_FIRST_STEPS, _Step(Strength.COMPATIBLE, _families, _families, _are_compatible))
_STEPS_FOR_MANY = (*_FIRST_STEPS, _Step(Strength.COMPATIBLE, _filed_under, _sought_by, _are_compatible))
