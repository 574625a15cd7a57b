"""The guard against a PID that is given to clearly different titles or names."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from itertools import combinations
from typing import TypeVar

from harvester._link.labels import titles_agree, words_of
from harvester._link.likeness import Likeness, likeness
from harvester._link.person_names import is_placeholder
from harvester._model.records import Claim, Role

#: Past this many different labels under one PID, only equal labels agree: comparing all pairs is quadratic.
MAX_COMPARED = 200

_Label = TypeVar("_Label", str, tuple[str, ...])
_Names = frozenset[str]


def parted_by_label(pid: str, holders: dict[int, Claim]) -> list[list[int]] | None:
    """None, unless this PID is on clearly different things. Then: the holders whose labels agree."""
    if next(iter(holders.values())).kind == "product":
        return _parted_by_title(holders)
    return _parted_by_name(holders) if pid.startswith("orcid:") else None


def _parted_by_title(holders: dict[int, Claim]) -> list[list[int]] | None:
    said = _said(holders, words_of)
    is_shared = any(_disagree(titles, titles_agree) for titles in _by_source(holders, said))
    return agreeing_parts(said, titles_agree) if is_shared else None


def _parted_by_name(holders: dict[int, Claim]) -> list[list[int]] | None:
    """The closer two names stand, in one list, one source or two, the less they may differ."""
    if len({claim.label for claim in holders.values()}) == 1:
        return None
    said = _said(holders, lambda label: frozenset(() if is_placeholder(label) else (label,)))
    if rivals := _rivals(holders, said):
        compatible = _at_least(Likeness.COMPATIBLE)
        return agreeing_parts(said, lambda these, those: (these, those) not in rivals and compatible(these, those))
    near, related = _at_least(Likeness.NEAR), _at_least(Likeness.RELATED)
    if any(_disagree(names, near) for names in _by_source(holders, said)):
        return agreeing_parts(said, near)
    names = set(said.values())
    return agreeing_parts(said, related) if len(names) <= MAX_COMPARED and _disagree(names, related) else None


def _at_least(least: Likeness) -> Callable[[_Names, _Names], bool]:
    return lambda these, those: any(likeness(one, other) >= least for one in these for other in those)


def _rivals(holders: dict[int, Claim], said: dict[int, _Names]) -> set[tuple[_Names, _Names]]:
    """Names that are not equal, and stand in one list of authors."""
    lists = defaultdict(set)
    for index, names in said.items():
        for role, name in holders[index].keys:
            if role == Role.LISTED:
                lists[name].add(names)
    equal = _at_least(Likeness.EQUAL)
    pairs = (pair for names in lists.values() for pair in combinations(sorted(names, key=sorted)[:MAX_COMPARED], 2))
    return {each for pair in pairs if not equal(*pair) for each in (pair, (pair[1], pair[0]))}


def _said(holders: dict[int, Claim], read: Callable[[str], frozenset[_Label]]) -> dict[int, frozenset[_Label]]:
    """The labels of those that have any. One URL is one thing, whichever of its labels a record repeats."""
    by_url: dict[tuple[str, str], frozenset[_Label]] = defaultdict(frozenset)
    for claim in holders.values():
        by_url[claim.source, claim.url] |= read(claim.label)
    return {index: labels for index, claim in holders.items() if (labels := by_url[claim.source, claim.url])}


def _by_source(holders: dict[int, Claim], said: dict[int, frozenset[_Label]]) -> Iterable[set[frozenset[_Label]]]:
    by_source = defaultdict(set)
    for index, labels in said.items():
        by_source[holders[index].source].add(labels)
    return by_source.values()


def _disagree(
    labels: Collection[frozenset[_Label]], agree: Callable[[frozenset[_Label], frozenset[_Label]], bool]
) -> bool:
    return len(labels) > MAX_COMPARED or not all(agree(*pair) for pair in combinations(labels, 2))


def agreeing_parts(
    said: dict[int, frozenset[_Label]], agree: Callable[[frozenset[_Label], frozenset[_Label]], bool]
) -> list[list[int]]:
    """Those whose labels agree with exactly the same labels. One that agrees with two that differ joins neither."""
    holders = defaultdict(list)
    for index, label in said.items():
        holders[label].append(index)
    labels = sorted(holders, key=sorted)
    if len(labels) > MAX_COMPARED:
        return [holders[label] for label in labels]
    parts: dict[tuple[bool, ...], list[int]] = defaultdict(list)
    for label in labels:
        parts[tuple(label is other or agree(label, other) for other in labels)] += holders[label]
    return list(parts.values())
