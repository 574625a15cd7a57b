"""A source's rate limit."""

import math
from contextvars import ContextVar

import anyio

#: A deadline that stands still while its task queues for the rate limit, as those of a long list of IDs must.
patient_deadline: ContextVar[anyio.CancelScope | None] = ContextVar("patient_deadline", default=None)

#: Requests arrive less evenly than they leave, and a server must count no more than the rate in any second.
_SHARE = 0.95


class Pace:
    """Spaces requests evenly, first come, first served."""

    def __init__(self, rate: float) -> None:
        self._interval = 1 / (rate * _SHARE)
        self._next = self._held_until = -math.inf
        self._queue = anyio.Lock()

    def hold(self, seconds: float) -> None:
        """The server has asked for a pause, which holds for every request."""
        self._held_until = max(self._held_until, anyio.current_time() + seconds)

    async def turn(self) -> None:
        while True:
            if self._held_until > anyio.current_time():
                await anyio.sleep_until(self._held_until)
            scope = patient_deadline.get()
            left = scope.deadline - anyio.current_time() if scope else math.inf
            if scope:
                scope.deadline = math.inf
            try:
                await self._slot()
            finally:
                if scope:
                    scope.deadline = anyio.current_time() + min(left, scope.deadline - anyio.current_time())
            if self._held_until <= anyio.current_time():
                return

    async def _slot(self) -> None:
        async with self._queue:
            await anyio.sleep_until(self._next)
            # Counting from the planned moment keeps timers that fire late from lowering the rate.
            self._next = max(self._next + self._interval, anyio.current_time() + 0.8 * self._interval)
