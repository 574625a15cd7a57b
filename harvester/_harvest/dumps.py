"""Getting one source's dump, and reading it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote, urlsplit

from harvester._errors import SourceError
from harvester._harvest.reading import SegmentMaker
from harvester._harvest.shared import SharedHarvest, input_names
from harvester._identifiers.local import is_url
from harvester._net.client import Client, Mode
from harvester._runtime.files import digest_of
from harvester._runtime.threads import run_sync
from harvester._store.manifest import Snapshot
from harvester._unpack.dump import fingerprint, parts_of, proves_its_end

if TYPE_CHECKING:
    from harvester._net.download import Download

#: How often a download that may have been cut is fetched again, until two in a row agree.
_MOST_COMPARISONS = 2


@dataclass(frozen=True)
class DumpOutcome:
    shortfall: str | None = None  # why it may not have been read whole
    lost: frozenset[int] = frozenset()  # the published records that it lacks; looked for only if there is doubt
    fingerprint: str | None = None


class DumpHarvest:
    """The segments go to `reading`."""

    def __init__(
        self, client: Client, before: Snapshot | None, mode: Mode, reading: SegmentMaker, shared: SharedHarvest
    ) -> None:
        self._client, self._before, self._mode, self._reading, self._shared = client, before, mode, reading, shared

    async def run(self, dump: str) -> DumpOutcome:
        place = dump.partition("?")[0]
        try:
            found = await (self._take_download(dump) if is_url(dump) else self._read(Path(dump), Path(dump).name))
        except SourceError as error:
            raise SourceError(f"{place}: {error}") from None
        return replace(found, shortfall=f"{place}: {found.shortfall}", fingerprint=None) if found.shortfall else found

    async def _take_download(self, url: str) -> DumpOutcome:
        from harvester._net.download import Download  # a harvest of local files needs no httpx

        download = Download(self._shared.store.inputs / input_names(self._client.name, self._client.source)[url], url)
        name = unquote(urlsplit(url).path.rpartition("/")[2]) or "dump"
        found = await self._fetch(download, name, self._mode is Mode.REFRESH or self._client.uses_cassette)
        if found.shortfall and download.resumed:  # the joint between two downloads may be to blame
            found = await self._fetch(download, name, afresh=True)
        earlier = None
        for _ in range(0 if self._mode is Mode.OFFLINE else _MOST_COMPARISONS):
            if found.shortfall or not found.lost or found.lost == earlier:
                break
            earlier, found = found.lost, await self._fetch(download, name, afresh=True)
        if found.shortfall or found.lost in (earlier, frozenset()):
            return replace(found, lost=found.lost if found.shortfall else frozenset())
        doubt = "it came with no length or checksum, and no second download confirms that it is whole"
        return replace(found, shortfall=f"{doubt}; publish it compressed, or with a Content-Length")

    async def _fetch(self, download: "Download", name: str, afresh: bool) -> DumpOutcome:
        async def verify(path: Path) -> None:
            await run_sync(parts_of, path, name, self._reading.bounds)

        if self._mode is not Mode.OFFLINE:
            await download.fetch(self._client.wire, afresh, verify, self._step("downloading"))
        if not (path := download.kept()):
            raise SourceError("offline, and it has not been downloaded")
        found = await self._read(path, name)
        if not found.shortfall and (
            download.had_length() or await run_sync(proves_its_end, path, self._reading.dialect)
        ):
            return found
        download.distrust()
        return replace(found, lost=await run_sync(self._lost))

    async def _read(self, path: Path, name: str) -> DumpOutcome:
        reading, before = self._reading, self._before
        reading.segments, reading.problems = {}, []
        files = await run_sync(fingerprint, path)
        own = digest_of(files, reading.signature) if files and not self._client.source.harvest else None
        if before and own and before.fingerprint == own and self._shared.intact >= {s.name for s in before.segments}:
            reading.segments = {each.name: each for each in before.segments}
            return DumpOutcome(fingerprint=own)
        parts = await run_sync(parts_of, path, name, reading.bounds, reading.dialect)
        await run_sync(reading.read_parts, parts, self._step("reading"), limiter=self._shared.turns)
        if await run_sync(fingerprint, path) != files:
            raise SourceError("it changed while it was being read; run again")
        emptied = reading.emptied(before) if before and not self._shared.allow_shrink else []
        advice = "it is empty now; if that is right, harvest with --allow-shrink"
        if not (problems := [*reading.problems, *(f"{file}: {advice}" for file in emptied)]):
            return DumpOutcome(fingerprint=own)
        first, *others = problems
        return DumpOutcome(f"{first} (and {len(others)} more parts)" if others else first, await run_sync(self._lost))

    def _lost(self) -> frozenset[int]:
        from harvester._store.losses import lost_records  # Arrow is slow to import

        if self._before is None:
            return frozenset()
        own = [each for each in self._before.segments if each.file not in self._client.source.harvest]
        return lost_records(self._shared.store.segments, own, self._reading.ordered())

    def _step(self, what: str) -> Callable[[int, int | None], None]:
        return self._shared.step(self._client.name, what)
