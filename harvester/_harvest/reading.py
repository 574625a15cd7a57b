"""Turning one source's parts into segments. A segment that exists is not made again."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import anyio.from_thread

from harvester._errors import SourceError
from harvester._harvest.grouping import Group, grouped
from harvester._harvest.read_job import ReadJob, ReadResult, read_job, read_receipt
from harvester._net.client import Client, Mode
from harvester._read.crosswalks import crosswalk_of, dialect_of
from harvester._read.recognition import any_dialect, wrong_profile
from harvester._read.saved_pages import SavedPage, missing_pages
from harvester._read.settings import READER_VERSION
from harvester._runtime.files import digest_of
from harvester._runtime.workers import SMALL, Workers, check_cancelled
from harvester._sources.contexts import add_context
from harvester._store.manifest import SEGMENT_VERSION, Outdated, Segment, Snapshot
from harvester._store.rejects import STORED_PER_SOURCE
from harvester._store.upkeep import is_intact
from harvester._unpack.dump import Batch, Part, first_entries, refuse_bombs
from harvester._unpack.packing import Allowance, Bounds, LimitError

#: A larger part is cut here and its pieces handed out, so that all workers share it.
_LARGE_PART = 48 << 20


class SegmentMaker:
    """Its methods block, and run in a worker thread."""

    def __init__(self, client: Client, mode: Mode, folder: Path, workers: Workers, checked: set[str]) -> None:
        self._client, self._mode, self._folder, self._workers = client, mode, folder, workers
        self._checked = checked  # names of segments known to be intact
        self._settings = client.registry.read_settings(client.name)
        self._contexts: dict[str, Any] = {}
        limits = client.registry.limits
        self.bounds = Bounds(limits.decompressed, limits.expansion)
        self.dialect = dialect_of(self._settings.service)
        self.signature = digest_of(READER_VERSION, SEGMENT_VERSION, client.name, self._settings)
        self.segments: dict[str, Segment] = {}
        self.problems: list[str] = []
        self.parts_read = 0
        self._begin_dump(0)

    def ordered(self) -> list[Segment]:
        """The segments in the order of the input."""
        return list(self.segments.values())

    def emptied(self, before: Snapshot) -> list[str]:
        """The dump's parts that are empty now and were not before, as a copy that failed at its start leaves them."""
        filled = {file for segment in before.segments for file in segment.files or [segment.file]}
        return [file for file in self._empty_files if file in filled]

    def read_parts(self, parts: list[Part], progress: Callable[[int, int | None], None]) -> None:
        """Reads a whole dump. Raises SourceError if it is past a limit; any other trouble is in `problems`."""

        def contents() -> Iterator[Part | Batch]:
            for number, part in enumerate(parts):
                progress(number, len(parts))
                if part.size < _LARGE_PART and not part.alone:
                    yield part
                else:
                    yield from self._pieces(part)

        packed_size = sum(path.stat().st_size for path in {part.path for part in parts} if path.exists())
        is_small = sum(part.size for part in parts) < SMALL
        self._begin_dump(packed_size)
        refuse_bombs(parts, self._allowance.copy(), check_cancelled)
        self._refuse_other_formats(parts)
        self._read_groups(grouped(contents()), is_small)
        if outdated := self._outdated_records():
            self.segments, self.problems, parts_read = {}, [], self.parts_read
            self._begin_dump(packed_size, outdated)
            self._read_groups(grouped(contents()), is_small)  # only the groups that hold any are read again
            self.parts_read = max(parts_read, self.parts_read - parts_read)
        self.problems += missing_pages(self._pages)
        progress(len(parts), len(parts))

    def read(self, batches: Iterable[Batch], size: int) -> None:
        self._read_groups(((batch,) for batch in batches), size < SMALL)

    def _refuse_other_formats(self, parts: list[Part]) -> None:
        sample = first_entries(parts, self._allowance.copy(), self._settings.max_line, any_dialect())
        if advice := wrong_profile(sample, self._settings.service):
            raise SourceError(advice)

    def _begin_dump(self, packed_size: int, outdated: dict[str, Outdated] | None = None) -> None:
        """`outdated` is by the key of a group."""
        self._allowance = Allowance(self.bounds, packed_size)
        self._pages: list[SavedPage] = []
        self._empty_files: list[str] = []
        self._rejected = 0
        self._outdated = outdated or {}

    def _outdated_records(self) -> dict[str, Outdated]:
        partition = self._settings.service and crosswalk_of(self._settings.service).partition
        if not partition:
            return {}
        files = (file for segment in self.ordered() for file in segment.files or [segment.file])
        dates = {file: found[0] for file in files if (found := partition.search(file))}
        if len(set(dates.values())) < 2:
            return {}
        from harvester._store.outdated import outdated_records  # Arrow is slow to import

        return outdated_records(self._folder, self.ordered(), dates)

    def _pieces(self, part: Part) -> Iterator[Batch]:
        try:
            yield from part.batches(self._allowance, self._settings.max_line, self.dialect)
        except LimitError:
            raise
        except SourceError as error:
            self.problems.append(str(error) if part.alone else f"{part.name}: {error}")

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
        self._allowance.use(result.unpacked)
        self.segments |= {each.name: each for each in result.segments}
        self.problems += result.problems
        self._pages += result.pages
        self._empty_files += result.empty_files
        self._rejected += sum(each.rejected for each in result.segments)
