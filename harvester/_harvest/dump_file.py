"""Getting one of the files or folders that a source's `dump` lists, and reading it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from harvester._errors import SourceError
from harvester._harvest.reading import SegmentMaker
from harvester._harvest.shared import SharedHarvest, download_name
from harvester._identifiers.local import is_url
from harvester._net.client import Client, Mode
from harvester._read.saved_pages import SavedPage
from harvester._registry.dump_files import DumpFile
from harvester._runtime.files import digest_of
from harvester._runtime.threads import run_sync
from harvester._store.manifest import DumpFileState, Outdated, Segment
from harvester._unpack.dump import fingerprint, parts_of, proves_its_end
from harvester._unpack.packing import Allowance, LimitError

if TYPE_CHECKING:
    from harvester._net.download import Download

#: How often a download that may have been cut is fetched again, until two in a row agree.
_MOST_COMPARISONS = 2
_IF_RIGHT = "if that is right, harvest with --allow-shrink"


@dataclass(frozen=True)
class FileOutcome:
    segments: list[Segment] = field(default_factory=list)
    state: DumpFileState = field(default_factory=DumpFileState)
    shortfall: str | None = None  # why it may not have been read whole
    pages: list[SavedPage] = field(default_factory=list)
    is_earlier: bool = False  # it is as the last snapshot has it, and was not read


@dataclass(frozen=True)
class Surroundings:
    """What the rest of the dump means for the reading of one file."""

    allowance: Allowance  # with what the other files have used
    segments: list[Segment]  # theirs
    outdated: dict[str, Outdated] = field(default_factory=dict)


class FileHarvest:
    """`outcome` is what has come of the file so far. Only a LimitError is raised: it is about the whole dump."""

    def __init__(
        self,
        file: DumpFile,
        earlier: FileOutcome,
        client: Client,
        mode: Mode,
        reading: SegmentMaker,
        shared: SharedHarvest,
    ) -> None:
        self.file, self.earlier, self.outcome = file, earlier, FileOutcome()
        self._client, self._mode, self._reading, self._shared = client, mode, reading, shared
        self.failure: SourceError | None = None  # why nothing of it could be read
        self.path = Path(file.location)
        self._download: Download | None = None
        self._is_one_of_several = len(client.source.dump_locations) > 1

    async def fetch(self, others: int) -> int:
        """The size of its download. `others` is that of the files before it."""
        if not is_url(self.file.location):
            return 0
        from harvester._net.download import Download, check_download  # a harvest of local files needs no httpx

        folder = self._shared.store.inputs / download_name(self._client.name, self.file.location)
        self._download = Download(folder, self.file.location, others)
        with self._noting_failure():
            await self._fetch(self._download, self._mode is Mode.REFRESH or self._client.uses_cassette)
        size = kept.stat().st_size if (kept := self._download.kept()) else 0
        with self._noting_failure():
            check_download(others + size, self._client.registry.limits.download)
        return size

    async def read(self, around: Surroundings) -> None:
        """Passes over a file that is unchanged."""
        if not self.failure:
            with self._noting_failure():
                download = self._download
                self.outcome = await (self._read_download(download, around) if download else self._read(around))

    async def read_again(self, around: Surroundings) -> None:
        """For a file whose reading depends on the others. Only its groups that have no receipt are parsed."""
        with self._noting_failure():
            found = await self._read(around, even_unchanged=True)
            self.outcome = replace(found, shortfall=self.outcome.shortfall or found.shortfall)

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except LimitError as error:
            raise LimitError(f"{self.file.place}: {error}") from None
        except SourceError as error:
            self.failure, self.outcome = error, replace(self.earlier, shortfall=str(error))

    async def _fetch(self, download: "Download", afresh: bool) -> None:
        async def verify(path: Path) -> None:
            await run_sync(parts_of, path, self.file.name, self._reading.bounds)

        if self._mode is not Mode.OFFLINE:
            await download.fetch(self._client.wire, afresh, verify, self._step("downloading"))
        if not (path := download.kept()):
            raise SourceError("offline, and it has not been downloaded")
        self.path = path

    async def _read_download(self, download: "Download", around: Surroundings) -> FileOutcome:
        async def attempt(afresh: bool) -> tuple[FileOutcome, frozenset[int]]:
            """With the published records that it lacks, if it may have been cut."""
            if afresh:
                await self._fetch(download, afresh)
            found = await self._read(around)
            if not found.shortfall and (
                download.had_length() or await run_sync(proves_its_end, self.path, self._reading.dialect)
            ):
                return found, frozenset()
            download.distrust()
            return found, await run_sync(self._shared.lost, self.earlier.segments, found.segments)

        found, lost = await attempt(afresh=False)
        if found.shortfall and download.resumed:  # the joint between two downloads may be to blame
            found, lost = await attempt(afresh=True)
        lost_before = None
        for _ in range(0 if self._mode is Mode.OFFLINE else _MOST_COMPARISONS):
            if found.shortfall or not lost or lost == lost_before:
                break
            lost_before, (found, lost) = lost, await attempt(afresh=True)
        if found.shortfall or lost in (lost_before, frozenset()):
            return found
        doubt = "it came with no length or checksum, and no second download confirms that it is whole"
        return replace(found, shortfall=f"{doubt}; publish it compressed, or with a Content-Length")

    async def _read(self, around: Surroundings, even_unchanged: bool = False) -> FileOutcome:
        reading, earlier, allowance = self._reading, self.earlier, around.allowance.copy()
        files = await run_sync(fingerprint, self.path)
        own = digest_of(files, reading.signature) if files else None
        is_unchanged = own and own == earlier.state.fingerprint and self._shared.intact >= set(earlier.state.segments)
        if is_unchanged and not even_unchanged:
            allowance.use(earlier.state.unpacked, earlier.state.members)
            return earlier
        parts = await run_sync(parts_of, self.path, self.file.name, reading.bounds, reading.dialect)
        reading.begin(allowance, around.segments, around.outdated)
        read = await run_sync(reading.read_parts, parts, self._step("reading"), limiter=self._shared.turns)
        if await run_sync(fingerprint, self.path) != files:
            raise SourceError("it changed while it was being read; run again")
        state = DumpFileState(
            segments=[each.name for each in read.segments],
            fingerprint=own,
            unpacked=allowance.used - around.allowance.used,
            members=allowance.members - around.allowance.members,
            depends_on_others=bool(read.pages or around.outdated),
        )
        shortfall = _first_of(read.problems + self._emptied(read.empty_files)) or self._lack_of_records(read.segments)
        return FileOutcome(read.segments, state, shortfall, read.pages)

    def _emptied(self, empty_files: list[str]) -> list[str]:
        """A problem for each part that is empty now and was not before, as a copy that failed at its start is."""
        filled = {file for segment in self.earlier.segments for file in segment.files or [segment.file]}
        emptied = [] if self._shared.allow_shrink else [file for file in empty_files if file in filled]
        return [f"{file}: it is empty now; {_IF_RIGHT}" for file in emptied]

    def _lack_of_records(self, segments: list[Segment]) -> str | None:
        """The verdict on the whole source would not notice one file of several that has none."""
        if not self._is_one_of_several or any(each.by_kind or each.other_kinds for each in segments):
            return None
        if any(each.rejected for each in segments):
            return f"it holds no {self._client.source.profile.service or 'SKG-IF'} record, only rejects"
        was_accepted_empty = self.earlier.state.fingerprint and not any(each.by_kind for each in self.earlier.segments)
        return None if was_accepted_empty or self._shared.allow_shrink else f"it holds no record; {_IF_RIGHT}"

    def _step(self, what: str) -> Callable[[int, int | None], None]:
        return self._shared.step(self._client.name, f"{what} {self.file.label}" if self._is_one_of_several else what)


def _first_of(problems: list[str]) -> str | None:
    return f"{problems[0]} (and {len(problems) - 1} more parts)" if problems[1:] else next(iter(problems), None)
