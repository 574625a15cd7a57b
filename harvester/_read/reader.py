"""Documents and lines in, records and rejects out."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import orjson

from harvester._errors import RecordError
from harvester._identifiers.rejected import id_in
from harvester._model.kinds import Kind
from harvester._model.ontology import iri
from harvester._model.records import Json, Record, Rejected
from harvester._read.context import Context, context_of
from harvester._read.legacy import listed
from harvester._read.normaliser import Normaliser, identifier_of
from harvester._read.settings import ReadSettings
from harvester._read.telling import UnknownKindError, declared_kind
from harvester._read.values import wrong_shape
from harvester._unpack.framing import Entry
from harvester._unpack.parsing import InexactNumberError, parse, parse_exactly

_EXCERPT = 2000
_CACHED_CONTEXTS = 64
_LABELS_A_TYPE = {"@id", iri("skos:inScheme"), iri("skos:prefLabel")}


class _BadContext(NamedTuple):
    """In place of a record or a document whose context cannot be used. Its neighbours are still read."""

    value: Json
    reason: str


def items_of(document: Any) -> list[Any] | None:
    """The records of a document, an array or an older list answer; None for what is none of these.

    BIP! has whole documents as its `results`. Their records are given, each with its document's context.
    """
    items = _members(document)
    return None if items is None else [record for item in items for record in _unwrapped(item)]


def _unwrapped(item: Any) -> list[Any]:
    if not (isinstance(item, dict) and "@graph" in item):
        return [item]
    outer = listed(item.get("@context"))
    return [
        each | {"@context": [*outer, *listed(each.get("@context"))]} if outer and isinstance(each, dict) else each
        for each in listed(item["@graph"])
    ]


def _members(document: Any) -> list[Any] | None:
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


def _has_plain_type(node: Json, context: Context) -> bool:
    """Whether its `entity_type` is a word that means what it says."""
    word = node.get("entity_type")
    return isinstance(word, str) and ":" not in word and word not in context.renamed and "@vocab" not in context.terms


class Reader:
    """Raises ContextNeededError for a remote context that is not in its settings yet."""

    def __init__(self, settings: ReadSettings, kind: Kind | None = None) -> None:
        self._settings, self._kind = settings, kind
        self._default = Normaliser(context_of(None, settings), settings)
        self._normalisers: dict[tuple[Normaliser, bytes], Normaliser] = {}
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
        other_kinds: list[str] = []  # counted last, since an inexact number has the whole value read again
        for node, normaliser, blanks in self._nodes(value, self._default, {}, 3):
            context = normaliser.context
            try:
                if context.outage and context.has_undefined_terms(node):
                    self._defer(context.outage)
                else:
                    records += self._records(node, normaliser, blanks, exact)
            except UnknownKindError as error:
                if context.outage:  # the missing context may make it a kind that we know
                    self._defer(context.outage)
                else:
                    other_kinds.append(error.name)
            except (RecordError, RecursionError) as error:
                reason = str(error) if isinstance(error, RecordError) else "nested too deeply (limits.nesting)"
                sent = node.value if isinstance(node, _BadContext) else node
                self._reject(line, "; ".join(filter(None, (reason, context.unavailable))), sent)
        if other_kinds:
            self.other_kinds.update(other_kinds)
        for record in records:
            record.line = line
        return records

    def _nodes(
        self, value: Any, normaliser: Normaliser, blanks: dict[str, Json], depth: int
    ) -> Iterator[tuple[Any, Normaliser, dict[str, Json]]]:
        items = _members(value)
        if isinstance(value, dict) and value.get("@context"):
            try:
                normaliser = self._under(value["@context"], normaliser)
            except RecordError as error:
                yield _BadContext(value, str(error)), normaliser, blanks
                return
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
        if isinstance(node, _BadContext):
            raise RecordError(node.reason)
        if not isinstance(node, dict):
            raise (wrong_shape("the entry", node, "a record") if node is not None else RecordError("it is null"))
        if not normaliser.context.needs_expanding(node):
            return self._normalised(node, normaliser, exact, is_expanded=False)
        from harvester._read.linked_data import in_skgif_terms  # pyld is slow to import, and seldom needed

        if _has_plain_type(node, normaliser.context):
            declared_kind(node)  # raises for an unknown kind, which after pyld would pass for the expected one
        if not exact:
            raise InexactNumberError
        nodes = in_skgif_terms(node, normaliser.context, blanks, self._kind)
        if not nodes:
            raise RecordError(f"it says nothing about {identifier_of(node) or 'any entity'}")
        return [record for each in nodes for record in self._normalised(each, normaliser, exact, is_expanded=True)]

    def _normalised(self, node: Json, normaliser: Normaliser, exact: bool, is_expanded: bool) -> list[Record]:
        """Every record comes this way, so that `check` can look on. `is_expanded` says that pyld has rewritten it."""
        return normaliser.records(node, self._kind, exact)

    def _under(self, declared: Any, outer: Normaliser) -> Normaliser:
        if not (serialised := _serialised(declared)):
            raise RecordError("nested too deeply (limits.nesting)")
        key = outer, serialised
        if key not in self._normalisers:
            if len(self._normalisers) == _CACHED_CONTEXTS:
                self._normalisers.clear()
            self._normalisers[key] = Normaliser(context_of(declared, self._settings, outer.context), self._settings)
        return self._normalisers[key]

    def _defer(self, reason: str) -> None:
        if reason not in self.deferred:
            self.deferred.append(reason)

    def _reject(self, line: int, reason: str, what: Any) -> None:
        text = what if isinstance(what, bytes) else _serialised(what)
        self.rejected.append(Rejected(line, reason, text[:_EXCERPT].decode(errors="replace").strip(), id_in(text)))


def _serialised(value: Any) -> bytes:
    try:
        return orjson.dumps(value)
    except orjson.JSONEncodeError:
        return b""
