"""The pauses that a source has asked for. They are kept in the store, and hold for every ID, call and process."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import anyio
import orjson

from harvester._errors import QuotaError
from harvester._net.addresses import origin
from harvester._net.deadline import Deadline, current_deadline
from harvester._net.usage import Usage
from harvester._runtime.files import digest_of, read_json, write_file
from harvester._runtime.logs import log

#: After a day a source is asked again, whatever it said: its clock or ours may have been wrong.
_LONGEST_PAUSE = 86_400
#: Machines that share a store may differ by this much about the time.
_CLOCK_SLACK = 5


class Pause(NamedTuple):
    began: float
    seconds: float
    cause: str

    def left(self, now: float) -> float:
        """Nothing of one that begins in the future, as the clock was wrong then or is now."""
        if not (self.began <= now + _CLOCK_SLACK and self.seconds <= _LONGEST_PAUSE):
            return 0
        return max(0.0, self.seconds - max(0.0, now - self.began))


_NO_PAUSE = Pause(0, 0, "")


class Quota:
    """Each origin has its own pause, so that the host of a context cannot stop the API that names it.

    With no `folder`, or one that cannot be written, pauses hold in this process alone.
    """

    def __init__(self, source: str, folder: Path | None, longest_wait: float, usage: Usage) -> None:
        self._source, self._folder, self._longest_wait, self._usage = source, folder, longest_wait, usage
        self._pauses: dict[str, Pause] = {}
        self._deadlines: set[Deadline] = set()
        self._waiting_until = 0.0  # by the event loop's clock
        self._waiters = 0

    @contextmanager
    def deadline(self, seconds: float, patient: bool) -> Iterator[Deadline]:
        """Cancels its block in time. It stands still while any request waits: its own may be behind that one."""
        deadline = Deadline(seconds, patient)
        if self._waiters:
            deadline.pause_until(self._waiting_until)
        self._deadlines.add(deadline)
        before = current_deadline.set(deadline)
        try:
            with deadline.scope:
                yield deadline
        finally:
            current_deadline.reset(before)
            self._deadlines.remove(deadline)

    def hold(self, url: str, seconds: float, cause: str) -> None:
        """Begins a pause. Raises QuotaError if it is too long to wait out."""
        pause = Pause(time.time(), min(seconds, _LONGEST_PAUSE), cause)
        if pause.seconds > self._pause_at(url).left(pause.began):
            self._keep(self._key(url), pause)
        if seconds > self._longest_wait:
            raise QuotaError(f"{cause}, with a Retry-After or reset of {seconds:.0f} s, {self._over_the_limit}")

    def is_paused(self, url: str) -> bool:
        return self._pause_at(url).left(time.time()) > 0

    async def wait(self, url: str) -> None:
        """Returns when no pause holds. Raises QuotaError at once rather than wait in vain."""
        while left := (pause := self._pause_at(url)).left(time.time()):
            refusal = f"not asked for another {left:.0f} s, as it said in Retry-After or a reset with {pause.cause}"
            if left > self._longest_wait:
                raise QuotaError(f"{refusal}; that is {self._over_the_limit}")
            if not current_deadline.get() and anyio.current_time() + left >= anyio.current_effective_deadline():
                raise QuotaError(refusal)
            await self._sleep(left)

    async def _sleep(self, seconds: float) -> None:
        if not self._waiters:
            log.info("%s: pausing for %.1f s, as it asked", self._source, seconds)
        until = anyio.current_time() + seconds
        self._waiting_until = max(self._waiting_until, until) if self._waiters else until
        for deadline in self._deadlines:
            deadline.pause_until(until)
        self._waiters += 1
        try:
            await self._usage.sleep(seconds)
        finally:
            self._waiters -= 1

    @property
    def _over_the_limit(self) -> str:
        return f"over the {self._longest_wait:g} s that we wait (limits.retry_after)"

    def _key(self, url: str) -> str:
        return f"{self._source}-{digest_of(origin(url))[:12]}.json"

    def _pause_at(self, url: str) -> Pause:
        key, now = self._key(url), time.time()
        return max(self._pauses.get(key, _NO_PAUSE), self._stored(key), key=lambda pause: pause.left(now))

    def _stored(self, key: str) -> Pause:
        with suppress(OSError):
            match read_json(self._folder / key) if self._folder else None:
                case {
                    "began": float(began) | int(began),
                    "seconds": float(seconds) | int(seconds),
                    "cause": str(cause),
                }:
                    return Pause(began, seconds, cause)
        return _NO_PAUSE

    def _keep(self, key: str, pause: Pause) -> None:
        self._pauses[key] = pause
        if self._folder:
            try:
                self._folder.mkdir(parents=True, exist_ok=True)
                write_file(self._folder / key, orjson.dumps(pause._asdict()), durable=False)
            except OSError as error:
                log.info("%s: its pause holds for this process alone: %s", self._source, error)
