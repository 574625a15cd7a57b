"""Blocking work beside an event loop. It ends before its caller does, however the caller is cancelled."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import TypeVar, TypeVarTuple

import anyio
import anyio.to_thread

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")


async def run_sync(
    work: Callable[[*Arguments], T], *arguments: *Arguments, limiter: anyio.CapacityLimiter | None = None
) -> T:
    """Calls `work` in a thread. A cancelled caller waits for the thread, in which `check_cancelled` raises.

    anyio's function of this name does that only for its own cancel scopes. Under `asyncio.timeout` or `Task.cancel`
    it returns at once, and the thread goes on writing files while its caller gives up the locks.
    """
    ended = Future[None]()

    def run() -> T:
        if not ended.set_running_or_notify_cancel():
            raise asyncio.CancelledError
        try:
            return work(*arguments)
        finally:
            ended.set_result(None)

    with anyio.CancelScope() as scope:
        try:
            return await anyio.to_thread.run_sync(run, limiter=limiter)
        except asyncio.CancelledError:
            if not (ended.cancel() or ended.done()):
                scope.cancel()
                await _outlast(ended)
            raise
    raise AssertionError("the scope catches only its own cancellation, and asyncio's is raised in its place")


async def _outlast(running: Future[None]) -> None:
    """Waits for it, even if the task is cancelled again."""
    with anyio.CancelScope(shield=True):
        while not running.done():
            with suppress(asyncio.CancelledError):
                await asyncio.wrap_future(running)
