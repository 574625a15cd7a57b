"""A source's rate limit."""

import math
from collections import deque
from contextvars import ContextVar
from dataclasses import dataclass

import anyio

#: A deadline that stands still while its task queues for the rate limit, as those of a long list of IDs must.
patient_deadline: ContextVar[anyio.CancelScope | None] = ContextVar("patient_deadline", default=None)

#: Requests arrive less evenly than they leave, and a server must count no more than the rate in any second.
_LONG_SECOND = 1.03


@dataclass
class Departure:
    """When a request left. One that had to connect first leaves after its turn, close to those that follow."""

    time: float

    async def trace(self, event: str, _details: object) -> None:
        """For httpx's extension of that name."""
        if event.endswith("send_request_headers.complete"):
            self.time = anyio.current_time()


class Pace:
    """Spaces requests evenly, first come, first served."""

    def __init__(self, rate: float) -> None:
        self._interval = 1 / rate
        self._next = self._held_until = -math.inf
        self._queue = anyio.Lock()
        in_a_second = int(min(max(rate, 1), 10_000))
        self._recent, self._window = deque[Departure](maxlen=in_a_second), in_a_second / rate * _LONG_SECOND

    def hold(self, seconds: float) -> None:
        """The server has asked for a pause, which holds for every request."""
        self._held_until = max(self._held_until, anyio.current_time() + seconds)

    async def turn(self) -> Departure:
        while True:
            if self._held_until > anyio.current_time():
                await anyio.sleep_until(self._held_until)
            scope = patient_deadline.get()
            left = scope.deadline - anyio.current_time() if scope else math.inf
            if scope:
                scope.deadline = math.inf
            try:
                departure = await self._slot()
            finally:
                if scope:
                    scope.deadline = anyio.current_time() + min(left, scope.deadline - anyio.current_time())
            if self._held_until <= anyio.current_time():
                return departure

    async def _slot(self) -> Departure:
        async with self._queue:
            await anyio.sleep_until(self._next)
            if len(self._recent) == self._recent.maxlen:
                await anyio.sleep_until(self._recent[0].time + self._window)
            # Counting from the planned moment keeps timers that fire late from lowering the rate.
            self._next = max(self._next + self._interval, anyio.current_time() + 0.5 * self._interval)
            self._recent.append(Departure(anyio.current_time()))
            return self._recent[-1]
