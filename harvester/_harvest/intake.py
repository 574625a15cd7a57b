"""One source's harvest, up to the decision which snapshot of it to publish."""

import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal
from urllib.parse import unquote, urlsplit

import anyio
from anyio.to_thread import run_sync

from harvester._errors import SourceError
from harvester._files import digest_of
from harvester._harvest.reading import Reading
from harvester._identifiers.local import is_url
from harvester._model.kinds import COLLECTIONS
from harvester._model.results import Progress, SourceReport
from harvester._net.client import Client, Mode
from harvester._registry.schema import Source
from harvester._sources.dump import Batch, fingerprint, parts_of
from harvester._sources.listing import Listing
from harvester._sources.spool import Spool
from harvester._store.manifest import ListingState, Snapshot, SourceState
from harvester._store.rejects import rejects_in
from harvester._store.store import Store
from harvester._text import place
from harvester._workers import Workers

Verdict = Literal["updated", "unchanged", "incomplete", "held", "failed"]


@dataclass(frozen=True)
class Harvesting:
    """What all the sources of one harvest share."""

    store: Store
    workers: Workers
    run: int
    allow_shrink: bool
    progress: Callable[[Progress], None]
    intact: set[str]  # names of published segments that were checked
    turns: anyio.CapacityLimiter  # sources that may be reading at once


def input_names(name: str, source: Source) -> dict[str, str]:
    """The folder or file under `inputs/` for the dump, and for each listing."""
    names = {listing: digest_of(name, source.api, listing, typed) for listing, typed in source.harvest.items()}
    return names | ({"dump": digest_of(name, source.dump)} if source.dump else {})


