"""Checking SKG-IF records, as the reader comes to each."""

from collections import Counter
from typing import Any

from harvester._check.data.fields import FieldWalk
from harvester._check.data.ledger import Ledger
from harvester._check.data.tally import Place, Problem, RecordTally, Tally
from harvester._check.data.words import outside
from harvester._errors import RecordError
from harvester._model.kinds import COLLECTIONS, KINDS
from harvester._model.records import Json, Record, Role
from harvester._read.context import Context
from harvester._read.extensions import KNOWN_ACRONYMS
from harvester._read.normaliser import Normaliser, identifier_of
from harvester._read.reader import Reader
from harvester._read.settings import ReadSettings
from harvester._read.telling import TYPE_KEYS, UnknownKindError
from harvester._unpack.dump import Batch
from harvester._unpack.framing import Entry


class SkgIfCheck(Reader):
    """A reader of one batch, which keeps each node of an entry beside what was made of it."""

    def __init__(self, settings: ReadSettings, batch: Batch, tally: Tally, ledger: Ledger) -> None:
        super().__init__(settings, batch.kind)
        self._batch, self._tally, self._ledger = batch, tally, ledger
        self._read: list[tuple[Json, Context, list[Record], bool]] = []
        self._unread: list[tuple[Json, Context, RecordError]] = []
        self.lost_fields = Counter[str]()  # none: a field of the wrong shape rejects the record

    def check(self, entry: Entry) -> list[Record]:
        """The entry's own records. Raises ContextNeededError before anything is counted."""
        self._read, self._unread = [], []
        self.entry(entry)
        for node, context, error in self._unread:
            self._check_unread(node, context, error, entry.line)
        for node, context, records, is_expanded in self._read:
            self._check(node, context, records, is_expanded, entry.line)
        return [records[0] for _, _, records, _ in self._read]

    def value(self, value: Any, line: int = 1, exact: bool = True) -> list[Record]:
        self._read, self._unread = [], []  # an entry with a long number is read twice
        return super().value(value, line, exact)

    def _normalised(self, node: Json, normaliser: Normaliser, exact: bool, is_expanded: bool) -> list[Record]:
        try:
            records = super()._normalised(node, normaliser, exact, is_expanded)
        except RecordError as error:
            self._unread.append((node, normaliser.context, error))
            raise
        self._read.append((node, normaliser.context, records, is_expanded))
        return records

    def _check(self, node: Json, context: Context, records: list[Record], is_expanded: bool, line: int) -> None:
        own = records[0]
        tally = RecordTally(self._tally, Place(own.sent, self._batch.file, line))
        self._ledger.add_record(own, tally.place)
        for record in records:
            for alias in (*record.data.get("same_as", ()), *(url for role, url in record.hints if role == Role.ALIAS)):
                self._ledger.add_known(alias)
        declared = next(filter(None, map(node.get, TYPE_KEYS)), None)
        # In the 2024 model, a dump's folders say what their records are.
        is_older = not declared and self._batch.kind is not None and self._batch.file not in COLLECTIONS
        if not declared and not is_older:
            tally.add(Problem("missing_field", f"it is mandatory; this looks like `{own.kind}`"), "entity_type")
        elif isinstance(declared, str) and declared not in KINDS and not is_expanded:
            tally.add(Problem("unknown_word", f"write `{own.kind}`"), "entity_type", declared)
        FieldWalk(context, tally, self._ledger, is_older or is_expanded).entity(node, own.kind)

    def _check_unread(self, node: Json, context: Context, error: RecordError, line: int) -> None:
        try:
            sent = identifier_of(node)
        except RecordError:
            return
        if sent:
            self._ledger.add_known(context.url(sent))
        word = node.get("entity_type")
        if isinstance(error, UnknownKindError) and isinstance(word, str) and not _may_be_added(word, context):
            self._tally.add(outside(word, KINDS), Place(sent, self._batch.file, line), "entity_type", word)


def _may_be_added(kind: str, context: Context) -> bool:
    """Whether an extension may define this kind of entity."""
    has_unknown_terms = context.extensions > KNOWN_ACRONYMS or context.unavailable or context.outage
    is_defined = kind == "service" or ":" in kind or kind in context.terms or context.is_extension(kind)
    return bool(is_defined or has_unknown_terms)
