"""AsyncFederation. Each method checks its arguments and calls one stage, which it imports only then."""

from collections.abc import AsyncGenerator, Callable, Generator, Iterable, Mapping
from contextlib import closing
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, Self, TypeVar, cast

import sniffio

from harvester._errors import IdentifierError, UsageError
from harvester._federation import arguments
from harvester._federation.arguments import Names, PathLike
from harvester._federation.clients import ClientLender, Clients
from harvester._graph.published import GraphStore
from harvester._identifiers.guesses import names_in_turn
from harvester._identifiers.query import Query
from harvester._identifiers.question import Relation
from harvester._identifiers.years import Years
from harvester._model.entity import Entity
from harvester._model.findings import CheckReport
from harvester._model.results import (
    Change,
    Conflict,
    Explanation,
    ExportFormat,
    ExportReport,
    HarvestReport,
    Progress,
    Resolution,
    SourceInfo,
    Status,
)
from harvester._net.cache import Cache
from harvester._net.client import Client
from harvester._registry.schema import Registry
from harvester._runtime.concurrency import map_concurrently
from harvester._runtime.files import disk_errors
from harvester._runtime.forks import PerProcess
from harvester._runtime.threads import run_sync

T = TypeVar("T")

TIMEOUT, LIMIT = 10.0, 50
_BATCH = 500


def _ignore(_: object) -> None:
    pass


def _new_clients(registry: Registry, cache: Cache, record: Path | None, replay: Path | None) -> Clients:
    return {name: Client(name, registry, cache, record, replay) for name in registry.sources}