class Intake:
    def __init__(self, client: Client, before: SourceState, mode: Mode, shared: Harvesting) -> None:
        self._client, self._before, self._mode, self._shared = client, before, mode, shared
        self._inputs = input_names(client.name, client.source)
        self._reading = Reading(client, mode, shared.store.segments, shared.workers, shared.intact)
        self._fingerprint: str | None = None
        self._listings: dict[str, ListingState] = {}
        self._shortfalls: list[str] = []

    async def take(self) -> SourceState:
        started, source = time.time(), self._client.source
        try:
            if source.dump:
                await self._take_dump(source.dump)
            for listing in source.harvest:
                await self._take_listing(listing)
            snapshot = Snapshot(
                sorted(self._reading.segments.values(), key=lambda segment: (segment.file, segment.name)),
                self._before.snapshot.time if self._mode is Mode.OFFLINE and self._before.snapshot else started,
                not self._shortfalls,
                self._fingerprint,
            )
            verdict, detail = self._judge(snapshot)
        except SourceError as error:
            snapshot, verdict, detail = None, "failed", str(error)
        return self._state(snapshot, verdict, detail, started)

    async def _take_dump(self, dump: str) -> None:
        try:
            if is_url(dump):
                await self._take_download(dump)
            else:
                await self._read_dump(Path(dump), Path(dump).name)
        except SourceError as error:
            raise SourceError(f"{dump.partition('?')[0]}: {error}") from None
        if problems := self._reading.problems:
            more = f" (and {len(problems) - 1} more parts)" if len(problems) > 1 else ""
            problem = f"{dump.partition('?')[0]}: {problems[0]}{more}"
            # Records move between parts, so nothing can be said of what the unread parts held.
            if self._before.snapshot or not self._reading.segments:
                raise SourceError(problem)
            self._shortfalls.append(problem)
            self._fingerprint = None

    async def _take_download(self, url: str) -> None:
        from harvester._net.download import Download  # a harvest of local files needs no httpx

        download = Download(self._shared.store.inputs / self._inputs["dump"], url)
        name = unquote(urlsplit(url).path.rpartition("/")[2]) or "dump"

        async def verify(path: Path) -> None:
            await run_sync(parts_of, path, name, self._reading.bounds)

        for afresh in (self._mode is Mode.REFRESH or self._client.stands_alone, True):
            if self._mode is not Mode.OFFLINE:
                await download.fetch(self._client.wire, afresh, verify, self._step("downloading"))
            if not (path := download.kept()):
                raise SourceError("offline, and it has not been downloaded")
            self._reading.problems.clear()
            self._reading.segments.clear()
            await self._read_dump(path, name)
            if not self._reading.problems:
                return
            download.distrust()
            if not download.resumed:  # else the joint between two downloads may be to blame: try once more
                return

    async def _read_dump(self, path: Path, name: str) -> None:
        reading, before = self._reading, self._before.snapshot
        files = await run_sync(fingerprint, path)
        self._fingerprint = digest_of(files, reading.signature) if files and not self._client.source.harvest else None
        is_same = before and self._fingerprint and before.fingerprint == self._fingerprint
        if before and is_same and all(each.name in self._shared.intact for each in before.segments):
            reading.segments = {each.name: each for each in before.segments}
            return
        parts = await run_sync(parts_of, path, name, reading.bounds)
        await run_sync(reading.read_parts, parts, self._step("reading"), limiter=self._shared.turns)
        if await run_sync(fingerprint, path) != files:
            raise SourceError("it changed while it was being read; run again")

    async def _take_listing(self, listing: str) -> None:
        name = self._inputs[listing]
        with closing(Spool(self._shared.store.inputs / f"{name}.sqlite")) as spool:
            known = self._before.listings.get(name)
            state = known if known and known.born == spool.born else ListingState(spool.born)
            problem = None
            if self._mode is Mode.OFFLINE:
                if state is not known:
                    raise SourceError(f"offline, and {listing} has not been harvested")
                if self._before.snapshot and not self._before.snapshot.complete:
                    problem = f"{listing}: offline, and the last harvest was incomplete"
            else:
                afresh = self._mode is Mode.REFRESH or self._client.stands_alone
                try:
                    state, problem = await Listing(self._client, listing, spool, self._step(listing)).harvest(
                        state, afresh
                    )
                except SourceError as error:
                    raise SourceError(f"{listing}: {error}") from None
            if problem and self._before.snapshot and not self._holds_all_before(known, spool):
                raise SourceError(f"{problem}; an incomplete harvest cannot replace one made from other pages")
            self._listings[name] = state
            self._shortfalls += [problem] if problem else []
            batches = (Batch(listing, COLLECTIONS[listing], run) for run in spool.runs(state.floor))
            await run_sync(self._reading.read, batches, spool.size(), limiter=self._shared.turns)

    def _holds_all_before(self, known: ListingState | None, spool: Spool) -> bool:
        """False if a spool was lost, or the registry now asks in another way: publishing could then delete."""
        before = self._before.listings
        if known and known.born != spool.born:
            return False
        return before.keys() <= set(self._inputs.values()) and bool(before or self._client.source.dump)

    def _judge(self, snapshot: Snapshot) -> tuple[Verdict, str | None]:
        before = self._before.snapshot
        if before and snapshot.records * 2 < before.records and not self._shared.allow_shrink:
            return "held", (
                f"it shrank from {before.records:,} to {snapshot.records:,} records; "
                f"if that is right, harvest with --allow-shrink{self._first_reject(snapshot)}"
            )
        # An empty listing is an answer. An empty dump is more likely a wrong path.
        suspect = snapshot.rejected or self._shortfalls or (self._client.source.dump and not self._shared.allow_shrink)
        if not before and not snapshot.records and suspect:
            cause = (
                "; ".join(self._shortfalls)
                or f"{(self._client.source.dump or 'it').partition('?')[0]} holds no SKG-IF record"
            )
            return "failed", cause + self._first_reject(snapshot)
        if self._shortfalls:
            return "incomplete", "; ".join(self._shortfalls)
        same = before and [each.name for each in before.segments] == [each.name for each in snapshot.segments]
        return "unchanged" if same else "updated", self._first_reject(snapshot).removeprefix("; ") or None

    def _first_reject(self, snapshot: Snapshot) -> str:
        first = next(rejects_in(self._shared.store.segments, self._client.name, snapshot), None)
        return f"; first reject: {place(first.file, first.line)}: {first.reason}" if first else ""

    def _state(self, snapshot: Snapshot | None, verdict: Verdict, detail: str | None, started: float) -> SourceState:
        before, listings, unpublished = self._before, self._listings, []
        if verdict in ("held", "failed"):
            unpublished = sorted({each.key for each in self._reading.segments.values()}) or before.unpublished
            # A judged pass is used up, but its deletions have not happened.
            judged = listings if snapshot else {}
            listings = before.listings | {
                name: replace(before.listings.get(name, ListingState(state.born)), consumed=state.consumed)
                for name, state in judged.items()
            }
            snapshot = before.snapshot
        records, rejected = (snapshot.records, snapshot.rejected) if snapshot else (0, 0)
        seconds = round(time.time() - started, 3)
        report = SourceReport(verdict, records, rejected, self._reading.parts_read, seconds, detail)
        return SourceState(snapshot, report, self._shared.run, started, unpublished, listings)

    def _step(self, what: str) -> Callable[[int, int | None], None]:
        return lambda done, total: self._shared.progress(Progress(f"{self._client.name}: {what}", done, total))
