"""The records that were set aside."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import orjson

from harvester._model.results import Reject
from harvester._store.manifest import Snapshot

#: All rejects are counted. Once a source has this many, only the first few of each further segment are stored.
STORED_PER_SOURCE, STORED_PER_SEGMENT = 10_000, 10


def rejects_in(folder: Path, source: str, snapshot: Snapshot) -> Iterator[Reject]:
    for segment in (each for each in snapshot.segments if each.rejected):
        # The counts are in the manifest, and the next harvest rebuilds a damaged file.
        with (
            suppress(FileNotFoundError, ValueError, TypeError, AttributeError),
            (folder / f"{segment.name}.rejects.jsonl").open("rb") as file,
        ):
            for line in file:
                stored = orjson.loads(line)
                yield Reject(source, **stored | {"file": segment.shown(stored.get("file", segment.file))})
