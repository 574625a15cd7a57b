"""Checks an export against the clusters that its generator meant."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import orjson


def _urls_in(value: Any) -> Iterator[str]:
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _urls_in(inner)
    elif isinstance(value, str) and value.startswith("https://"):
        yield value


def check(export: Path, truth: Path) -> int:
    """Gives the number of entities. Raises ValueError for a wrong cluster or a dangling reference."""
    expected = defaultdict(set)
    with truth.open(encoding="utf-8") as lines:
        for url, entity in map(str.split, lines):
            expected[entity].add(url)
    unseen = set(map(frozenset, expected.values()))
    own, referred = set(), set()
    with export.open("rb") as lines:
        for entity in map(orjson.loads, lines):
            url = entity.pop("local_identifier")
            cluster = frozenset({url, *entity.pop("same_as", ())})
            if cluster not in unseen:
                raise ValueError(f"a cluster that is not in {truth}: {sorted(cluster)[:10]}")
            unseen.remove(cluster)
            own.add(url)
            referred.update(_urls_in(entity))
    if unseen:
        raise ValueError(f"{len(unseen):,} clusters of {truth} are missing")
    if dangling := referred - own:
        raise ValueError(f"{len(dangling):,} dangling references, such as {min(dangling)}")
    return len(own)
