"""Writing a segment: its three tables as Parquet, and its rejects as JSON Lines."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Protocol

import numpy as np
import orjson
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from numpy.typing import NDArray
from xxhash import xxh3_128_digest, xxh3_128_hexdigest

from harvester._model.records import FULL, Json, Record, Rejected
from harvester._model.typed import TypedRecords
from harvester._runtime.files import write_file
from harvester._store.columns import TableBuilder
from harvester._store.manifest import SEGMENT_VERSION, Segment, commonest_kinds
from harvester._store.rejects import STORED_PER_SEGMENT

#: A segment with this much takes no further batch.
_FULL_ROWS, _FULL_BYTES = 10_000, 8 << 20
#: To fetch a record is to read its whole group. Smaller groups compress worse, and make the footer slow to read.
_GROUP_ROWS, _GROUP_BYTES = 128, 128 << 10
_HASHES = ("high", "low", "digest")  # which nothing can compress


class Finality(Protocol):
    """Tells the records that fusing alone would not change. That is `_fuse.final`, which the store knows nothing of."""

    def final_form(self, data: Json) -> Json | None: ...

    def final_rows(self, records: TypedRecords) -> NDArray[np.bool_]: ...


class SegmentWriter:
    def __init__(self, finality: Finality, reject_room: int = 0) -> None:
        self.reject_room = reject_room  # how many more rejects may be stored
        self.files: list[str] = []
        self._finality, self._builder = finality, TableBuilder()
        self._stored_rejects: list[bytes] = []
        self._rejected = 0
        self._other_kinds: Counter[str] = Counter()
        self._lost_fields: Counter[str] = Counter()
        self._embedded: set[bytes] = set()
        self._scopes: set[str] = set()
        self._by_kind: Counter[str] = Counter()

    @property
    def rows(self) -> int:
        return self._builder.rows

    @property
    def is_full(self) -> bool:
        return self.rows >= _FULL_ROWS or self._builder.size >= _FULL_BYTES

    def add_file(self, file: str, records: Iterable[Record | TypedRecords]) -> None:
        if self.files[-1:] != [file]:
            self.files.append(file)
        number = len(self.files) - 1
        for record in records:
            if isinstance(record, TypedRecords):
                self._count(record.kind, record.origins[0].scope, len(record.nodes))
                self._builder.add_typed(record, number, self._finality.final_rows(record))
                continue
            if record.form == FULL:
                self._count(record.kind, record.scope, 1)
            elif self._is_repeat(record):
                continue
            self._builder.add(record, number, self._finality.final_form(record.data))

    def _count(self, kind: str, scope: str, records: int) -> None:
        self._by_kind[kind] += records
        self._scopes.add(scope)

    def add_unread(self, rejected: list[Rejected], other_kinds: Counter[str], lost_fields: Counter[str]) -> None:
        """What was not read of the file that was added last."""
        stored = rejected[: max(self.reject_room, STORED_PER_SEGMENT - len(self._stored_rejects), 0)]
        self._stored_rejects += (orjson.dumps({"file": self.files[-1], **each._asdict()}) + b"\n" for each in stored)
        self.reject_room -= len(stored)
        self._rejected += len(rejected)
        self._other_kinds.update(other_kinds)
        self._lost_fields.update(lost_fields)

    def _is_repeat(self, embedded: Record) -> bool:
        """A journal is embedded in each of its articles."""
        content, known = xxh3_128_digest(orjson.dumps(embedded.data)), len(self._embedded)
        self._embedded.add(content)
        return len(self._embedded) == known

    def write(self, folder: Path, name: str) -> Segment:
        tables = self._builder.tables()
        contents: dict[str, bytes | memoryview] = {
            "records.parquet": _parquet(tables.records, _group_rows(tables.records)),
            "keys.parquet": _parquet(tables.keys, 1 << 20),
            "references.parquet": _parquet(tables.references, 1 << 20),
        }
        if self._stored_rejects:
            contents["rejects.jsonl"] = b"".join(self._stored_rejects)
        for suffix, content in contents.items():
            write_file(folder / f"{name}.{suffix}", content)
        return Segment(
            name=name,
            file=self.files[0],
            rows=self.rows,
            size=pc.sum(tables.keys["size"]).as_py() or 0,
            by_kind=dict(self._by_kind),
            rejected=self._rejected,
            scopes=sorted(self._scopes)[:8],
            checksums={suffix: xxh3_128_hexdigest(content) for suffix, content in contents.items()},
            files=self.files if len(self.files) > 1 else [],
            other_kinds=commonest_kinds(self._other_kinds),
            version=SEGMENT_VERSION,
            lost_fields=dict(self._lost_fields),
        )


def _group_rows(records: pa.Table) -> int:
    fitting: int = _GROUP_BYTES * records.num_rows // max(records.nbytes, 1)
    return max(1, min(fitting, _GROUP_ROWS))


def _parquet(table: pa.Table, group_rows: int) -> memoryview:
    sink = pa.BufferOutputStream()
    pq.write_table(
        table,
        sink,
        row_group_size=group_rows,
        compression={path: "none" if path in _HASHES else "lz4" for path in _paths(table)},
        use_dictionary=["kind", "form", "role", "field"],
        write_statistics=False,
        store_schema=False,
        write_page_checksum=True,
    )
    return memoryview(sink.getvalue())


def _paths(table: pa.Table) -> list[str]:
    return [f"{each.name}.list.element" if pa.types.is_list(each.type) else each.name for each in table.schema]
