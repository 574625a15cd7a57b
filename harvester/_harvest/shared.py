"""What all the sources of one harvest share."""

from collections.abc import Callable
from dataclasses import dataclass

import anyio

from harvester._graph.published import GraphStore
from harvester._model.results import Progress
from harvester._registry.schema import Source
from harvester._runtime.files import digest_of
from harvester._runtime.workers import Workers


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


def input_names(name: str, source: Source) -> dict[str, str]:
    """The folder or file under `inputs/` for each listing, and for each file of the dump by its location."""
    names = {listing: digest_of(name, source.api, listing, typed) for listing, typed in source.harvest.items()}
    return names | {location: digest_of(name, location) for location in source.dump_locations}
