"""The tasks of a harvest. Each imports Arrow and DuckDB itself, so that the coordinator need not."""

from dataclasses import dataclass, field
from pathlib import Path

import orjson

from harvester._errors import SourceError
from harvester._files import write_file
from harvester._link.curation import Curation
from harvester._read.settings import ReadSettings
from harvester._sources.dump import Batch, Part
from harvester._sources.packing import Bounds
from harvester._store.manifest import Layout, Segment


@dataclass(frozen=True)
class ReadJob:
    key: str  # names the input and the settings, and so the segments
    content: Part | Batch
    settings: ReadSettings
    bounds: Bounds
    folder: Path


@dataclass(frozen=True)
class ReadResult:
    segments: list[Segment] = field(default_factory=list)
    problem: str | None = None
    needed_contexts: list[str] = field(default_factory=list)  # with which to run the job again


def receipt_path(folder: Path, key: str) -> Path:
    """A receipt lists a job's segments, and is written only when they all are."""
    return folder / f"{key}.json"


def read_job(job: ReadJob) -> ReadResult:
    from harvester._read.bulk import BulkReader
    from harvester._store.segments import SegmentWriter

    content = job.content
    segments: list[Segment] = []
    try:
        for batch in content.batches(job.bounds, job.settings.max_line) if isinstance(content, Part) else [content]:
            reader, writer = BulkReader(job.settings, batch.kind), SegmentWriter()
            for record in reader.entries(batch.entries):
                writer.add(record)
            if reader.needed:
                return ReadResult(needed_contexts=sorted(reader.needed))
            segments.append(writer.write(job.folder, f"{job.key}-{len(segments)}", batch.file, reader.rejected))
    except SourceError as error:
        return ReadResult(segments, problem=str(error))
    write_file(receipt_path(job.folder, job.key), orjson.dumps(segments), durable=False)
    return ReadResult(segments)


@dataclass(frozen=True)
class GraphJob:
    folder: Path
    layout: Layout
    curation: Curation
    scratch: Path
    memory: int
    threads: int


def link_job(job: GraphJob) -> dict[str, int]:
    from harvester._store.building import build_graph
    from harvester._store.database import database

    with database(job.scratch, job.memory, job.threads) as db:
        return build_graph(job.folder, job.layout, job.curation, db)
