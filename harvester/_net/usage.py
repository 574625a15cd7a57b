"""What a source has cost: its requests, its retries and the time spent waiting for it."""

import time
from dataclasses import dataclass

import anyio


@dataclass
class Usage:
    requests: int = 0
    retries: int = 0
    answers: int = 0  # requests that ended with a status that is not retried
    waited: float = 0.0  # seconds in pauses and between attempts; requests that wait together count once
    _counted_to: float = 0.0
    _sleepers: int = 0

    async def sleep(self, seconds: float) -> None:
        self._count(+1)
        try:
            await anyio.sleep(seconds)
        finally:
            self._count(-1)

    def _count(self, change: int) -> None:
        now = time.monotonic()
        if self._sleepers:
            self.waited += now - self._counted_to
        self._counted_to, self._sleepers = now, self._sleepers + change
