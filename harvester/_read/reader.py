"""Documents and lines in, records and rejects out."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import orjson

from harvester._errors import RecordError
from harvester._model.kinds import Kind
from harvester._model.ontology import iri
from harvester._model.records import Json, Record
from harvester._read.context import Context, context_of
from harvester._read.framing import Entry
from harvester._read.legacy import listed
from harvester._read.normaliser import Normaliser, identifier_of
from harvester._read.parsing import InexactNumberError, parse, parse_exactly
from harvester._read.settings import ReadSettings
from harvester._read.values import wrong_shape

_EXCERPT = 2000
_CACHED_CONTEXTS = 64
_LABELS_A_TYPE = {"@id", iri("skos:inScheme"), iri("skos:prefLabel")}


class Rejected(NamedTuple):
    line: int
    reason: str
    excerpt: str


def items_of(document: Any) -> list[Any] | None:
    """The records of a document, an array or an older list answer; None for what is none of these."""
    if isinstance(document, list):
        return document
    if isinstance(document, dict):
        if "@graph" in document:
            return listed(document["@graph"])
        if "results" in document and "local_identifier" not in document:
            return listed(document["results"])
    return None


def _may_be_part(item: Any) -> bool:
    """A blank node, or one that only labels a manifestation's type."""
    if not (isinstance(item, dict) and isinstance(item.get("@id"), str)):
        return False
    return item["@id"].startswith("_:") or (len(item) > 1 and item.keys() <= _LABELS_A_TYPE)


class Reader:
    """Raises ContextNeededError for a remote context that is not in its settings yet."""

    def __init__(self, settings: ReadSettings, kind: Kind | None = None) -> None:
        self._settings, self._kind = settings, kind
        self._default = Normaliser(context_of(None, settings), settings)
        self._normalisers: dict[bytes, Normaliser] = {}
        self.rejected: list[Rejected] = []
        self.other_kinds: Counter[str] = Counter()  # records of kinds that we do not know, which are no rejects
        self.deferred: list[str] = []  # why records cannot be read for now; each reason once

    def entry(self, entry: Entry) -> list[Record]:
        if not entry.text:
            self._reject(entry.line, f"the line is over {self._settings.max_line:,} bytes (limits.line)", b"")
            return []
        before = len(self.rejected)
        try:
            try:
                return self.value(parse(entry.text), entry.line, exact=False)
            except InexactNumberError:
                del self.rejected[before:]
                return self.value(parse_exactly(entry.text), entry.line)
        except RecordError as error:
            self._reject(entry.line, str(error), entry.text)
            return []

    def value(self, value: Any, line: int = 1, exact: bool = True) -> list[Record]:
        """The records of parsed JSON. One bad record does not spoil the others of its document."""
        records: list[Record] = []
        try:
            for node, normaliser, blanks in self._nodes(value, self._default, {}, 3):
                try:
                    records += self._records(node, normaliser, blanks, exact)
                except (RecordError, RecursionError) as error:
                    reason = str(error) if isinstance(error, RecordError) else "nested too deeply (limits.nesting)"
                    self._reject(line, "; ".join(filter(None, (reason, normaliser.context.unavailable))), node)
        except RecordError as error:
            self._reject(line, str(error), value)
        for record in records:
            record.line = line
        return records

    def _nodes(
        self, value: Any, normaliser: Normaliser, blanks: dict[str, Json], depth: int
    ) -> Iterator[tuple[Any, Normaliser, dict[str, Json]]]:
        items = items_of(value)
        if isinstance(value, dict) and value.get("@context"):
            normaliser = self._under(value["@context"], normaliser.context)
            if items is None and normaliser.context.renames:
                aliases = [term for term, meaning in normaliser.context.terms.items() if meaning == "@graph"]
                items = next((listed(value[term]) for term in aliases if term in value), None)
        if items is None or not depth:
            yield value, normaliser, blanks
            return
        blanks = {item["@id"]: item for item in items if _may_be_part(item)}
        for item in items:
            if item is not None and not (blanks and _may_be_part(item) and self._is_part(item, normaliser)):
                yield from self._nodes(item, normaliser, blanks, depth - 1)

    @staticmethod
    def _is_part(blank: Json, normaliser: Normaliser) -> bool:
        """In flattened JSON-LD a blank node is a piece of the entity that refers to it."""
        return normaliser.context.needs_expanding(blank)

    def _records(self, node: Any, normaliser: Normaliser, blanks: dict[str, Json], exact: bool) -> list[Record]:
        if not isinstance(node, dict):
            raise (wrong_shape("the entry", node, "a record") if node is not None else RecordError("it is null"))
        if not normaliser.context.needs_expanding(node):
            return normaliser.records(node, self._kind, exact)
        from harvester._read.linked_data import in_skgif_terms  # pyld is slow to import, and seldom needed

        if not exact:
            raise InexactNumberError
        nodes = in_skgif_terms(node, normaliser.context, blanks, self._kind)
        if not nodes:
            raise RecordError(f"it says nothing about {identifier_of(node) or 'any entity'}")
        return [record for each in nodes for record in normaliser.records(each, self._kind, exact)]

    def _under(self, declared: Any, outer: Context) -> Normaliser:
        if outer is not self._default.context:
            return Normaliser(context_of(declared, self._settings, outer), self._settings)
        key = _serialised(declared)
        if not key:
            raise RecordError("nested too deeply (limits.nesting)")
        if key not in self._normalisers:
            if len(self._normalisers) == _CACHED_CONTEXTS:
                self._normalisers.clear()
            self._normalisers[key] = Normaliser(context_of(declared, self._settings), self._settings)
        return self._normalisers[key]

    def _reject(self, line: int, reason: str, what: Any) -> None:
        text = what if isinstance(what, bytes) else _serialised(what)
        self.rejected.append(Rejected(line, reason, text[:_EXCERPT].decode(errors="replace").strip()))


def _serialised(value: Any) -> bytes:
    try:
        return orjson.dumps(value)
    except orjson.JSONEncodeError:
        return b""
