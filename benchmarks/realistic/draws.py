"""Random counts, ranks and made-up text."""

from bisect import bisect
from collections.abc import Sequence
from functools import cache
from random import Random
from typing import Any

Json = dict[str, Any]

#: A spread gives a count's value at each of these quantiles.
_QUANTILES = (0, 0.1, 0.25, 0.5, 0.75, 0.9, 0.97, 0.99, 0.999, 1)
_SYLLABLES = [start + end for start in "bcdfglmnprstv" for end in ("a", "e", "i", "o", "u", "an", "er", "is", "ol")]


def count(rng: Random, spread: Sequence[int]) -> int:
    at = rng.random()
    upper = bisect(_QUANTILES, at)
    along = (at - _QUANTILES[upper - 1]) / (_QUANTILES[upper] - _QUANTILES[upper - 1])
    return round(spread[upper - 1] + along * (spread[upper] - spread[upper - 1]))


def rank(rng: Random, among: int, head: int = 10) -> int:
    """Below `among`, by Zipf's law. The first `head` are about equally likely."""
    return int(head * ((among / head + 1) ** rng.random() - 1))


def ranks(rng: Random, wanted: int, among: int, head: int = 10) -> list[int]:
    """Each once. Callers choose `among` and `head` so that a sample has about as many different ones as the real."""
    found: dict[int, None] = {}
    while len(found) < wanted:
        found[rank(rng, among, head)] = None
    return list(found)


def sometimes(rng: Random, *fields: tuple[float, str, Any]) -> Json:
    """Of triples of rate, key and value, each at its rate."""
    return {key: value for rate, key, value in fields if rng.random() < rate}


@cache
def _corpus() -> list[str]:
    """Running text, in which the common words are the short ones."""
    rng = Random(0)
    lengths = [1] * 20 + [2] * 200 + [3] * 9000 + [4] * 21_000
    vocabulary = ["".join(rng.choices(_SYLLABLES, k=length)) for length in lengths]
    vocabulary[300::150] = [word + rng.choice("éüα′") for word in vocabulary[300::150]]
    return [vocabulary[rank(rng, len(vocabulary), 1)] for _ in range(500_000)]


def words(rng: Random, length: int) -> list[str]:
    start = int(rng.random() * (len(_corpus()) - length))
    return _corpus()[start : start + length]


def phrase(rng: Random, shortest: int, longest: int) -> str:
    return " ".join(words(rng, rng.randint(shortest, longest))).capitalize()


@cache
def label(kind: str, number: int, length: int = 3) -> str:
    """The name of a journal, a topic or the like, of about `length` words. It is the same wherever it is asked for."""
    return phrase(Random(f"{kind} {number}"), length - 1, length + 1).title()
