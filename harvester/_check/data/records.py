"""Checking one source's records, a batch at a time."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import anyio.from_thread

from harvester._check.data.ledger import Ledger
from harvester._check.data.native import NativeCheck
from harvester._check.data.pids import PidCount
from harvester._check.data.skgif import SkgIfCheck
from harvester._check.data.tally import Place, Problem, Tally
from harvester._identifiers.pids import Pid
from harvester._model.findings import Coverage, Finding
from harvester._model.records import Record
from harvester._net.client import Client, Mode
from harvester._read.context import ContextNeededError, context_of
from harvester._read.settings import ReadSettings
from harvester._runtime.text import counted
from harvester._runtime.workers import check_cancelled
from harvester._sources.contexts import add_context
from harvester._unpack.dump import Batch
from harvester._unpack.framing import Entry

_NAMES_IN_A_NOTE = 5


class DataCheck:
    """Its methods block, and run in a worker thread. `scratch` is a folder of its own."""

    def __init__(self, client: Client, mode: Mode, scratch: Path) -> None:
        self._client, self._mode = client, mode
        self._settings = replace(client.registry.read_settings(client.name), contexts={})
        self.tally, self._pids = Tally(client.redact), PidCount()
        self._ledger = Ledger(scratch, follows_references=bool(client.source.dump))
        self._other_kinds, self._lost_fields = Counter[str](), Counter[str]()
        self._deferred: dict[str, None] = {}
        self.records = 0  # read or rejected

    def close(self) -> None:
        self._ledger.close()

    def add(self, batch: Batch, settings: ReadSettings | None = None) -> None:
        """For an API, the batch's file is the listing and each entry's line its page.

        `settings` take the place of the registry's, where a profile has been worked out.
        """
        settings = replace(settings or self._settings, contexts=self._settings.contexts)
        reader = (NativeCheck if settings.service else SkgIfCheck)(settings, batch, self.tally, self._ledger)
        default_context = context_of(None, settings)
        for entry in batch.entries:
            check_cancelled()
            for record in self._read(reader, entry):
                self._pids.add(record)
                self.records += 1
        for line, reason, excerpt, sent in reader.rejected:
            self.tally.add(Problem("rejected", reason), Place(sent, batch.file, line), None, excerpt or None)
            if sent:
                self._ledger.add_known(default_context.url(sent))
        self.records += len(reader.rejected) + reader.other_kinds.total()
        self._other_kinds += reader.other_kinds
        self._lost_fields += reader.lost_fields
        self._deferred |= dict.fromkeys(reader.deferred)

    def findings(self, is_whole_graph: bool) -> list[Finding]:
        """Call it once, at the end. References are followed only if every record of the source was added."""
        self._ledger.count_duplicates(self.tally)
        if is_whole_graph and not self._deferred:
            self._ledger.count_dangling(self.tally)
        else:
            self._ledger.count_names(self.tally)
        return self.tally.findings()

    def coverage(self) -> dict[str, Coverage]:
        return self._pids.coverage()

    def some_pids(self) -> list[Pid]:
        """One of each scheme that the records so far have."""
        return list(self._pids.latest.values())

    def notes(self) -> list[str]:
        notes = [f"Some records were not checked: {reason}" for reason in self._deferred]
        if kinds := self._other_kinds:
            notes.append(
                f"Not checked, as SKG-IF has no such kind: {counted(kinds.total(), 'record')} ({_some(kinds)})"
            )
        if self._lost_fields:
            notes.append(f"Not read, as the harvester does not foresee their shape: {_some(self._lost_fields)}")
        return notes

    def _read(self, reader: SkgIfCheck | NativeCheck, entry: Entry) -> list[Record]:
        rejected = len(reader.rejected)
        while True:
            try:
                return reader.check(entry)
            except ContextNeededError as needed:
                del reader.rejected[rejected:]
                anyio.from_thread.run(add_context, self._settings.contexts, str(needed), self._client, self._mode)


def _some(names: Counter[str]) -> str:
    return ", ".join(name for name, _ in names.most_common(_NAMES_IN_A_NOTE))
