"""Turning one source's parts into segments. A segment that exists is not made again."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import anyio.from_thread
import xxhash

from harvester._errors import SourceError
from harvester._files import digest_of, read_json
from harvester._harvest.tasks import ReadJob, ReadResult, read_job, receipt_path
from harvester._net.client import Client, Mode
from harvester._read.settings import READER_VERSION
from harvester._sources.contexts import add_context
from harvester._sources.dump import Batch, Part
from harvester._sources.packing import Bounds
from harvester._store.manifest import Segment
from harvester._store.upkeep import is_intact
from harvester._workers import SMALL, Workers, check_cancelled

#: A larger part is cut here and its pieces handed out, so that all workers share it.
_LARGE_PART = 48 << 20


class Reading:
    """Its methods block, and run in a worker thread."""

    def __init__(self, client: Client, mode: Mode, folder: Path, workers: Workers, checked: set[str]) -> None:
        self._client, self._mode, self._folder, self._workers = client, mode, folder, workers
        self._checked = checked  # names of segments known to be intact
        self._settings = client.registry.read_settings(client.name)
        self._contexts: dict[str, Any] = {}
        limits = client.registry.limits
        self.bounds = Bounds(limits.decompressed, limits.expansion)
        self.signature = digest_of(READER_VERSION, client.name, self._settings)
        self.segments: dict[str, Segment] = {}
        self.problems: list[str] = []
        self.parts_read = 0

    def ordered(self) -> list[Segment]:
        """The segments in the order of the input."""
        return list(self.segments.values())

    def read_parts(self, parts: list[Part], progress: Callable[[int, int | None], None]) -> None:
        def contents() -> Iterator[Part | Batch]:
            for number, part in enumerate(parts):
                progress(number, len(parts))
                if part.size < _LARGE_PART and not part.alone:
                    yield part
                    continue
                try:
                    yield from part.batches(self.bounds, self._settings.max_line)
                except SourceError as error:
                    self.problems.append(str(error) if part.alone else f"{part.name}: {error}")

        self.read(contents(), sum(part.size for part in parts))
        progress(len(parts), len(parts))

    def read(self, contents: Iterable[Part | Batch], size: int) -> None:
        given: deque[ReadJob] = deque()

        def jobs() -> Iterator[ReadJob]:
            keys = set()
            for content in contents:
                check_cancelled()
                key = digest_of(self.signature, _identity(content))
                if key not in keys and not self._reuse(key):
                    given.append(self._job(key, content))
                    yield given[-1]
                keys.add(key)

        for result in self._workers.map(read_job, jobs(), size < SMALL):
            self._accept(given.popleft(), result, size < SMALL)

    def _job(self, key: str, content: Part | Batch) -> ReadJob:
        return ReadJob(key, content, replace(self._settings, contexts=dict(self._contexts)), self.bounds, self._folder)

    def _reuse(self, key: str) -> bool:
        try:
            segments = [Segment(**each) for each in read_json(receipt_path(self._folder, key))]
        except TypeError:  # no receipt, or a damaged one
            return False
        if not all(each.name in self._checked or is_intact(self._folder, each) for each in segments):
            return False
        self.segments |= {each.name: each for each in segments}
        return True

    def _accept(self, job: ReadJob, result: ReadResult, small: bool) -> None:
        while result.needed_contexts:
            for url in (each for each in result.needed_contexts if each not in self._contexts):
                anyio.from_thread.run(add_context, self._contexts, url, self._client, self._mode)
            [result] = self._workers.map(read_job, [self._job(job.key, job.content)], small)
        self.parts_read += 1
        self.segments |= {each.name: each for each in result.segments}
        if result.problem:
            self.problems.append(f"{job.content.name if isinstance(job.content, Part) else ''}: {result.problem}")


def _identity(content: Part | Batch) -> str:
    if isinstance(content, Part):
        return content.identity()
    digest = xxhash.xxh3_128(f"{content.file} {content.kind}".encode())
    for line, text in content.entries:
        digest.update(b"\n%d %d " % (line, len(text)))
        digest.update(text)
    return digest.hexdigest()
