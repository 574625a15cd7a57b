"""Reading a segment, of this store format or an older one."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import msgspec
import numpy as np
import orjson
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from harvester._errors import StoreError
from harvester._model.records import Json, Record, Role
from harvester._model.typed import Origin
from harvester._store.holes import filled
from harvester._store.manifest import SEGMENT_VERSION, Segment

if TYPE_CHECKING:
    from harvester._store.columns import Tables

read_origin = msgspec.json.Decoder(Origin).decode


class RowFacts(NamedTuple):
    """One item for each record."""

    kinds: NDArray[np.uint8]
    forms: NDArray[np.uint8]
    final: NDArray[np.bool_]  # fusing it alone changes nothing
    digests: NDArray[np.uint64]  # of its text without its references
    sizes: NDArray[np.uint32]  # of its text with them


class SegmentReader:
    def __init__(self, folder: Path, segment: Segment) -> None:
        self._segment, self._stem = segment, folder / segment.name

    def table(self, name: str, columns: list[str]) -> pa.Table:
        """Of `records`, `keys` or `references`, in one chunk."""
        if not self._segment.has_references:
            return getattr(self._converted, name).select(columns)
        with noticing_damage(self._stem), self._open(name) as file:
            return file.read(columns, use_threads=False).combine_chunks()

    def of_rows(self, columns: list[str]) -> pa.Table:
        """Of the keys' table, with one row for each record."""
        keys = self.table("keys", ["role", *columns])
        return keys.filter(keys["role"].to_numpy() == Role.URL).select(columns)

    def facts(self) -> RowFacts:
        own = self.of_rows(["kind", "form", "final", "digest", "size"])
        kinds, forms, final, digests, sizes = (column.to_numpy() for column in own.columns)
        return RowFacts(kinds, forms, final & (self._segment.version == SEGMENT_VERSION), digests, sizes)

    def footer(self) -> pq.FileMetaData:
        with noticing_damage(self._stem), self._open("records") as file:
            return file.metadata

    def records(self, rows: Sequence[int], footer: pq.FileMetaData | None = None) -> Iterator[Record]:
        """`rows` in rising order. The records have no source yet."""
        record_in = self._record if self._segment.has_references else self._record_of_format_1
        with noticing_damage(self._stem), self._open("records", footer) as file:
            loaded, columns = -1, []
            group_rows = file.metadata.row_group(0).num_rows if rows else 0  # only the last group has fewer
            for group, at in (divmod(row, group_rows) for row in rows):
                if group != loaded:
                    loaded, columns = group, file.reader.read_row_group(group, use_threads=False).columns
                yield record_in(*[column[at].as_py() for column in columns])

    def _open(self, name: str, footer: pq.FileMetaData | None = None) -> pq.ParquetFile:
        path = f"{self._stem}.{name}.parquet"
        return pq.ParquetFile(path, metadata=footer, page_checksum_verification=True, pre_buffer=False)

    def _record(self, text: bytes, references: list[str], origin: bytes) -> Record:
        return self._placed(orjson.loads(filled(text, references)), read_origin(origin))

    def _record_of_format_1(self, row: bytes) -> Record:
        form, line, sent, scope, hints, data = orjson.loads(row)
        return self._placed(data, Origin(form, line, sent, scope, [(role, name) for role, name in hints]))

    def _placed(self, data: Json, origin: Origin) -> Record:
        url, kind, files = data["local_identifier"], data["entity_type"], self._segment.files
        file = self._segment.shown(files[origin.file] if files else self._segment.file)
        place = origin.form, origin.sent, origin.scope, origin.hints, origin.line, file
        return Record(url, kind, data, *place, as_sent=origin.as_sent)

    @cached_property
    def _converted(self) -> "Tables":
        """Format 1 has each record as one JSON text, so its tables are made as they are needed."""
        from harvester._store.columns import TableBuilder  # Arrow's kernels are slow to import

        builder = TableBuilder()
        for record in self.records(range(self._segment.rows)):
            builder.add(record, 0, None)
        return builder.tables()


@contextmanager
def noticing_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, KeyError, TypeError, IndexError, pa.ArrowException, msgspec.DecodeError) as error:
        raise StoreError(f"{path} is damaged or missing ({error}); `harvester harvest` rebuilds it") from error
