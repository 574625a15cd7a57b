"""Federation: AsyncFederation, driven on an event loop in another thread."""

import functools
import inspect
import weakref
from collections.abc import AsyncGenerator, Awaitable, Callable, Generator, Mapping
from contextlib import suppress
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from harvester._errors import UsageError
from harvester._federation.arguments import PathLike, several
from harvester._federation.asynchronous import AsyncFederation
from harvester._federation.background import BackgroundLoop, closed_error
from harvester._runtime.forks import PerProcess

P = ParamSpec("P")
T = TypeVar("T")

_BATCH = 500
_ITERABLES = frozenset({"identifiers", "sources", "kinds"})


def _blocking(
    method: Callable[Concatenate[AsyncFederation, P], Awaitable[T]], endless: bool = False
) -> Callable[Concatenate["Federation", P], T]:
    @functools.wraps(method)
    def call(self: "Federation", /, *args: P.args, **kwargs: P.kwargs) -> T:
        return self._loop().run(_bound(method, self._federation, *args, **kwargs), endless)

    return call


def _iterating(
    method: Callable[Concatenate[AsyncFederation, P], AsyncGenerator[T, None]],
) -> Callable[Concatenate["Federation", P], Generator[T, None, None]]:
    @functools.wraps(method)
    def call(self: "Federation", /, *args: P.args, **kwargs: P.kwargs) -> Generator[T, None, None]:
        loop, items = self._loop(), _bound(method, self._federation, *args, **kwargs)()
        try:
            while batch := loop.run(lambda: _some(items)):
                yield from batch
        finally:
            with suppress(UsageError):  # its loop has ended, and closed it; or it is a parent process's to close
                loop.run(items.aclose)

    return call


def _bound(method: Callable[..., T], *args: object, **kwargs: object) -> Callable[[], T]:
    """Iterables are read here, in the caller's thread: a database's cursor may work in no other."""
    bound = _signature(method).bind(*args, **kwargs)
    for name in _ITERABLES.intersection(bound.arguments):
        bound.arguments[name] = several(bound.arguments[name])
    return functools.partial(method, *bound.args, **bound.kwargs)


_signature = functools.cache(inspect.signature)


def _close(loops: PerProcess[BackgroundLoop], federation: AsyncFederation) -> None:
    loops.get().stop()  # a loop closes its connections as it ends
    federation._close_files()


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

    It also works where an event loop is running, as in a notebook, from many threads at once, and after a fork.
    Callbacks run in another thread, and must not call the federation.
    """

    def __init__(
        self,
        registry: PathLike | Mapping[str, Any] | None = None,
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
        self._loops = PerProcess(BackgroundLoop)
        self._close = weakref.finalize(self, _close, self._loops, self._federation)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Waits for other threads' calls, and ends `serve`. It closes nothing in a parent or child process."""
        self._close()

    def _check_output(self, out: PathLike) -> None:
        """For a command that writes a file of its own."""
        self._federation._check_output(out)

    def _loop(self) -> BackgroundLoop:
        if not self._close.alive:
            raise closed_error()
        return self._loops.get()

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
    serve = _blocking(AsyncFederation.serve, endless=True)
