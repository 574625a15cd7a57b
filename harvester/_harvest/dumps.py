"""One source's dump as a whole: its files share the limits, and a fault in one deletes nothing."""

from collections.abc import Container
from dataclasses import dataclass, field, replace
from urllib.parse import unquote

from harvester._errors import SourceError
from harvester._harvest.dump_file import FileHarvest, FileOutcome, Surroundings
from harvester._harvest.reading import SegmentMaker
from harvester._harvest.shared import SharedHarvest, download_name
from harvester._harvest.tasks import find_outdated
from harvester._net.client import Client, Mode
from harvester._read.crosswalks import crosswalk_of
from harvester._read.saved_pages import missing_pages
from harvester._runtime.text import faults_of_files
from harvester._runtime.threads import run_sync
from harvester._store.manifest import DumpFileState, Outdated, Segment, Snapshot
from harvester._unpack.dump import packed_size
from harvester._unpack.names import INNER_ARCHIVE
from harvester._unpack.packing import Allowance

_WAITS = "its update deletes records, and waits until the whole dump can be read"


@dataclass(frozen=True)
class DumpOutcome:
    name: str | None = None
    shortfall: str | None = None  # why it may not have been read whole
    fails: bool = False  # none of it can be published
    files: dict[str, DumpFileState] = field(default_factory=dict)


