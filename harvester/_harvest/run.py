"""A whole harvest. Nothing that a reader sees changes until its last step, the rename of the manifest."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import anyio

from harvester._errors import HarvesterError
from harvester._graph.jobs import GraphJob
from harvester._graph.published import GraphStore
from harvester._harvest.migration import migrated
from harvester._harvest.shared import SharedHarvest, input_names
from harvester._harvest.source import SourceHarvest
from harvester._harvest.tasks import build_graph
from harvester._model.results import HarvestReport, Progress, SourceReport
from harvester._net.client import Client, Mode
from harvester._net.usage import Usage
from harvester._registry.schema import Registry
from harvester._runtime.concurrency import map_concurrently
from harvester._runtime.files import digest_of, disk_errors
from harvester._runtime.logs import log, timed
from harvester._runtime.threads import run_sync
from harvester._runtime.workers import SMALL, Resources, Workers, check_cancelled
from harvester._store import upkeep
from harvester._store.manifest import Layout, Manifest, Run, SourceState
from harvester._store.store import timestamp

#: Part of every graph's name. Raise it when the same segments would link otherwise.
LINKER_VERSION = 5
#: A graph numbers them in 32 bits.
_MOST_RECORDS = 2**32 - 1
#: A source is due a little early, so that cron's jitter does not skip a night.
_DUE_EARLY, _MOST_EARLY = 0.02, 600
_RETRY_FAILED_AFTER = 3600
#: Failures of the store, the machine or the request, which end the whole harvest.
_NOT_THE_SOURCES = (HarvesterError, OSError)


@dataclass(frozen=True)
class Request:
    sources: list[str]  # those to fetch; the others keep their snapshots
    mode: Mode
    due: bool
    allow_shrink: bool
    resources: Resources
    progress: Callable[[Progress], None]


async def harvest(registry: Registry, store: GraphStore, clients: dict[str, Client], request: Request) -> HarvestReport:
    with disk_errors(store.root), store.writing(), Workers(request.resources) as workers:
        return await _Harvest(registry, store, clients, request, workers).run()


def _failed(before: SourceState, detail: str, run: int, started: float) -> SourceState:
    """The source keeps all that it had."""
    records, rejected = (before.snapshot.records, before.snapshot.rejected) if before.snapshot else (0, 0)
    report = SourceReport("failed", records, rejected, seconds=round(time.time() - started, 3), detail=detail)
    report = replace(report, lost_fields=before.snapshot.lost_fields) if before.snapshot else report
    return replace(before, report=report, run=run, attempted=started)


def _with_usage(report: SourceReport, before: Usage, after: Usage) -> SourceReport:
    requests, retries = after.requests - before.requests, after.retries - before.retries
    return replace(report, requests=requests, retries=retries, waited=round(after.waited - before.waited, 3))


class _Harvest:
    def __init__(
        self, registry: Registry, store: GraphStore, clients: dict[str, Client], request: Request, workers: Workers
    ) -> None:
        self._registry, self._store, self._clients, self._request = registry, store, clients, request
        self._started, self._before = time.time(), store.manifest()
        self._states = {
            name: self._before.sources.get(name, SourceState())
            for name, source in registry.sources.items()
            if source.is_harvested
        }
        number = self._before.runs[-1].report.run + 1 if self._before.runs else 1
        turns = anyio.CapacityLimiter(2)
        self._shared = SharedHarvest(store, workers, number, request.allow_shrink, self._tell, set(), turns)
        self._callers_error: Exception | None = None

    async def run(self) -> HarvestReport:
        store, before = self._store, self._before
        chosen = [name for name in self._request.sources if not self._request.due or self._is_due(name)]
        if not chosen and before.runs and before.graph == self._graph_name(self._layout()):
            return self._report([], before.runs[-1].report.entities, before.runs[-1].report.run)
        await run_sync(upkeep.clear_scratch, store)
        with timed("checking the store"):
            await run_sync(self._check_segments)
        earlier = self._reusable_graph()
        await map_concurrently(lambda name: self._take(name, self._request.mode), chosen)
        mended = [name for name in self._states if self._is_damaged(name)]
        await map_concurrently(self._mend, mended)
        with timed("migrating"):
            await run_sync(self._migrate)
        layout = self._layout()
        graph = self._graph_name(layout)
        with timed("linking"):
            counts = await run_sync(self._link, store.graphs / graph, layout, earlier) if graph else {}
        report = self._report([*chosen, *mended], counts, self._shared.run)
        manifest = Manifest(sources=self._states, runs=[*before.runs, Run(report, graph)][-self._registry.keep_runs :])
        with timed("publishing"):
            await run_sync(store.publish, manifest)
        inputs = {
            each for name, source in self._registry.sources.items() for each in input_names(name, source).values()
        }
        await run_sync(upkeep.prune, store, manifest, inputs)
        await run_sync(self._warn_of_idle_curation)
        return report

    def _is_due(self, name: str) -> bool:
        state, every = self._states[name], self._registry.sources[name].every
        if state.report and state.report.status == "failed":
            every = min(every, _RETRY_FAILED_AFTER)
        age = self._started - state.attempted
        return not 0 <= age < every - min(every * _DUE_EARLY, _MOST_EARLY)

    def _check_segments(self) -> None:
        for snapshot in (state.snapshot for state in self._states.values() if state.snapshot):
            for segment in snapshot.segments:
                check_cancelled()
                if upkeep.is_intact(self._store.segments, segment):
                    self._shared.intact.add(segment.name)
                else:
                    log.warning("the segment %s of %s is damaged, and will be rebuilt", segment.name, segment.file)

    def _is_damaged(self, name: str) -> bool:
        """Whether the source still has its old snapshot, with a segment that nothing has rebuilt."""
        snapshot = self._states[name].snapshot
        if snapshot is None or snapshot is not self._before.sources.get(name, SourceState()).snapshot:
            return False
        doubtful = [each for each in snapshot.segments if each.name not in self._shared.intact]
        return not all(upkeep.is_intact(self._store.segments, each) for each in doubtful)

    async def _take(self, name: str, mode: Mode) -> None:
        client, before, started = self._clients[name], self._states[name], time.time()
        usage_before = replace(client.usage)
        try:
            with timed(f"{name}: harvesting"):
                state = await SourceHarvest(client, before, mode, self._shared).run()
        except Exception as error:
            if isinstance(error, _NOT_THE_SOURCES) or error is self._callers_error:
                raise
            state = _failed(before, client.describe_unexpected(error), self._shared.run, started)
        self._states[name] = replace(
            state, report=state.report and _with_usage(state.report, usage_before, client.usage)
        )

    def _tell(self, progress: Progress) -> None:
        """An error of the caller's own callback ends the harvest, and is not blamed on a source."""
        try:
            self._request.progress(progress)
        except Exception as error:
            self._callers_error = error
            raise

    async def _mend(self, name: str) -> None:
        """From the kept download or pages. If they cannot serve, the damaged segments are given up."""
        tried = self._states[name]
        await self._take(name, Mode.OFFLINE)
        state = self._states[name]
        if self._is_damaged(name) and state.snapshot:
            left = [each for each in state.snapshot.segments if upkeep.is_intact(self._store.segments, each)]
            snapshot = replace(state.snapshot, segments=left, complete=False)
            detail = "damaged segments could not be rebuilt; their records are missing until it is harvested again"
            report = SourceReport("incomplete", snapshot.records, snapshot.rejected, detail=detail)
            report = replace(report, lost_fields=snapshot.lost_fields)
            self._states[name] = replace(state, snapshot=snapshot, report=report)
        elif tried.run == self._shared.run:
            self._states[name] = replace(state, report=tried.report)
        else:
            self._states[name] = replace(state, attempted=tried.attempted)

    def _migrate(self) -> None:
        for name, state in self._states.items():
            if state.snapshot:
                snapshot = migrated(state.snapshot, self._store.segments, self._shared.workers)
                self._states[name] = replace(state, snapshot=snapshot)

    def _layout(self) -> Layout:
        snapshots = {name: state.snapshot for name, state in self._states.items() if state.snapshot}
        segments = [(n, each) for n, snapshot in enumerate(snapshots.values()) for each in snapshot.segments]
        return Layout(list(snapshots), segments)

    def _graph_name(self, layout: Layout) -> str | None:
        """None until some source has given a snapshot."""
        if not layout.sources and not self._before.graph:
            return None
        curation = self._registry.curation
        return digest_of(LINKER_VERSION, layout, curation.same, curation.different, curation.aligns)

    def _reusable_graph(self) -> Path | None:
        """The published one, if it was linked by today's rules and its segments are intact. Ask before harvesting."""
        layout, name = self._layout(), self._before.graph
        is_intact = all(segment.name in self._shared.intact for _, segment in layout.segments)
        return self._store.graphs / name if name and name == self._graph_name(layout) and is_intact else None

    def _link(self, folder: Path, layout: Layout, earlier: Path | None) -> dict[str, int]:
        if (counts := upkeep.intact_counts(folder)) is not None:
            return counts
        if (records := sum(segment.rows for _, segment in layout.segments)) > _MOST_RECORDS:
            raise HarvesterError(
                f"the sources have {records:,} records, with the embedded ones, and a graph holds {_MOST_RECORDS:,};"
                " harvest some of them into another store"
            )
        self._request.progress(Progress("linking", 0, None))
        small = layout.size < SMALL
        resources = replace(self._request.resources, workers=1) if small else self._request.resources
        with self._store.scratch() as scratch:
            job = GraphJob(folder, layout, self._registry.curation, scratch, resources)
            counts = build_graph(job, earlier, self._shared.workers, small)
        self._request.progress(Progress("linking", 1, 1))
        return counts

    def _warn_of_idle_curation(self) -> None:
        """A typing error, or a provider that renumbers its ids, would otherwise undo a line unnoticed."""
        registry = self._registry
        if not registry.curation or not (graph := self._store.graph()):
            return
        for key, lines in (("same", registry.same), ("different", registry.different)):
            for number, line in enumerate(lines, 1):
                if absent := [name for name in line if not graph.matching([name])]:
                    log.warning("`%s` line %d of the registry: no harvested record has %s", key, number, absent[0])

    def _report(self, taken: list[str], counts: dict[str, int], number: int) -> HarvestReport:
        sources = {}
        for name, state in self._states.items():
            last = state.report or SourceReport("skipped")
            skipped = SourceReport("skipped", last.records, last.rejected, lost_fields=last.lost_fields)
            sources[name] = last if name in taken else skipped
        now = time.time()
        return HarvestReport(number, timestamp(now), round(now - self._started, 3), sources, counts)
