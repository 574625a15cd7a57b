"""Federation: AsyncFederation, driven through a portal to an event loop in another thread."""

import functools
import threading
import weakref
from collections.abc import AsyncGenerator, Awaitable, Callable, Generator
from contextlib import ExitStack, suppress
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from anyio.from_thread import BlockingPortal, start_blocking_portal

from harvester._errors import UsageError
from harvester._federation.arguments import PathLike
from harvester._federation.asynchronous import AsyncFederation

P = ParamSpec("P")
T = TypeVar("T")

_BATCH = 500


def _blocking(
    method: Callable[Concatenate[AsyncFederation, P], Awaitable[T]],
) -> Callable[Concatenate["Federation", P], T]:
    @functools.wraps(method)
    def call(self: "Federation", /, *args: P.args, **kwargs: P.kwargs) -> T:
        return self._run(lambda: method(self._federation, *args, **kwargs))

    return call


def _iterating(
    method: Callable[Concatenate[AsyncFederation, P], AsyncGenerator[T, None]],
) -> Callable[Concatenate["Federation", P], Generator[T, None, None]]:
    @functools.wraps(method)
    def call(self: "Federation", /, *args: P.args, **kwargs: P.kwargs) -> Generator[T, None, None]:
        items = method(self._federation, *args, **kwargs)
        try:
            while batch := self._run(lambda: _some(items)):
                yield from batch
        finally:
            with suppress(UsageError, RuntimeError):  # closing the federation has closed it already
                self._run(items.aclose)

    return call


async def _some(items: AsyncGenerator[T, None]) -> list[T]:
    """Crossing the portal costs more than an item does."""
    batch = []
    async for item in items:
        batch.append(item)
        if len(batch) == _BATCH:
            break
    return batch


class Federation:
    """The blocking form of AsyncFederation, with its arguments and methods.

    It also works where an event loop is running, as in a notebook. Callbacks run in another thread, and
    must not call the federation.
    """

    def __init__(
        self,
        registry: PathLike | None = None,
        store: PathLike | None = None,
        *,
        workers: int | None = None,
        memory: int | str | None = None,
        scheduler: str | None = None,
        record: PathLike | None = None,
        replay: PathLike | None = None,
    ) -> None:
        self._federation = AsyncFederation(
            registry, store, workers=workers, memory=memory, scheduler=scheduler, record=record, replay=replay
        )
        stack = ExitStack()
        self._portal: BlockingPortal = stack.enter_context(start_blocking_portal())
        stack.callback(self._portal.call, self._federation.aclose)
        self._close = weakref.finalize(self, stack.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._close()

    def _check_output(self, out: PathLike) -> None:
        """For a command that writes a file of its own."""
        self._federation._check_output(out)

    def _run(self, action: Callable[[], Awaitable[T]]) -> T:
        """On Ctrl-C, cancels the work and waits until it has cleaned up."""
        if not self._close.alive:
            raise UsageError("this federation is closed")
        ended = threading.Event()

        async def watched() -> Any:
            try:
                return await action()
            finally:
                ended.set()

        future = self._portal.start_task_soon(watched)
        try:
            result: T = future.result()
        except BaseException:
            if future.cancel():
                ended.wait(30)
            raise
        return result

    sources = _blocking(AsyncFederation.sources)
    resolve = _blocking(AsyncFederation.resolve)
    resolve_many = _blocking(AsyncFederation.resolve_many)
    find = _blocking(AsyncFederation.find)
    harvest = _blocking(AsyncFederation.harvest)
    check = _blocking(AsyncFederation.check)
    get = _blocking(AsyncFederation.get)
    entities = _iterating(AsyncFederation.entities)
    export = _blocking(AsyncFederation.export)
    explain = _blocking(AsyncFederation.explain)
    conflicts = _iterating(AsyncFederation.conflicts)
    changes = _iterating(AsyncFederation.changes)
    status = _blocking(AsyncFederation.status)
    metrics = _blocking(AsyncFederation.metrics)
    report = _blocking(AsyncFederation.report)
    serve = _blocking(AsyncFederation.serve)
