"""The records of a dump that it holds again under a later date, as a copy that was updated in place does."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from harvester._model.records import FULL, Record, Role
from harvester._store.manifest import Outdated, Segment
from harvester._store.segments import SegmentReader


def outdated_records(folder: Path, segments: list[Segment], dates: dict[tuple[str, str], str]) -> dict[str, Outdated]:
    """By the key of their segments. `dates` has the date of each file that has one, by that key and its name."""
    hashes = np.concatenate([_own_rows(SegmentReader(folder, each))[1] for each in segments])
    hashes.sort()
    repeated = hashes[1:][hashes[1:] == hashes[:-1]]
    places: dict[str, list[tuple[str, str, str]]] = defaultdict(list)
    for segment in segments if len(repeated) else []:
        for record in _records_among(SegmentReader(folder, replace(segment, within="")), repeated):
            if date := dates.get((segment.key, record.file)):
                places[record.url].append((date, segment.key, record.file))
    outdated: dict[str, Outdated] = defaultdict(dict)
    for url, found in places.items():
        latest = max(found)[0]
        for _, key, file in (each for each in found if each[0] < latest):
            outdated[key].setdefault(file, []).append(url)
    return dict(outdated)


def _records_among(reader: SegmentReader, hashes: NDArray[np.uint64]) -> Iterator[Record]:
    rows, own = _own_rows(reader)
    return reader.records(rows[np.isin(own, hashes)].tolist())


def _own_rows(reader: SegmentReader) -> tuple[NDArray[np.intp], NDArray[np.uint64]]:
    """The rows of the records that are not embedded, and the hashes of their URLs."""
    role, form, high = (column.to_numpy() for column in reader.table("keys", ["role", "form", "high"]).columns)
    rows = np.flatnonzero(form[role == Role.URL] == FULL)
    return rows, high[role == Role.URL][rows]
