"""Small helpers over anyio."""

from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from contextlib import asynccontextmanager
from typing import TypeVar

import anyio
from anyio.abc import TaskGroup

T = TypeVar("T")
U = TypeVar("U")


@asynccontextmanager
async def task_group() -> AsyncIterator[TaskGroup]:
    """A task group that raises its first error as it is, so that callers can catch ours by class."""
    try:
        async with anyio.create_task_group() as group:
            yield group
    except BaseExceptionGroup as errors:
        first: BaseException = errors
        while isinstance(first, BaseExceptionGroup):
            first = first.exceptions[0]
        raise first from first.__cause__


async def map_concurrently(
    action: Callable[[T], Awaitable[U]], items: Iterable[T], at_once: int | None = None
) -> list[U]:
    """Results in the order of the items, which are started in that order."""
    items = list(items)
    waiting, results = iter(enumerate(items)), dict[int, U]()

    async def work() -> None:
        for index, item in waiting:
            results[index] = await action(item)

    async with task_group() as group:
        for _ in range(min(len(items), at_once or len(items))):
            group.start_soon(work)
    return [results[index] for index in range(len(items))]
