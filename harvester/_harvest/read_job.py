"""The task that reads a group of parts into segments, and its receipt."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import orjson

from harvester._errors import SourceError
from harvester._harvest.grouping import Group
from harvester._read.crosswalks import dialect_of
from harvester._read.saved_pages import SavedPage, saved_page
from harvester._read.settings import ReadSettings
from harvester._runtime.files import read_json, write_file
from harvester._store.manifest import Outdated, Segment
from harvester._unpack.dump import Batch, Part
from harvester._unpack.packing import Allowance, LimitError


@dataclass(frozen=True)
class ReadJob:
    key: str  # names the input and the settings, and so the segments
    group: Group
    settings: ReadSettings
    allowance: Allowance  # of the whole dump, as far as it is known to be used
    reject_room: int  # how many more of the source's rejects may be stored
    folder: Path
    outdated: Outdated = field(default_factory=dict)  # records to pass over


@dataclass
class ReadResult:
    segments: list[Segment] = field(default_factory=list)
    unpacked: int = 0  # bytes
    members: int = 0  # of the archives among its parts
    pages: list[SavedPage] = field(default_factory=list)
    empty_files: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    refusal: str | None = None  # a limit that the whole dump is past
    needed_contexts: list[str] = field(default_factory=list)  # with which to run the job again


def read_receipt(folder: Path, key: str) -> ReadResult | None:
    """A receipt is the result of a job that had no problem, and is written only when all its segments are."""
    try:
        kept = read_json(folder / f"{key}.json")
        segments, pages = [Segment(**each) for each in kept["segments"]], [SavedPage(**each) for each in kept["pages"]]
        return ReadResult(segments, kept["unpacked"], kept.get("members", 0), pages, kept["empty_files"])
    except (TypeError, KeyError):  # no receipt, or a damaged one
        return None


def read_job(job: ReadJob) -> ReadResult:
    # Arrow is imported here, so that the coordinator need not.
    from harvester._fuse import final
    from harvester._read.entry_readers import reader_for
    from harvester._read.repeats import read_sparing_repeats
    from harvester._store.writer import SegmentWriter

    result, writer, reasons = ReadResult(), SegmentWriter(final, job.reject_room), dict[str, str]()
    service = job.settings.service

    def write() -> None:
        # Another harvest may read more of the same input, and a name must always mean the same records.
        name = f"{job.key}-{len(result.segments)}" + (f"-partial{writer.rows}" if reasons or result.problems else "")
        result.segments.append(writer.write(job.folder, name))

    for batch in _batches(job, result):
        if not batch.entries:
            continue
        if writer.is_full:
            write()
            writer = SegmentWriter(final, writer.reject_room)
        new_reader = partial(reader_for, job.settings, batch.kind, frozenset(job.outdated.get(batch.file, ())))
        reader = new_reader()
        writer.add_file(batch.file, read_sparing_repeats(reader, batch.entries, new_reader))
        if reader.needed:
            return ReadResult(needed_contexts=sorted(reader.needed))
        result.pages += filter(None, (saved_page(batch.file, text, None, service) for text in reader.documents))
        writer.add_unread(reader.rejected, reader.other_kinds, reader.lost_fields)
        reasons = dict.fromkeys(reader.deferred, batch.file) | reasons
    if writer.files and not result.refusal:
        write()
    result.problems += [f"{file}: {reason}" for reason, file in reasons.items()]
    if not result.problems and not result.refusal:
        write_file(job.folder / f"{job.key}.json", orjson.dumps(result), durable=False)
    return result


def _batches(job: ReadJob, result: ReadResult) -> Iterator[Batch]:
    """Notes in `result` all but their records. A part that cannot be read does not spoil the others."""
    allowance, max_line, service = job.allowance.copy(), job.settings.max_line, job.settings.service
    dialect = dialect_of(service)
    for content in job.group:
        try:
            for batch in content.batches(allowance, max_line, dialect) if isinstance(content, Part) else [content]:
                result.pages += _streamed_pages(batch, service)
                if not batch.entries and not batch.envelopes:
                    result.empty_files.append(batch.file)
                yield batch
        except LimitError as error:
            result.refusal = str(error)
            return
        except SourceError as error:
            result.problems.append(str(error))
    result.unpacked, result.members = allowance.used - job.allowance.used, allowance.members - job.allowance.members


def _streamed_pages(batch: Batch, service: str | None) -> Iterator[SavedPage]:
    return filter(None, (saved_page(batch.file, each.text, each.items, service) for each in batch.envelopes))