class DumpHarvest:
    """The segments go to `reading`."""

    def __init__(
        self, client: Client, before: Snapshot | None, mode: Mode, reading: SegmentMaker, shared: SharedHarvest
    ) -> None:
        self._source, self._reading, self._shared = client.source, reading, shared
        listed = {download_name(client.name, file.location): file for file in client.source.dump_files}
        earlier = _earlier(before, client.source.harvest)
        if len(listed) == 1 and not earlier.keys() & listed.keys():  # it takes the place of all that there was
            replaced = [segment for each in earlier.values() for segment in each.segments]
            state = DumpFileState([each.name for each in replaced])
            earlier = dict.fromkeys(listed, FileOutcome(replaced, state, is_earlier=True))
        #: By the name of the input, as are those that have been taken off the list.
        self._files = {
            key: FileHarvest(file, earlier.pop(key, FileOutcome()), client, mode, reading, shared)
            for key, file in listed.items()
        }
        self._unlisted = earlier
        self._packed_size = 0

    async def run(self) -> DumpOutcome:
        files = list(self._files.values())
        downloaded = 0
        for file in files:
            downloaded += await file.fetch(downloaded)
        self._packed_size = await run_sync(lambda: sum(packed_size(file.path) for file in files))
        for file in files:
            await file.read(self._around(file))
        if all(file.failure for file in files):
            raise SourceError(self._shortfall())
        if self._unlisted or not all(file.outcome.is_earlier and not file.failure for file in files):
            await self._read_together(files)
        shortfall = self._shortfall()
        if shortfall:
            await run_sync(self._keep_what_would_be_lost)
        else:
            self._unlisted = {}
        return self._outcome(shortfall)

    def _around(self, file: FileHarvest, outdated: dict[str, Outdated] | None = None) -> Surroundings:
        others = [each.outcome for each in self._files.values() if each is not file]
        used, members = sum(each.state.unpacked for each in others), sum(each.state.members for each in others)
        allowance = Allowance(self._reading.bounds, self._packed_size, used, members, self._shared.store.scratch_root)
        return Surroundings(allowance, [segment for each in others for segment in each.segments], outdated or {})

    async def _read_together(self, files: list[FileHarvest]) -> None:
        """A listing's pages, and a record's versions, may lie in different files."""
        for file in (each for each in files if not each.failure):
            if file.outcome.is_earlier and file.outcome.state.depends_on_others:
                await file.read_again(self._around(file))
        outdated = await run_sync(self._outdated_records)
        for file in (each for each in files if not each.failure):
            if own := {each.key: outdated[each.key] for each in file.outcome.segments if each.key in outdated}:
                so_far = self._reading.parts_read
                await file.read_again(self._around(file, own))
                self._reading.parts_read = max(so_far, self._reading.parts_read - so_far)  # none counts twice
        lacks = missing_pages(page for file in files for page in file.outcome.pages)
        if lacks and not any(file.failure for file in files):  # which would explain it
            *_, last = paged = [file for file in files if file.outcome.pages]
            last.outcome = replace(last.outcome, shortfall=last.outcome.shortfall or lacks[0])
            for file in paged:
                file.outcome = replace(file.outcome, state=replace(file.outcome.state, fingerprint=None))

    def _outdated_records(self) -> dict[str, Outdated]:
        service = self._source.profile.service
        if not (partition := service and crosswalk_of(service).partition):
            return {}
        dates = {
            (segment.key, name): found[0]
            for file in self._files.values()
            for segment in file.outcome.segments
            for name in segment.files or [segment.file]
            if (found := partition.search(name) or partition.search(unquote(file.file.place)))
        }
        if len(set(dates.values())) < 2:
            return {}
        job = self._shared.store.segments, self._segments(), dates
        return self._shared.workers.run_here(find_outdated, job, small=True)

    def _shortfall(self) -> str:
        files = self._files.values()
        return faults_of_files((each.file.place, why) for each in files if (why := each.outcome.shortfall))

    def _keep_what_would_be_lost(self) -> None:
        """A record that one file lacks may have moved to the one that could not be read.

        So a file stays as it was if its update would delete any. One that was taken off the list stays
        if a new one is at fault, as that may be the same file under another name.
        """
        files = self._files.values()
        if not any(file.outcome.shortfall and not file.earlier.state.fingerprint for file in files):
            self._unlisted = {}
        while waiting := [file for file in files if self._would_lose(file)]:
            for file in waiting:
                file.outcome = replace(file.earlier, shortfall=file.outcome.shortfall or _WAITS)
        now = self._segments()
        self._unlisted = {key: each for key, each in self._unlisted.items() if self._shared.lost(each.segments, now)}

    def _would_lose(self, file: FileHarvest) -> bool:
        return not file.outcome.is_earlier and bool(self._shared.lost(file.earlier.segments, self._segments()))

    def _segments(self) -> list[Segment]:
        return [segment for file in self._files.values() for segment in file.outcome.segments]

    def _outcome(self, fault: str) -> DumpOutcome:
        files = list(self._files.values())
        segments = [each for file in files for each in self._labelled(file)]
        segments += (segment for each in self._unlisted.values() for segment in each.segments)
        name = files[0].file.place if len(files) == 1 else "the dump"
        is_all_kept = all(file.outcome.shortfall and file.outcome.is_earlier for file in files)
        kept = [*(file.outcome for file in files if file.outcome.is_earlier), *self._unlisted.values()]
        is_damaged = any(segment.name not in self._shared.intact for each in kept for segment in each.segments)
        if is_all_kept or is_damaged:
            return DumpOutcome(name, fault, fails=True)
        self._reading.begin(Allowance(self._reading.bounds, 0), segments)
        outcomes = {key: file.outcome for key, file in self._files.items()} | self._unlisted
        states = {
            key: replace(each.state, fingerprint=None) if each.shortfall and not each.is_earlier else each.state
            for key, each in outcomes.items()
        }
        return DumpOutcome(name, self._shortfall() or None, files=states)

    def _labelled(self, file: FileHarvest) -> list[Segment]:
        """A label changes with the rest of the list, so it is put on segments after they are made."""
        segments, listed = file.outcome.segments, file.file
        names = {name for each in segments for name in each.files or [each.file]}
        if len(self._files) == 1 and (file.path.is_dir() or not any(map(INNER_ARCHIVE.search, names))):
            within = ""
        else:
            within = listed.label if names == {listed.name} else f"{listed.label}/"
        return [replace(each, within=within) for each in segments]


def _earlier(before: Snapshot | None, listings: Container[str]) -> dict[str, FileOutcome]:
    """What the last snapshot has of each file. An older store does not say which file its segments are from."""
    if before is None:
        return {}
    segments = {each.name: each for each in before.segments}
    states = before.dump_files
    if not states and (own := [name for name, each in segments.items() if each.file not in listings]):
        states = {"": DumpFileState(own)}
    return {
        key: FileOutcome([segments[name] for name in state.segments if name in segments], state, is_earlier=True)
        for key, state in states.items()
    }
