"""An event loop in a thread of its own, on which blocking callers run coroutines."""

import os
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import CancelledError, Future, wait
from typing import Any, TypeVar

import anyio
from anyio.from_thread import BlockingPortal

from harvester._errors import UsageError

T = TypeVar("T")

_CLEANING_UP_SECONDS = 30


def closed_error() -> UsageError:
    return UsageError("this federation is closed")


class BackgroundLoop:
    """Starts with the first call. Any thread of the process that made it may use it."""

    def __init__(self) -> None:
        self._process = os.getpid()
        self._lock = threading.RLock()  # the collector may close an iterator, which is a call, at any moment
        self._portal = Future[BlockingPortal]()
        self._thread: threading.Thread | None = None
        self._endless: set[Future[Any]] = set()
        self._is_stopped = False

    def run(self, action: Callable[[], Awaitable[T]], endless: bool = False) -> T:
        """On Ctrl-C, cancels the work and waits until it has cleaned up. `stop` cancels an `endless` action."""
        ended = Future[None]()

        async def watched() -> T:
            try:
                return await action()
            finally:
                ended.set_result(None)

        future = self._start(watched, endless)
        try:
            return future.result()
        except BaseException as error:
            if isinstance(error, CancelledError) and endless and self._is_stopped:
                raise closed_error() from None
            if future.cancel():
                wait([ended], _CLEANING_UP_SECONDS)
            raise
        finally:
            self._endless.discard(future)

    def stop(self) -> None:
        """Waits for the calls under way, and for the thread."""
        with self._lock:
            self._is_stopped = True
        if self._thread is None:
            return
        if self._thread is threading.current_thread():  # by a callback or the collector; it cannot wait for itself
            threading.Thread(target=self.stop).start()
            return
        for future in list(self._endless):
            future.cancel()
        portal = self._portal.result()
        portal.call(portal.stop)
        self._thread.join()

    def _start(self, action: Callable[[], Awaitable[T]], endless: bool) -> Future[T]:
        if os.getpid() != self._process:
            raise UsageError("an iterator that was begun before a fork cannot go on in the child; begin another")
        if self._thread is threading.current_thread():
            raise UsageError("a callback must not call the federation")
        with self._lock:
            if self._is_stopped:
                raise closed_error()
            if self._thread is None:
                thread = threading.Thread(target=self._main, name="harvester", daemon=True)
                thread.start()
                self._thread = thread
            future = self._portal.result().start_task_soon(action)
            if endless:
                self._endless.add(future)
        return future

    def _main(self) -> None:
        """anyio's `start_blocking_portal` would do, but that it hangs when it is collected in a forked child."""

        async def until_stopped() -> None:
            async with BlockingPortal() as portal:
                self._portal.set_result(portal)
                await portal.sleep_until_stopped()

        try:
            anyio.run(until_stopped)
        except BaseException as error:
            if self._portal.done():
                raise
            self._portal.set_exception(error)  # no descriptors left, for example
