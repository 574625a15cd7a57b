"""Turning one source's parts into segments. A segment that exists is not made again."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import anyio.from_thread

from harvester._errors import SourceError
from harvester._harvest.grouping import Group, grouped
from harvester._harvest.read_job import ReadJob, ReadResult, read_job, read_receipt
from harvester._net.client import Client, Mode
from harvester._read.crosswalks import dialect_of
from harvester._read.recognition import any_dialect, wrong_profile
from harvester._read.saved_pages import SavedPage
from harvester._read.settings import READER_VERSION
from harvester._runtime.files import digest_of
from harvester._runtime.workers import SMALL, Workers, check_cancelled
from harvester._sources.contexts import add_context
from harvester._store.manifest import SEGMENT_VERSION, Outdated, Segment
from harvester._store.rejects import STORED_PER_SOURCE
from harvester._store.upkeep import is_intact
from harvester._unpack.dump import Batch, Part, first_entries, refuse_bombs
from harvester._unpack.packing import Allowance, Bounds, LimitError

#: A larger part is cut here and its pieces handed out, so that all workers share it.
_LARGE_PART = 48 << 20


@dataclass
class PartsRead:
    """What came of one file or folder of a dump."""

    segments: list[Segment] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    pages: list[SavedPage] = field(default_factory=list)
    empty_files: list[str] = field(default_factory=list)


class SegmentMaker:
    """Its methods block, and run in a worker thread."""

    def __init__(self, client: Client, mode: Mode, folder: Path, workers: Workers, checked: set[str]) -> None:
        self._client, self._mode, self._folder, self._workers = client, mode, folder, workers
        self._checked = checked  # names of segments known to be intact
        self._settings = client.registry.read_settings(client.name)
        self._contexts: dict[str, Any] = {}
        limits = client.registry.limits
        self.bounds = Bounds(limits.decompressed, limits.expansion, limits.members, limits.window)
        self.dialect = dialect_of(self._settings.service)
        self.signature = digest_of(READER_VERSION, SEGMENT_VERSION, client.name, self._settings)
        self.segments: dict[str, Segment] = {}
        self.problems: list[str] = []
        self.parts_read = 0
        self.begin(Allowance(self.bounds, 0), [])

    def ordered(self) -> list[Segment]:
        """The segments in the order of the input."""
        return list(self.segments.values())

    def begin(self, allowance: Allowance, segments: list[Segment], outdated: dict[str, Outdated] | None = None) -> None:
        """Starts on another input, after those that gave `segments`. `outdated` is by the key of a group."""
        self.segments, self.problems = {each.name: each for each in segments}, []
        self._allowance, self._outdated, self._found = allowance, outdated or {}, PartsRead()
        self._rejected = sum(each.rejected for each in segments)

    def read_parts(self, parts: list[Part], progress: Callable[[int, int | None], None]) -> PartsRead:
        """Reads one file or folder of a dump. Raises SourceError if it is past a limit, or in another format."""

        def contents() -> Iterator[Part | Batch]:
            for number, part in enumerate(parts):
                progress(number, len(parts))
                if part.size < _LARGE_PART and not part.alone:
                    yield part
                else:
                    yield from self._pieces(part)

        self._allowance.use(0, members=sum(not part.alone for part in parts))
        refuse_bombs(parts, self._allowance.copy(), check_cancelled)
        self._refuse_other_formats(parts)
        self._read_groups(grouped(contents()), sum(part.size for part in parts) < SMALL)
        progress(len(parts), len(parts))
        return replace(self._found, problems=self.problems)

    def read(self, batches: Iterable[Batch], size: int) -> None:
        self._read_groups(((batch,) for batch in batches), size < SMALL)

    def _refuse_other_formats(self, parts: list[Part]) -> None:
        sample = first_entries(parts, self._allowance.copy(), self._settings.max_line, any_dialect())
        if advice := wrong_profile(sample, self._settings.service):
            raise SourceError(advice)

    def _pieces(self, part: Part) -> Iterator[Batch]:
        try:
            yield from part.batches(self._allowance, self._settings.max_line, self.dialect)
        except LimitError:
            raise
        except SourceError as error:
            self.problems.append(str(error))

    def _read_groups(self, groups: Iterable[Group], small: bool) -> None:
        # Jobs under way, and behind them the receipts that wait their turn: segments keep the input's order.
        waiting: deque[ReadJob | ReadResult] = deque()

        def accept_receipts() -> None:
            while waiting and isinstance(receipt := waiting[0], ReadResult):
                waiting.popleft()
                self._accept(receipt)

        def jobs() -> Iterator[ReadJob]:
            keys = set()
            for group in groups:
                check_cancelled()
                key = digest_of(self.signature, [content.identity() for content in group])
                if key in keys:
                    continue
                keys.add(key)
                if outdated := self._outdated.get(key, {}):
                    key = digest_of(key, outdated)
                waiting.append(step := self._reusable(key) or replace(self._job(key, group), outdated=outdated))
                if isinstance(step, ReadJob):
                    yield step
                accept_receipts()

        for result in self._workers.map(read_job, jobs(), small):
            job = waiting.popleft()
            assert isinstance(job, ReadJob)
            self.parts_read += len(job.group)
            self._accept(self._with_contexts(job, result, small))
            accept_receipts()

    def _job(self, key: str, group: Group) -> ReadJob:
        settings = replace(self._settings, contexts=dict(self._contexts))
        reject_room = max(0, STORED_PER_SOURCE - self._rejected)
        return ReadJob(key, group, settings, self._allowance.copy(), reject_room, self._folder)

    def _reusable(self, key: str) -> ReadResult | None:
        receipt = read_receipt(self._folder, key)
        if receipt and all(each.name in self._checked or is_intact(self._folder, each) for each in receipt.segments):
            return receipt
        return None

    def _with_contexts(self, job: ReadJob, result: ReadResult, small: bool) -> ReadResult:
        while result.needed_contexts:
            for url in (each for each in result.needed_contexts if each not in self._contexts):
                anyio.from_thread.run(add_context, self._contexts, url, self._client, self._mode)
            [result] = self._workers.map(read_job, [self._job(job.key, job.group)], small)
        return result

    def _accept(self, result: ReadResult) -> None:
        if result.refusal:
            raise LimitError(result.refusal)
        self._allowance.use(result.unpacked, result.members)
        self.segments |= {each.name: each for each in result.segments}
        self.problems += result.problems
        self._found.segments += result.segments
        self._found.pages += result.pages
        self._found.empty_files += result.empty_files
        self._rejected += sum(each.rejected for each in result.segments)
