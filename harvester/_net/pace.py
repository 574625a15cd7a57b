"""A source's rate limits. They outlive an event loop, so they go by the system's clock: each trio run has its own."""

import math
import re
import time
from collections import deque
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field

import anyio

from harvester._net.deadline import current_deadline
from harvester._registry.rates import RateLimits

#: Requests arrive less evenly than they leave, and a server must count no more than the rate in any second.
_LONG_SECOND = 1.03
_COUNT, _SECONDS = re.compile("[1-9][0-9]{0,5}").fullmatch, re.compile("([1-9][0-9]{0,2})s").fullmatch


@dataclass
class Departure:
    """When a request left. One that had to connect first leaves after its turn, close to those that follow."""

    time: float = field(default_factory=time.monotonic)
    has_left: bool = False

    async def trace(self, event: str, _details: object) -> None:
        """For httpx's extension of that name."""
        if event.endswith("send_request_headers.complete"):
            self.time, self.has_left = time.monotonic(), True


async def _sleep_until(moment: float) -> None:
    await anyio.sleep(max(moment - time.monotonic(), 0))


class RateLimiter:
    """Spaces requests evenly, first come, first served."""

    def __init__(self, rate: float) -> None:
        self._next = -math.inf
        self._queue = anyio.Lock()
        self._recent = deque[Departure]()
        self.set_rate(rate)

    def set_rate(self, rate: float) -> None:
        self._interval = 1 / rate
        in_a_second = int(min(max(rate, 1), 10_000))
        self._recent, self._window = deque(self._recent, in_a_second), in_a_second / rate * _LONG_SECOND

    async def turn(self) -> Departure:
        deadline = current_deadline.get()
        with deadline.queueing() if deadline else nullcontext():
            return await self._slot()

    async def _slot(self) -> Departure:
        async with self._queue:
            await _sleep_until(self._next)
            if len(self._recent) == self._recent.maxlen:
                await _sleep_until(self._recent[0].time + self._window)
            # Counting from the planned moment keeps timers that fire late from lowering the rate.
            self._next = max(self._next + self._interval, time.monotonic() + 0.5 * self._interval)
            self._recent.append(Departure())
            return self._recent[-1]


class Throttle:
    """All the limits of one source. Requests for `listings` keep to their own rate too, if they have one."""

    def __init__(self, limits: RateLimits, listings: frozenset[str]) -> None:
        self.slots = anyio.CapacityLimiter(limits.parallel)
        self._limits, self._listings = limits, listings if limits.list_rate else frozenset()
        self._all, self._lists = RateLimiter(limits.rate), RateLimiter(limits.list_rate or limits.rate)

    async def turn(self, url: str) -> Departure:
        if not self._is_list(url):
            return await self._all.turn()
        await self._all.turn()
        return await self._lists.turn()

    def heed(self, url: str, headers: Mapping[str, str]) -> None:
        """Crossref announces its limits with each answer. They may lower ours, and never raise them."""
        if at_once := _COUNT(headers.get("x-concurrency-limit", "")):
            self.slots.total_tokens = min(self._limits.parallel, int(at_once[0]))
        count = _COUNT(headers.get("x-rate-limit-limit", ""))
        if count and (seconds := _SECONDS(headers.get("x-rate-limit-interval", ""))):
            limiter, own = (self._lists, self._limits.list_rate) if self._is_list(url) else (self._all, None)
            limiter.set_rate(min(own or self._limits.rate, int(count[0]) / int(seconds[1])))

    def _is_list(self, url: str) -> bool:
        return url.partition("?")[0] in self._listings
