"""Which known word a misspelt one may stand for."""

from collections.abc import Iterable
from itertools import zip_longest

from harvester._read.legacy import squashed

_LETTERS_FOR_ONE_SLIP, _LETTERS_FOR_TWO = 4, 10


def meant(sent: str, known: Iterable[str]) -> str | None:
    """Case and punctuation aside, it starts with the same letter and is a slip or two of the hand away."""
    word = squashed(sent).replace("ization", "isation")
    candidates = {squashed(each).replace("ization", "isation"): each for each in known}
    for slips in range(1 + (len(word) >= _LETTERS_FOR_ONE_SLIP) + (len(word) >= _LETTERS_FOR_TWO)):
        for spelling, each in candidates.items():
            if spelling[:1] == word[:1] and _is_within(word, spelling, slips):
                return each
    return None


def _is_within(one: str, other: str, slips: int) -> bool:
    """A slip is a letter added, left out or changed, or two that are swapped."""
    if one == other or not slips or abs(len(one) - len(other)) > slips:
        return one == other
    same = next(at for at, (mine, theirs) in enumerate(zip_longest(one, other)) if mine != theirs)
    one, other = one[same:], other[same:]
    repairs = [(one[1:], other), (one, other[1:]), (one[1:], other[1:]), (one[1::-1] + one[2:], other)]
    return any(_is_within(*each, slips - 1) for each in repairs)
