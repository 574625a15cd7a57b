"""A source's rate limit."""

import math
from collections import deque
from contextlib import nullcontext
from dataclasses import dataclass

import anyio

from harvester._net.deadline import current_deadline

#: Requests arrive less evenly than they leave, and a server must count no more than the rate in any second.
_LONG_SECOND = 1.03


@dataclass
class Departure:
    """When a request left. One that had to connect first leaves after its turn, close to those that follow."""

    time: float
    has_left: bool = False

    async def trace(self, event: str, _details: object) -> None:
        """For httpx's extension of that name."""
        if event.endswith("send_request_headers.complete"):
            self.time, self.has_left = anyio.current_time(), True


class RateLimiter:
    """Spaces requests evenly, first come, first served."""

    def __init__(self, rate: float) -> None:
        self._interval = 1 / rate
        self._next = -math.inf
        self._queue = anyio.Lock()
        in_a_second = int(min(max(rate, 1), 10_000))
        self._recent, self._window = deque[Departure](maxlen=in_a_second), in_a_second / rate * _LONG_SECOND

    async def turn(self) -> Departure:
        deadline = current_deadline.get()
        with deadline.queueing() if deadline else nullcontext():
            return await self._slot()

    async def _slot(self) -> Departure:
        async with self._queue:
            await anyio.sleep_until(self._next)
            if len(self._recent) == self._recent.maxlen:
                await anyio.sleep_until(self._recent[0].time + self._window)
            # Counting from the planned moment keeps timers that fire late from lowering the rate.
            self._next = max(self._next + self._interval, anyio.current_time() + 0.5 * self._interval)
            self._recent.append(Departure(anyio.current_time()))
            return self._recent[-1]
