"""What all the sources of one harvest share."""

from collections.abc import Callable
from dataclasses import dataclass

import anyio

from harvester._graph.published import GraphStore
from harvester._model.results import Progress
from harvester._registry.schema import Source
from harvester._runtime.files import digest_of
from harvester._runtime.workers import Workers
from harvester._store.manifest import Segment


@dataclass(frozen=True)
class SharedHarvest:
    store: GraphStore
    workers: Workers
    run: int
    allow_shrink: bool
    progress: Callable[[Progress], None]
    intact: set[str]  # names of published segments that were checked
    turns: anyio.CapacityLimiter  # sources that may be reading at once

    def step(self, source: str, what: str) -> Callable[[int, int | None], None]:
        return lambda done, total: self.progress(Progress(f"{source}: {what}", done, total))

    def lost(self, before: list[Segment], now: list[Segment]) -> frozenset[int]:
        """The records that `before` has and `now` lacks. Blocks."""
        if not before:
            return frozenset()
        from harvester._store.losses import lost_records  # Arrow is slow to import

        return lost_records(self.store.segments, before, now)


def download_name(source: str, location: str) -> str:
    return digest_of(source, location)


def input_names(name: str, source: Source) -> dict[str, str]:
    """The folder or file under `inputs/` for each listing, and for each file of the dump by its location."""
    names = {listing: digest_of(name, source.api, listing, typed) for listing, typed in source.harvest.items()}
    return names | {location: download_name(name, location) for location in source.dump_locations}
