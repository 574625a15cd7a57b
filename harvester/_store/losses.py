"""The records that one snapshot of a source has and another lacks."""

from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
from numpy.typing import NDArray

from harvester._model.records import FULL, Role
from harvester._store.manifest import Segment


def lost_records(folder: Path, before: list[Segment], now: list[Segment]) -> frozenset[int]:
    """By the hashes of their local URLs. Those of a damaged segment cannot be known, and count as one."""
    kept = {each.name for each in now}
    try:
        replaced = [_urls(folder, each) for each in before if each.name not in kept]
    except (OSError, ValueError):
        return frozenset({0})
    lost = np.concatenate([np.empty(0, np.uint64), *replaced])
    known = {each.name for each in before}
    for segment in sorted(now, key=lambda each: each.name in known):  # most are found in the new ones
        if len(lost):
            lost = lost[~np.isin(lost, _urls(folder, segment))]
    return frozenset(lost.tolist())


def _urls(folder: Path, segment: Segment) -> NDArray[np.uint64]:
    with pq.ParquetFile(folder / f"{segment.name}.keys.parquet") as file:
        keys = file.read(["role", "form", "high"], use_threads=False)
    role, form, high = (column.to_numpy() for column in keys.columns)
    return np.asarray(high[(role == Role.URL) & (form == FULL)])