class AsyncFederation:
    """The sources of one registry, and the store that holds their merged graph.

    `registry` is the path of a file, or a mapping with the same keys.
    `memory` is the budget of a harvest or an export for all its processes: bytes, or a text like "4GiB".
    `workers` follows from it unless given. `scheduler` is the address of a Dask cluster that sees the store.
    `record` and `replay` are folders of HTTP exchanges.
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
        self._registry, self._registry_file, folder = arguments.registry_and_store(registry, store)
        self._store = GraphStore(folder)
        self._store.manifest()  # refuses a newer format
        self._resources = arguments.resources(workers, memory, scheduler)
        self._cache = Cache(self._store.cache)
        new_clients = partial(_new_clients, self._registry, self._cache, *arguments.cassettes(record, replay))
        self._lender = PerProcess(lambda: ClientLender(new_clients))

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    async def aclose(self) -> None:
        try:
            await self._lender.get().aclose()
        finally:
            self._close_files()

    async def sources(self, *, timeout: float = TIMEOUT) -> list[SourceInfo]:
        """Probes every source at once."""
        from harvester._sources.probe import probe

        return await map_concurrently(lambda client: probe(client, arguments.seconds(timeout)), self._clients.values())

    async def resolve(
        self,
        identifier: str,
        *,
        sources: Names = (),
        offline: bool = False,
        refresh: bool = False,
        timeout: float = TIMEOUT,
    ) -> Resolution:
        """Asks the sources and the harvested graph. A source's failure is in the result, never raised."""
        named = self._named(sources)
        arguments.query(identifier, named)  # alone, a malformed ID is raised
        many = self.resolve_many([identifier], sources=named, offline=offline, refresh=refresh, timeout=timeout)
        return (await many)[0]

    async def resolve_many(
        self,
        identifiers: Iterable[str | None],
        *,
        sources: Names = (),
        offline: bool = False,
        refresh: bool = False,
        timeout: float = TIMEOUT,
        on_result: Callable[[Resolution], None] = _ignore,
    ) -> list[Resolution]:
        """In the order asked, each source at its own rate. A malformed or missing ID gets a result with an `error`.

        `timeout` is for each ID, and stands still while it queues for a rate limit.
        """
        from harvester._resolve.fan_out import resolve_all

        named, results = self._named(sources), list[Resolution]()

        def parsed(typed: str) -> Query | Resolution:
            try:
                return arguments.query(typed, named)
            except IdentifierError as error:
                return Resolution(str(typed), [], [], {}, str(error))

        def deliver(resolution: Resolution) -> None:
            results.append(resolution)
            on_result(resolution)

        queries = [parsed(typed) for typed in arguments.several(identifiers)]
        clients = {name: self._clients[name] for name in named or self._clients}
        mode = arguments.mode(offline, refresh)
        await resolve_all(queries, clients, self._registry, self._store, mode, arguments.seconds(timeout), deliver)
        return results

    async def find(
        self,
        text: str | None = None,
        *,
        by: str | None = None,
        cites: str | None = None,
        cited_by: str | None = None,
        funded_by: str | None = None,
        published_in: str | None = None,
        year: Years | None = None,
        kind: str = "product",
        limit: int = LIMIT,
        sources: Names = (),
        offline: bool = False,
        refresh: bool = False,
        timeout: float = TIMEOUT,
    ) -> Resolution:
        """The entities that meet all the conditions, newest first, from the harvested graph and the sources.

        `text` is words of a title or name. `year` is one year, a pair, or a text such as "2020-2024".
        A source's failure is in the result, never raised.
        """
        from harvester._federation import questions
        from harvester._find.run import find

        named = self._named(sources)
        subjects: dict[Relation, str | None]
        subjects = {"by": by, "cites": cites, "cited_by": cited_by, "funded_by": funded_by, "in": published_in}
        question, most = questions.question(text, subjects, year, kind, named), questions.limit(limit)
        clients = {name: self._clients[name] for name in named or self._clients}
        mode = arguments.mode(offline, refresh)
        return await find(question, most, clients, self._registry, self._store, mode, arguments.seconds(timeout))

    async def harvest(
        self,
        sources: Names = (),
        *,
        due: bool = False,
        allow_shrink: bool = False,
        offline: bool = False,
        refresh: bool = False,
        on_progress: Callable[[Progress], None] = _ignore,
    ) -> HarvestReport:
        """Fetches, merges and publishes. A source's failure is in the report; the store's is raised.

        `on_progress` may be called from any thread.
        """
        from harvester._harvest.run import Request, harvest

        chosen = arguments.harvested(self._registry, self._named(sources))
        request = Request(chosen, arguments.mode(offline, refresh), due, allow_shrink, self._resources, on_progress)
        return await harvest(self._registry, self._store, self._clients, request)

    async def check(
        self,
        name: str,
        *,
        all: bool = False,
        offline: bool = False,
        refresh: bool = False,
        timeout: float = TIMEOUT,
        on_progress: Callable[[Progress], None] = _ignore,
    ) -> CheckReport:
        """What is wrong with one source's endpoint and data. It reads a sample unless `all`, and stores no graph.

        A source's failure is a finding, never raised. `on_progress` may be called from any thread.
        """
        from harvester._check.request import Request
        from harvester._check.run import check

        self._named([name])
        request = Request(all, arguments.mode(offline, refresh), arguments.seconds(timeout), on_progress)
        return await check(self._clients[name], self._store, request)

    async def get(self, identifier: str) -> Entity | None:
        """From the harvested graph alone. Of several entities with one identifier, the first by kind and URL."""
        names = names_in_turn(arguments.query(identifier, []))

        def find() -> Entity | None:
            graph = self._store.graph()
            found = graph.entities(graph.first_matching(names)[:1]) if graph else []
            return cast(Entity, found[0]) if found else None

        return await run_sync(find)

    def entities(self, kinds: Names = (), *, sources: Names = ()) -> AsyncGenerator[Entity, None]:
        """The harvested graph by kind and URL, in bounded memory. `sources` keeps those that any contributed to."""
        return _one_by_one(self._entities(kinds, sources))

    async def export(
        self,
        out: PathLike,
        format: ExportFormat | None = None,
        *,
        kinds: Names = (),
        sources: Names = (),
        on_progress: Callable[[Progress], None] = _ignore,
    ) -> ExportReport:
        """`format` defaults to the suffix. For parquet, csv and teslaris, `out` is a folder."""
        from harvester._export.run import export

        self._check_output(out)
        selection = arguments.selection(kinds, self._named(sources))
        return await run_sync(export, self._store, out, format, selection, self._resources, on_progress)

    async def explain(self, identifier: str) -> list[Explanation]:
        """One for each harvested entity that has the identifier."""
        from harvester._inspect.explain import explain

        names = names_in_turn(arguments.query(identifier, []))

        def find() -> list[Explanation]:
            graph = self._store.require_graph()
            return [explain(graph, number, self._registry.curation) for number in graph.first_matching(names)]

        return await run_sync(find)

    def conflicts(self, *, sources: Names = (), examples: int | None = None) -> AsyncGenerator[Conflict, None]:
        """Past `examples` of one type in the same sources, they come without `records`, which is much quicker."""
        return _one_by_one(self._conflicts(sources, examples))

    def changes(self, since: int | None = None) -> AsyncGenerator[Change, None]:
        """From a kept run to the last. By default from the run before the last; run 0 is the empty store."""
        return _one_by_one(self._changes(since))

    async def status(self, *, rejects: int | None = 10) -> Status:
        """With at most `rejects` rejected records of each source; None for all."""
        from harvester._inspect.status import status_of

        return await run_sync(status_of, self._registry, self._store, rejects)

    async def metrics(self) -> str:
        """The status in Prometheus's text format."""
        from harvester._inspect.status import metrics_of

        return metrics_of(await self.status(rejects=0))

    async def report(self, out: PathLike) -> Path:
        """Writes one self-contained HTML page."""
        from harvester._report.page import write_report

        self._check_output(out)
        return await run_sync(write_report, out, self._registry, self._store, self._resources)

    async def serve(
        self, *, host: str = "127.0.0.1", port: int = 8000, on_ready: Callable[[str], None] = _ignore
    ) -> None:
        """Serves the graph, read-only, until cancelled. `on_ready` gets its URL; port 0 takes a free one."""
        if sniffio.current_async_library() != "asyncio":
            raise UsageError("serving needs asyncio, as uvicorn does; under trio, call `Federation.serve` in a thread")
        try:
            from harvester._serve.server import serve
        except ImportError:
            raise UsageError("serving needs the extra: pip install 'skg-harvester[serve]'") from None

        await run_sync(self._store.require_graph)
        await serve(self._store, self._resources, host, port, on_ready)

    @property
    def _clients(self) -> Clients:
        """Those of the running event loop."""
        return self._lender.get().current()

    def _close_files(self) -> None:
        self._cache.close()
        self._store.close()

    def _check_output(self, out: PathLike) -> None:
        arguments.check_output(out, self._registry_file, self._registry, self._store)

    def _named(self, sources: Names) -> list[str]:
        return arguments.source_names(self._registry, sources)

    # The streams are blocking generators, since every step of them reads files or computes.

    def _entities(self, kinds: Names, sources: Names) -> Generator[Entity, None, None]:
        from harvester._graph.scan import partitions
        from harvester._runtime.workers import Workers

        selection = arguments.selection(kinds, self._named(sources))
        if graph := self._store.graph():
            with disk_errors(self._store.root), self._store.scratch() as scratch, Workers(self._resources) as workers:
                for partition in partitions(graph, selection, workers, scratch, small=True):
                    for chunk in partition.chunks(graph):
                        yield from cast(list[Entity], chunk.entities())

    def _conflicts(self, sources: Names, examples: int | None) -> Generator[Conflict, None, None]:
        from harvester._graph.queries import queried
        from harvester._inspect.conflicts import conflicts_of

        named = set(self._named(sources))
        if len(graph := self._store.require_graph()):
            with disk_errors(self._store.root), queried(graph, self._store, self._resources) as db:
                found = conflicts_of(graph, db, self._registry.curation, examples)
                yield from (conflict for conflict in found if not named or named.intersection(conflict.sources))

    def _changes(self, since: int | None) -> Generator[Change, None, None]:
        from harvester._inspect.changes import changes_since

        with disk_errors(self._store.root):
            yield from changes_since(self._store, since, self._resources)


async def _one_by_one(items: Generator[T, None, None]) -> AsyncGenerator[T, None]:
    with closing(items):
        while batch := await run_sync(lambda: list(islice(items, _BATCH))):
            for item in batch:
                yield item
