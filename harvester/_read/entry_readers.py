"""The one interface by which a source's entries are read, whether they are SKG-IF or a service's own."""

from collections import Counter
from collections.abc import Iterator
from typing import Protocol

from harvester._model.kinds import Kind
from harvester._model.records import Record, Rejected
from harvester._model.typed import TypedRecords
from harvester._read.bulk import BulkReader
from harvester._read.crosswalks.reader import ServiceReader
from harvester._read.settings import ReadSettings
from harvester._unpack.framing import Entry


class EntryReader(Protocol):
    """Its fields are filled as `entries` is consumed."""

    rejected: list[Rejected]
    other_kinds: Counter[str]  # records of kinds that we do not know
    lost_fields: Counter[str]  # records that were read without a field, by its path
    documents: list[bytes]  # the entries that may be more than a record
    deferred: list[str]  # why records cannot be read for now
    needed: set[str]  # remote contexts, without which entries were passed over

    def entries(self, entries: list[Entry]) -> Iterator[Record | TypedRecords]: ...


def reader_for(settings: ReadSettings, kind: Kind | None, outdated: frozenset[str] = frozenset()) -> EntryReader:
    """`kind` is for SKG-IF records that state none. `outdated` has the URLs of a service's records to pass over."""
    return ServiceReader(settings, outdated, repeats=False) if settings.service else BulkReader(settings, kind)
