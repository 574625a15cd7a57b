"""Bringing older segments up to date from themselves, so that a source whose input is gone keeps its records.

Nothing is changed in place. Until the manifest names the new segments the store is the old one, and a migration
that was killed is finished from its receipts.
"""

from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

import orjson

from harvester._harvest.read_job import ReadResult, read_receipt
from harvester._identifiers.as_sent import mend_stored
from harvester._runtime.files import digest_of, write_file
from harvester._runtime.workers import SMALL, Workers
from harvester._store.manifest import SEGMENT_VERSION, Segment, Snapshot
from harvester._store.upkeep import is_intact


@dataclass(frozen=True)
class MigrationJob:
    folder: Path
    segment: Segment


def migrated(snapshot: Snapshot, folder: Path, workers: Workers) -> Snapshot:
    """Blocks. A snapshot that is up to date comes back as it is."""
    older = [each for each in snapshot.segments if each.version != SEGMENT_VERSION]
    if not older:
        return snapshot
    jobs = (MigrationJob(folder, replace(each, within="")) for each in older)
    made = workers.map(migration_job, jobs, sum(each.size for each in older) < SMALL)
    newer = {old.name: replace(new, within=old.within) for old, new in zip(older, made, strict=True)}
    files = {
        input_name: replace(state, segments=[newer[name].name if name in newer else name for name in state.segments])
        for input_name, state in snapshot.dump_files.items()
    }
    return replace(snapshot, segments=[newer.get(each.name, each) for each in snapshot.segments], dump_files=files)


def migration_job(job: MigrationJob) -> Segment:
    # Arrow is imported here, so that the coordinator need not.
    from harvester._fuse import final
    from harvester._read.notations import standardised
    from harvester._store.segments import SegmentReader
    from harvester._store.writer import SegmentWriter

    folder, old = job.folder, job.segment
    key = digest_of(SEGMENT_VERSION, old.name, old.checksums)
    if (receipt := read_receipt(folder, key)) and is_intact(folder, receipt.segments[0]):
        return receipt.segments[0]
    writer = SegmentWriter(final)
    writer.add_file(old.file, [])
    for file, records in groupby(SegmentReader(folder, old).records(range(old.rows)), lambda record: record.file):
        writer.add_file(file, map(standardised, map(mend_stored, records)))
    new = writer.write(folder, f"{key}-0")
    new = replace(new, rejected=old.rejected, other_kinds=old.other_kinds, lost_fields=old.lost_fields)
    if rejects := old.checksums.get("rejects.jsonl"):
        write_file(folder / f"{new.name}.rejects.jsonl", (folder / f"{old.name}.rejects.jsonl").read_bytes())
        new = replace(new, checksums=new.checksums | {"rejects.jsonl": rejects})
    write_file(folder / f"{key}.json", orjson.dumps(ReadResult([new])), durable=False)
    return new
