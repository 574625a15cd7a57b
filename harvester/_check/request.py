"""What a check is asked to do."""

from collections.abc import Callable
from dataclasses import dataclass

from harvester._model.results import Progress
from harvester._net.client import Mode


@dataclass(frozen=True)
class Request:
    all: bool  # every record, rather than a sample
    mode: Mode
    timeout: float  # seconds, for each request of a probe or a sample
    progress: Callable[[Progress], None]

    def step(self, source: str, what: str) -> Callable[[int, int | None], None]:
        return lambda done, total: self.progress(Progress(f"{source}: {what}", done, total))
