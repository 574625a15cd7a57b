"""An ID's time limit, which does not run while we wait by the source's own rules."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import anyio


class Deadline:
    """It stands still during a pause. A `patient` one, of an ID in a list, also does while it queues for the rate."""

    def __init__(self, seconds: float, patient: bool) -> None:
        self.scope = anyio.CancelScope(deadline=anyio.current_time() + seconds)
        self.trouble: str | None = None  # what last went wrong, to say why the time ran out
        self._patient, self._left, self._counted_to = patient, seconds, anyio.current_time()
        self._paused_until, self._queueing = -math.inf, 0

    def pause_until(self, moment: float) -> None:
        with self._rescheduling():
            self._paused_until = max(self._paused_until, moment)

    @contextmanager
    def queueing(self) -> Iterator[None]:
        with self._rescheduling():
            self._queueing += self._patient
        try:
            yield
        finally:
            with self._rescheduling():
                self._queueing -= self._patient

    @contextmanager
    def _rescheduling(self) -> Iterator[None]:
        """Counts the time that ran before a change, and sets the scope by the state after it."""
        now = anyio.current_time()
        if not self._queueing:
            self._left -= max(0.0, now - max(self._counted_to, self._paused_until))
        self._counted_to = now
        yield
        self.scope.deadline = math.inf if self._queueing else max(now, self._paused_until) + self._left


#: The deadline of the ID that this task works for.
current_deadline: ContextVar[Deadline | None] = ContextVar("current_deadline", default=None)


def note_trouble(words: str | None) -> None:
    if deadline := current_deadline.get():
        deadline.trouble = words
