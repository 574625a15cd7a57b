"""One source's harvest, up to the decision which snapshot of it to publish."""

import time
from dataclasses import replace

from harvester._errors import SourceError
from harvester._harvest.dumps import DumpHarvest, DumpOutcome
from harvester._harvest.listings import ApiHarvest
from harvester._harvest.reading import SegmentMaker
from harvester._harvest.shared import SharedHarvest
from harvester._harvest.verdict import Evidence, Verdict, verdict_on
from harvester._model.results import SourceReport
from harvester._net.client import Client, Mode
from harvester._runtime.text import place
from harvester._store.manifest import ListingState, Snapshot, SourceState
from harvester._store.rejects import rejects_in


class SourceHarvest:
    def __init__(self, client: Client, before: SourceState, mode: Mode, shared: SharedHarvest) -> None:
        self._client, self._before, self._mode, self._shared = client, before, mode, shared
        self._reading = SegmentMaker(client, mode, shared.store.segments, shared.workers, shared.intact)
        self._started = time.time()

    async def run(self) -> SourceState:
        try:
            evidence, listings = await self._gather()
        except SourceError as error:
            return self._kept(Verdict("failed", str(error)), {})
        verdict = verdict_on(evidence, self._shared.allow_shrink)
        if not verdict.publishes:
            return self._kept(verdict, listings)
        report = self._report(verdict, evidence.snapshot)
        return SourceState(evidence.snapshot, report, self._shared.run, self._started, [], listings)

    async def _gather(self) -> tuple[Evidence, dict[str, ListingState]]:
        client, before, dump = self._client, self._before, DumpOutcome()
        if client.source.dump:
            harvest = DumpHarvest(client, before.snapshot, self._mode, self._reading, self._shared)
            dump = await harvest.run()
        known_problems = len(self._reading.problems)
        api = await ApiHarvest(client, before, self._mode, self._reading, self._shared).run()
        unread = self._reading.problems[known_problems:][:1]  # pages that came, and cannot be read for now
        shortfalls = [*filter(None, [dump.shortfall]), *api.shortfalls, *unread]
        as_of = (
            before.snapshot.time if self._mode is Mode.OFFLINE and before.snapshot else min(self._started, api.as_of)
        )
        snapshot = Snapshot(self._reading.ordered(), as_of or self._started, not shortfalls, dump.files)
        deletes_unproven = bool(dump.fails or api.deletes_unproven or (unread and before.snapshot))
        name = dump.name
        reject, expected = self._first_reject(snapshot), client.source.profile.service or "SKG-IF"
        evidence = Evidence(snapshot, before.snapshot, shortfalls, deletes_unproven, reject, name, expected)
        return evidence, api.states

    def _first_reject(self, snapshot: Snapshot) -> str | None:
        first = next(rejects_in(self._shared.store.segments, self._client.name, snapshot), None)
        return f"{place(first.file, first.line)}: {first.reason}" if first else None

    def _kept(self, verdict: Verdict, judged: dict[str, ListingState]) -> SourceState:
        """The last snapshot stays. A pass that was judged is used up, but its deletions have not happened."""
        before = self._before
        used_up = {
            name: replace(before.listings.get(name, ListingState(state.born)), consumed=state.consumed)
            for name, state in judged.items()
        }
        unpublished = sorted({each.key for each in self._reading.ordered()}) or before.unpublished
        report = self._report(verdict, before.snapshot)
        return SourceState(
            before.snapshot, report, self._shared.run, self._started, unpublished, before.listings | used_up
        )

    def _report(self, verdict: Verdict, snapshot: Snapshot | None) -> SourceReport:
        records, rejected = (snapshot.records, snapshot.rejected) if snapshot else (0, 0)
        seconds = round(time.time() - self._started, 3)
        report = SourceReport(verdict.status, records, rejected, self._reading.parts_read, seconds, verdict.detail)
        return replace(report, lost_fields=snapshot.lost_fields) if snapshot else report
