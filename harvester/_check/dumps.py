"""Checking a dump, or a sample of it. Nothing is kept, and the harvest's own downloads are only read."""

from pathlib import Path
from typing import NamedTuple

import anyio.from_thread

from harvester._check import sampling
from harvester._check.data.records import DataCheck
from harvester._check.data.tally import Place, Problem
from harvester._check.excerpts import Excerpt, RemoteFile, excerpts
from harvester._check.request import Request
from harvester._errors import SourceError
from harvester._harvest.shared import input_names
from harvester._identifiers.local import is_url
from harvester._net.client import Client, Mode
from harvester._read.crosswalks import dialect_of
from harvester._read.recognition import any_dialect, wrong_profile
from harvester._read.saved_pages import saved_page
from harvester._registry.dump_files import DumpFile
from harvester._runtime.workers import check_cancelled
from harvester._unpack.dump import Batch, Part, first_entries, parts_of, refuse_bombs
from harvester._unpack.packing import Allowance, Bounds, LimitError

#: Small, since the batch in which an excerpt breaks off is lost.
_BATCH_BYTES = 256 << 10


class DumpExtent(NamedTuple):
    sampled: bool
    why_partial: str | None  # why a record that was not seen may exist all the same


class DumpCheck:
    """It blocks, and runs in a worker thread. `inputs` is the store's folder of downloads."""

    def __init__(self, client: Client, request: Request, data: DataCheck, inputs: Path, scratch: Path) -> None:
        self._client, self._request, self._data, self._inputs, self._scratch = client, request, data, inputs, scratch
        self._settings, limits = client.registry.read_settings(client.name), client.registry.limits
        self._bounds = Bounds(limits.decompressed, limits.expansion, limits.members, limits.window)
        self._dialect = dialect_of(self._settings.service)
        self._sampled = self._damaged = self._has_pages = False

    def run(self) -> DumpExtent:
        listed = self._client.source.dump_files
        files = listed if self._request.all else sampling.spread(listed, sampling.MOST_PARTS, lambda each: each.label)
        self._sampled = len(files) < len(listed)
        found = [(file, each) for file in files for each in self._excerpts_of(file, len(files))]
        if not self._request.all and sum(each.part.size for _, each in found) > sampling.CHECKED:
            chosen = sampling.spread(found, sampling.MOST_PARTS, lambda each: f"{each[0].label}/{each[1].part.name}")
            self._sampled |= len(chosen) < len(found)
            found = chosen
        self._read_all(found)
        if not (self._data.records or self._damaged or self._sampled):
            self._data.tally.add(Problem("no_records", "none was found in it"), Place(None, listed[0].label, None))
        return DumpExtent(self._sampled, self._why_partial())

    def _why_partial(self) -> str | None:
        if self._sampled:
            return "only a sample was read"
        if self._damaged:
            return "not all of the dump could be read"
        if self._data.records == 1 and self._client.source.dump_files[0].name.endswith((".json", ".jsonld")):
            return "a document of one record is no graph"
        return "the dump is made of an API's answers" if self._has_pages else None

    def _excerpts_of(self, file: DumpFile, files: int) -> list[Excerpt]:
        try:
            found = self._remote(file, files) if is_url(file.location) else self._whole(Path(file.location), file)
            parts = [each.part for each in found]
            allowance = self._allowance(parts)
            refuse_bombs(parts[: sampling.MOST_PARTS], allowance.copy(), check_cancelled)
            sample = first_entries(parts, allowance, self._settings.max_line, any_dialect())
            if advice := wrong_profile(sample, self._settings.service):
                raise SourceError(advice)
        except SourceError as error:
            self._unreadable(file.label, error)
            return []
        return found

    def _whole(self, path: Path, file: DumpFile) -> list[Excerpt]:
        return [Excerpt(part, False) for part in parts_of(path, file.name, self._bounds, self._dialect)]

    def _remote(self, file: DumpFile, files: int) -> list[Excerpt]:
        from harvester._net.download import Download

        name = input_names(self._client.name, self._client.source)[file.location]
        if self._request.mode is Mode.OFFLINE:
            if not (kept := Download(self._inputs / name, file.location).kept()):
                raise SourceError("offline, and no harvest has downloaded it")
            return self._whole(kept, file)
        (folder := self._scratch / name).mkdir()
        if self._request.all:
            others = sum(each.stat().st_size for each in self._scratch.glob("*/whole"))
            download = Download(folder, file.location, others)
            step = self._request.step(self._client.name, "downloading")
            return self._whole(anyio.from_thread.run(download.fetch, self._client.wire, True, _accept, step), file)
        remote = RemoteFile(self._client.wire, file.location, self._request.timeout)
        head = remote.span(0, sampling.DOWNLOADED // files)
        if head.is_to_the_end:
            (folder / "whole").write_bytes(head.content)
            return self._whole(folder / "whole", file)
        self._sampled = True
        return excerpts(remote, head, file.name, folder, sampling.MOST_PARTS // files, self._dialect)

    def _allowance(self, parts: list[Part]) -> Allowance:
        size = sum(path.stat().st_size for path in {part.path for part in parts} if path.exists())
        return Allowance(self._bounds, size, scratch=self._scratch)

    def _read_all(self, found: list[tuple[DumpFile, Excerpt]]) -> None:
        parts = [each.part for _, each in found]
        allowance, step = self._allowance(parts), self._request.step(self._client.name, "checking")
        room = sampling.SCANNED // max(1, min(len(parts), sampling.MOST_PARTS))
        thinner = None if self._request.all else sampling.Thinner(sum(min(part.size, room) for part in parts))
        for number, (file, excerpt) in enumerate(found):
            step(number, len(found))
            try:
                self._read(file, excerpt, allowance, thinner, room)
            except LimitError as error:
                return self._unreadable(file.label, error)
            except SourceError as error:
                if not excerpt.is_cut:
                    self._unreadable(file.label, error)
        return step(len(found), len(found))

    def _read(
        self, file: DumpFile, excerpt: Excerpt, allowance: Allowance, thinner: sampling.Thinner | None, room: int
    ) -> None:
        part, dialect = excerpt.part, self._dialect
        for batch in part.batches(allowance, self._settings.max_line, dialect, _BATCH_BYTES):
            check_cancelled()
            if thinner and room < 0:
                self._sampled = True
                return
            room -= batch.size
            self._has_pages = self._has_pages or _has_pages(batch)
            whole = batch._replace(entries=batch.entries[:-1]) if excerpt.is_cut else batch
            kept = thinner.thinned(whole) if thinner else whole
            self._sampled |= len(kept.entries) < len(batch.entries)
            self._data.add(kept._replace(file=self._named(file, batch.file)))

    def _named(self, file: DumpFile, inner: str) -> str:
        if len(self._client.source.dump_files) == 1:
            return inner
        return file.label if inner == file.name else f"{file.label}/{inner}"

    def _unreadable(self, name: str, error: SourceError) -> None:
        self._damaged = True
        self._data.tally.add(Problem("unreadable", str(error)), Place(None, name, None))


def _has_pages(batch: Batch) -> bool:
    texts = [each.text for each in batch.envelopes] + [each.text for each in batch.entries]
    return any(saved_page(batch.file, text) for text in texts if b'"@graph"' in text or b'"results"' in text)


async def _accept(_: Path) -> None:
    """Reading it will name any damage."""
