"""A segment's files: its records and their keys as Parquet, and its rejects as JSON Lines."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from operator import itemgetter
from pathlib import Path

import numpy as np
import orjson
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray
from xxhash import xxh3_128_digest, xxh3_128_hexdigest

from harvester._errors import StoreError
from harvester._identifiers.keys import keys_of, label_of
from harvester._model.kinds import RANK
from harvester._model.records import FULL, Record, Rejected
from harvester._runtime.files import write_file
from harvester._store.manifest import Segment, commonest_kinds
from harvester._store.rejects import STORED_PER_SEGMENT

#: Rows in a group of the records file: few enough that fetching one record is quick.
GROUP_ROWS = 128
#: A segment with this much takes no further batch.
_FULL_ROWS, _FULL_BYTES = 10_000, 8 << 20

_Numbers = NDArray[np.uint32]


def hashes(names: Iterable[str]) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
    """The two halves of each name's 128-bit hash, by which it is joined and looked up."""
    halves = np.frombuffer(b"".join(map(xxh3_128_digest, map(str.encode, names))), "<u8")
    return halves[0::2].copy(), halves[1::2].copy()


class SegmentWriter:
    def __init__(self, reject_room: int) -> None:
        self.reject_room = reject_room  # how many more rejects may be stored
        self.files: list[str] = []
        self._stored_rejects: list[bytes] = []
        self._rejected = 0
        self._other_kinds: Counter[str] = Counter()
        self._text = bytearray()  # one buffer, as each of orjson's results holds kilobytes to spare
        self._facts: list[int] = []  # kind, form, number of keys and size, for each row
        self._labels: list[str] = []
        self._keys: list[tuple[int, str]] = []
        self._embedded: set[bytes] = set()
        self._scopes: set[str] = set()
        self._by_kind: Counter[str] = Counter()

    @property
    def rows(self) -> int:
        return len(self._labels)

    @property
    def is_full(self) -> bool:
        return self.rows >= _FULL_ROWS or len(self._text) >= _FULL_BYTES

    def add_file(self, file: str, records: Iterable[Record]) -> None:
        if self.files[-1:] != [file]:
            self.files.append(file)
        for record in records:
            self._add(record)

    def add_unread(self, rejected: list[Rejected], other_kinds: Counter[str]) -> None:
        """What gave no record in the file that was added last."""
        stored = rejected[: max(self.reject_room, STORED_PER_SEGMENT - len(self._stored_rejects), 0)]
        self._stored_rejects += (orjson.dumps({"file": self.files[-1], **each._asdict()}) + b"\n" for each in stored)
        self.reject_room -= len(stored)
        self._rejected += len(rejected)
        self._other_kinds.update(other_kinds)

    def _add(self, record: Record) -> None:
        if record.form == FULL:
            self._by_kind[record.kind] += 1
            self._scopes.add(record.scope)
        else:  # a journal is embedded in each of its articles
            content = xxh3_128_digest(orjson.dumps(record.data))
            if content in self._embedded:
                return
            self._embedded.add(content)
        keys = keys_of(record)
        self._keys += keys
        self._labels.append(label_of(record.data))
        fields = record.form, record.line, record.sent, record.scope, record.hints, record.data
        row = orjson.dumps((*fields, len(self.files) - 1) if len(self.files) > 1 else fields)
        self._text += row
        self._facts += RANK[record.kind], record.form, len(keys), len(row)

    def write(self, folder: Path, name: str) -> Segment:
        kinds, forms, counts, sizes = np.array(self._facts, np.uint32).reshape(-1, 4).T
        offsets = np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])
        rows = pa.Array.from_buffers(pa.large_binary(), len(sizes), [None, *map(pa.py_buffer, (offsets, self._text))])
        contents: dict[str, bytes | memoryview] = {
            "records.parquet": _parquet(pa.table({"record": rows}), GROUP_ROWS),
            "keys.parquet": _parquet(self._key_table(kinds, forms, counts, sizes), 1 << 20),
        }
        if self._stored_rejects:
            contents["rejects.jsonl"] = b"".join(self._stored_rejects)
        for suffix, content in contents.items():
            write_file(folder / f"{name}.{suffix}", content)
        checksums = {suffix: xxh3_128_hexdigest(content) for suffix, content in contents.items()}
        return Segment(
            name=name,
            file=self.files[0],
            rows=len(rows),
            size=len(self._text),
            by_kind=dict(self._by_kind),
            rejected=self._rejected,
            scopes=sorted(self._scopes)[:8],
            checksums=checksums,
            files=self.files if len(self.files) > 1 else [],
            other_kinds=commonest_kinds(self._other_kinds),
        )

    def _key_table(self, kinds: _Numbers, forms: _Numbers, counts: _Numbers, sizes: _Numbers) -> pa.Table:
        """One row for each key. The row of a record's URL, its first, also has its label and size."""
        names = list(map(itemgetter(1), self._keys))
        high, low = hashes(names)
        rows = np.repeat(np.arange(len(counts), dtype=np.uint32), counts)
        roles = np.frombuffer(bytes(map(itemgetter(0), self._keys)), np.uint8)
        at_url = pa.array(rows, mask=roles != 0)
        columns = {
            "row": rows,
            "kind": kinds.astype(np.uint8)[rows],
            "form": forms.astype(np.uint8)[rows],
            "role": roles,
            "name": pa.array(names, pa.string()),
            "high": high,
            "low": low,
            "label": pa.array(self._labels, pa.string()).take(at_url),
            "size": pa.array(sizes).take(at_url),
        }
        return pa.table(columns)


def _parquet(
    table: pa.Table,
    group_rows: int,
) -> memoryview:
    sink = pa.BufferOutputStream()
    pq.write_table(
        table,
        sink,
        row_group_size=group_rows,
        compression="lz4",
        use_dictionary=["kind", "form", "role"],
        write_statistics=False,
        store_schema=False,
        write_page_checksum=True,
    )
    return memoryview(sink.getvalue())


def open_records(folder: Path, segment: Segment, metadata: pq.FileMetaData | None = None) -> pq.ParquetFile:
    path = folder / f"{segment.name}.records.parquet"
    return pq.ParquetFile(path, metadata=metadata, page_checksum_verification=True, pre_buffer=False)


def record_from(row: bytes, segment: Segment, source: str, priority: int) -> Record:
    form, line, sent, scope, hints, data, *file_number = orjson.loads(row)
    file = segment.files[file_number[0]] if file_number else segment.file
    keys = [(role, name) for role, name in hints] if hints else hints
    url, kind = data["local_identifier"], data["entity_type"]
    return Record(url, kind, data, form, sent, scope, keys, line, file, source, priority)


@contextmanager
def noticing_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, KeyError, TypeError, IndexError, pa.ArrowException) as error:
        raise StoreError(f"{path} is damaged or missing ({error}); `harvester harvest` rebuilds it") from error
