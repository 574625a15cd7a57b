"""A list of IDs across all sources."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import anyio

from harvester._graph.published import GraphStore
from harvester._identifiers.guesses import readings
from harvester._identifiers.query import Query
from harvester._model.results import Resolution
from harvester._net.client import Client, Mode
from harvester._registry.schema import Registry
from harvester._resolve.guessing import best_resolution
from harvester._runtime.concurrency import map_concurrently, task_group
from harvester._runtime.logs import timed
from harvester._runtime.threads import run_sync
from harvester._sources.lookup import Reply

if TYPE_CHECKING:
    from harvester._resolve.asking import SourceAsker


async def resolve_all(
    queries: list[Query | Resolution],
    clients: dict[str, Client],
    registry: Registry,
    store: GraphStore,
    mode: Mode,
    timeout: float,
    deliver: Callable[[Resolution], None],
) -> None:
    """Delivers resolutions in the order asked, each as soon as it and those before it are whole.

    A resolution among the `queries` is delivered as it is, in its turn.
    """
    graph = await run_sync(store.graph)
    distinct = list(dict.fromkeys(query for query in queries if isinstance(query, Query)))
    live = {name: client for name, client in clients.items() if client.source.resolver or client.source.api}
    replies: dict[Query, dict[str, list[Reply]]] = {query: {} for query in distinct}
    whole = {query: anyio.Event() for query in distinct}

    def note(name: str, query: Query, own: list[Reply]) -> None:
        replies[query][name] = own
        if len(replies[query]) == len(live):
            whole[query].set()

    async def ask_all(name: str, client: Client) -> None:
        from harvester._resolve.asking import SourceAsker  # a registry of dumps needs no protocol and no reader

        asker = SourceAsker(client, mode, timeout, patient=len(distinct) > 1)
        with timed(f"{name}: resolving"):
            await _ask_in_rounds(asker, distinct, client.rate_limits.parallel, partial(note, name))

    async with task_group() as group:
        for name, client in live.items():
            group.start_soon(ask_all, name, client)
        done: dict[Query, Resolution] = {}
        for query in queries:
            if isinstance(query, Resolution):
                deliver(query)
                continue
            if query not in done:
                if live:
                    await whole[query].wait()
                answered = replies.pop(query)
                ordered = {name: answered[name] for name in live}
                done[query] = await run_sync(best_resolution, query, list(clients), ordered, registry, graph)
            deliver(done[query])


async def _ask_in_rounds(
    asker: "SourceAsker", queries: list[Query], parallel: int, deliver: Callable[[Query, list[Reply]], None]
) -> None:
    """Each round asks for the next reading of the IDs that are not found yet, so guesses share batches too."""
    replies: dict[Query, list[Reply]] = defaultdict(list)
    waiting = {query: [query] for query in queries}  # by reading, the IDs that it is a reading of
    following: dict[Query, list[Query]] = defaultdict(list)

    def note(reading: Query, reply: Reply) -> None:
        for query in waiting[reading]:
            replies[query].append(reply)
            is_open = reply.answer.status in ("not_found", "unsupported")
            if is_open and (untried := readings(query)[len(replies[query]) :]):
                following[untried[0]].append(query)
            else:
                deliver(query, replies.pop(query))

    while waiting:
        await map_concurrently(partial(asker.ask, deliver=note), await asker.groups(list(waiting)), parallel)
        waiting = dict(following)
        following.clear()
