"""DuckDB over a graph's keys. A provider's text only ever reaches it as data.

Give each statement one large join, grouping or sort. Alone, each spills to disk; together they run out of memory.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from harvester._errors import HarvesterError
from harvester._model.kinds import FAMILY, KINDS, RANK
from harvester._model.records import Role
from harvester._model.references import FIELD_NUMBERS
from harvester._runtime.files import disk_error
from harvester._runtime.workers import check_cancelled
from harvester._store.manifest import Layout

Database = duckdb.DuckDBPyConnection

#: The share of the memory budget that DuckDB may use. It overshoots its limit, and idle workers keep theirs.
_SHARE, _LEAST_MEMORY = 0.28, 170 << 20
_BATCH_ROWS = 1 << 16

#: For use in queries: `{URL}` is the number of Role.URL, `{product}` of that kind.
NUMBERS = {role.name: role.value for role in Role} | {str(kind): rank for kind, rank in RANK.items()}
_FAMILY_OF_KIND = [RANK[FAMILY[kind]] for kind in KINDS]


@contextmanager
def database(scratch: Path, memory: int, threads: int) -> Iterator[Database]:
    limit = max(int(memory * _SHARE), _LEAST_MEMORY)
    config: dict[str, Any] = {
        "memory_limit": f"{limit}B",
        "threads": max(1, min(threads, limit // (128 << 20))),
        "temp_directory": str(scratch / "spill"),
        "preserve_insertion_order": False,
        "autoinstall_known_extensions": False,
        "enable_external_file_cache": False,
    }
    try:
        with duckdb.connect(config=config) as db:
            db.execute("set enable_progress_bar = false")
            yield db
    except duckdb.OutOfMemoryException as error:
        if "temp_directory" in str(error) and "offload" in str(error):
            raise disk_error(OSError("no space left"), scratch) from error
        raise HarvesterError(f"this graph needs more than {memory >> 20} MiB; raise --memory") from error
    except (duckdb.IOException, duckdb.InvalidInputException) as error:
        raise disk_error(error, scratch) from error


def run(db: Database, script: str, **parts: object) -> Database:
    check_cancelled()
    return db.execute(script.format(**NUMBERS, **parts))


def count(db: Database, table: str) -> int:
    return int(db.execute(f"select count(*) from {table}").fetchall()[0][0])


def batches(db: Database, query: str, size: int = _BATCH_ROWS, **parts: object) -> Iterator[pa.RecordBatch]:
    for batch in db.sql(query.format(**NUMBERS, **parts)).to_arrow_reader(size):
        check_cancelled()
        yield batch


def rows(db: Database, query: str, **parts: object) -> Iterator[tuple[Any, ...]]:
    for batch in batches(db, query, _BATCH_ROWS, **parts):
        yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)


def attach_keys(db: Database, segments: Path, layout: Layout) -> None:
    """Makes the view `keys`, in which `id` is a record's number and `source` its source's priority."""
    firsts = [0, *accumulate(segment.rows for _, segment in layout.segments)][:-1]
    places = {
        "file": np.arange(len(firsts), dtype=np.uint64),
        "start": np.array(firsts, np.uint32),
        "source": np.array([source for source, _ in layout.segments], np.uint16),
    }
    db.register("given_places", pa.table(places))
    files = _files(segments, layout, "keys")
    db.execute(f"""
        create table places as from given_places;
        create view keys as
        select start + "row" as id, source, ({_FAMILY_OF_KIND}::utinyint[])[kind + 1] as family, k.* exclude ("row")
        from read_parquet([{files}], hive_partitioning = false) k join places on k.file_index = places.file
    """)


def attach_lists(db: Database, segments: Path, layout: Layout) -> None:
    """After `attach_keys`, makes the view `listed`: each reference to a contributor or, with no role, to a venue."""
    by, venue = FIELD_NUMBERS["by"], FIELD_NUMBERS["in"]
    db.execute(f"""
        create view listed as
        select start + "row" as id, coalesce(role, '') as role, high, low, pid_high, pid_low,
            if(field = {by}, {RANK["agent"]}, {RANK["venue"]})::utinyint as family
        from read_parquet([{_files(segments, layout, "references")}], hive_partitioning = false) r
        join places on r.file_index = places.file where field in ({by}, {venue})
    """)


def _files(segments: Path, layout: Layout, table: str) -> str:
    return ", ".join(literal(segments / f"{segment.name}.{table}.parquet") for _, segment in layout.segments)


def attach_placement(db: Database, placement: NDArray[np.uint32]) -> None:
    """Makes the table `placement (id, entity)` from a graph's index."""
    pieces = (placement[start : start + _BATCH_ROWS] for start in range(0, len(placement), _BATCH_ROWS))
    schema = pa.schema({"id": pa.uint32(), "entity": pa.uint32()})
    numbered = (
        pa.record_batch([np.arange(len(piece), dtype=np.uint32) + n * _BATCH_ROWS, piece], schema=schema)
        for n, piece in enumerate(pieces)
    )
    db.register("given_placement", pa.RecordBatchReader.from_batches(schema, numbered))
    db.execute("create table placement as from given_placement")


def literal(path: Path) -> str:
    """A string literal that, as a glob, matches this path alone."""
    escaped = "".join(f"[{character}]" if character in "*?[" else character for character in str(path))
    return "'" + escaped.replace("'", "''") + "'"
