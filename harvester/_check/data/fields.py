"""Walking an SKG-IF record as it was sent, beside the vocabulary. The reader has accepted it already."""

from functools import lru_cache
from typing import Any

from harvester._check.data.dates import date_problem, period_problem
from harvester._check.data.ledger import Ledger
from harvester._check.data.pids import pid_problem
from harvester._check.data.spelling import meant
from harvester._check.data.tally import Problem, RecordTally
from harvester._check.data.words import language_problem, outside, word_problem
from harvester._errors import RecordError
from harvester._identifiers.local import is_url
from harvester._model.kinds import Kind
from harvester._model.records import Json
from harvester._model.vocabulary import ENTITIES, IDENTIFIER, Field, Shape, Struct
from harvester._read import values
from harvester._read.context import Context
from harvester._read.legacy import as_object, listed
from harvester._read.normaliser import identifier_of, kind_of
from harvester._read.plans import Plan, plan_of

#: Without `pages.last`, which the specification also lists: an article that is numbered has none to give.
_MANDATORY = {
    "contribution": ("by",),
    "participation": ("by",),
    "subject": ("term",),
    "provenance": ("associated_with", "trust"),
    "peer_review": ("status",),
    "access_rights": ("status",),
    "pages": ("first",),
    "affiliation": ("affiliation",),
    "duration": ("start",),
    "policy": ("about",),
    "pid system": ("for", "pid_schemes"),
    "audience": ("audience_type",),
}
_HEAD = ("local_identifier", "entity_type")
_EMPTY: tuple[Any, ...] = (None, "", [], {})
_MISSING = Problem("missing_field", "it is mandatory")


class FieldWalk:
    """With `lenient`, shapes are not judged: they are an older model's, or a JSON-LD processor made them."""

    def __init__(self, context: Context, tally: RecordTally, ledger: Ledger, lenient: bool) -> None:
        self._context, self._tally, self._ledger, self._lenient = context, tally, ledger, lenient

    def entity(self, node: Json, kind: Kind, prefix: str = "") -> None:
        self._object(node, plan_of(ENTITIES[kind]), kind, prefix)
        if kind == "grant" and node.get("funded_amount") and not node.get("currency"):
            self._tally.add(Problem("missing_field", "it is mandatory with `funded_amount`"), prefix + "currency")

    def _object(self, node: Json, plan: Plan, kind: Kind, prefix: str) -> None:
        is_older = not plan.older_keys.isdisjoint(node)
        if is_older and plan.upgrade:
            node = _venue_roles(node) if kind == "venue" else plan.upgrade(node)
        given: Json = {}
        for key, value in node.items():
            if value in _EMPTY:
                continue
            if step := plan.older.get(key):
                given[step.field.name] = value
                self._field(value, step.field, plan.struct, kind, prefix + key, is_older or key != step.field.name)
            elif known := self._unknown(key, node, plan.struct, prefix, value):
                given[known] = None
        for name in _MANDATORY.get(plan.struct.name, ()) if given else ():
            if name not in given:
                self._tally.add(_MISSING, prefix + name)
        if type(start := given.get("start")) is str and type(end := given.get("end")) is str:
            self._tally.add(period_problem(start, end), prefix + "end", end)

    def _unknown(self, key: str, node: Json, struct: Struct, prefix: str, value: Any) -> str | None:
        """Any other field is an extension. Gives the field that it is taken to misspell."""
        if key in _HEAD or key.replace(" ", "_") in _HEAD or self._is_defined(key):
            return None
        if (known := _field_meant(key, struct)) and known not in node:
            self._tally.add(Problem("misspelt_field", f"write `{known}`"), prefix + key, value)
            return known
        if struct.name == "dates" and not key.endswith("_others"):
            self._tally.add(outside(key, struct.by_name), prefix[:-1], key)
        return None

    def _is_defined(self, word: str) -> bool:
        return word in self._context.terms or self._context.is_extension(word) or ":" in word or word[:1] == "@"

    def _field(self, value: Any, field: Field, within: Struct, kind: Kind, path: str, is_older: bool) -> None:
        lenient = self._lenient or is_older
        if field.shape in (Shape.TEXTS, Shape.LABELS):
            return self._language_map(value, path, lenient)
        if field.name in ("dates", "related_products") and isinstance(value, list):
            value = as_object(field.name, None, value)  # the pairs of the 2024 model
        if isinstance(value, list):
            if len(value) > 1 and not field.many and field.name != "role":  # each role is read as a contribution
                self._wrong("one value, not a list", path, value)
        elif field.many and field.shape is not Shape.DATE and not lenient:
            self._wrong("a list", path, value)
        for item in listed(value):
            if item in _EMPTY:
                continue
            if field.struct:
                self._struct(item, field.struct, kind, path, lenient)
            elif field.target:
                self._reference(item, field.target, path)
            elif field.shape is Shape.IDENTIFIERS:
                self._identifier(item, path, lenient)
            else:
                self._scalar(item, field, within, kind, path, lenient)
        return None

    def _struct(self, item: Any, struct: Struct, kind: Kind, path: str, lenient: bool) -> None:
        if not isinstance(item, dict):
            if not lenient:
                self._wrong(f"an object with `{struct.key}`", path, item)
            item = as_object(struct.name, struct.key, item) or {}
            FieldWalk(self._context, self._tally, self._ledger, True)._object(item, plan_of(struct), kind, path + ".")
        else:
            self._object(item, plan_of(struct), kind, path + ".")

    def _reference(self, item: Any, target: Kind, path: str) -> None:
        place = self._tally.place
        if not isinstance(item, dict):
            if sent := str(item).strip():
                self._ledger.add_reference(self._context.url(sent), self._context.base, sent, path, place)
            return
        try:
            kind, sent_id = kind_of(item, target), identifier_of(item)
        except RecordError:  # a kind that an extension adds
            return
        if sent_id:
            self._ledger.add_mention(self._context.url(sent_id), kind, item, place._replace(record=sent_id))
        self.entity(item, kind, path + ".")

    def _identifier(self, item: Any, path: str, lenient: bool) -> None:
        if not isinstance(item, dict) or item.keys().isdisjoint(IDENTIFIER.by_name):
            if not lenient:
                self._wrong("an object with `scheme` and `value`", path, item)
        elif lacking := [name for name in IDENTIFIER.by_name if item.get(name) in _EMPTY]:
            self._tally.add(_MISSING, f"{path}.{lacking[0]}", item)
        elif type(item["scheme"]) is type(item["value"]) is str:
            return self._tally.add(pid_problem(item["scheme"], item["value"]), path, item["value"])
        elif not lenient:
            self._wrong("a string in `scheme` and in `value`", path, item)
        for each in _identifiers_in(item):
            self._tally.add(pid_problem(each["scheme"], each["value"]), path, each["value"])
        return None

    def _language_map(self, value: Any, path: str, lenient: bool) -> None:
        if not isinstance(value, dict) or "@value" in value:
            if not lenient and not all(isinstance(each, dict) and "@value" in each for each in listed(value)):
                self._wrong('an object of texts by language, such as {"en": …} or {"none": …}', path, value)
            return
        for language, texts in value.items():
            self._tally.add(language_problem(language), path, language)
            if any(isinstance(each, int | float) for each in listed(texts)):
                self._wrong("a string", path, texts)

    def _scalar(self, item: Any, field: Field, within: Struct, kind: Kind, path: str, lenient: bool) -> None:
        if isinstance(item, dict) and ("@value" in item or "@id" in item):
            item, lenient = item.get("@value", item.get("@id")), True
        if field.shape in (Shape.INTEGER, Shape.NUMBER):
            if not (lenient and isinstance(item, str)) and (wanted := _number_wanted(item, field)):
                self._wrong(wanted, path, item)
        elif not isinstance(item, str):
            if not lenient:
                self._wrong("a string", path, item)
        elif field.shape is Shape.DATE:
            self._tally.add(date_problem(item, field.name), path, item)
        elif field.shape is Shape.LINK:
            if not is_url(item.strip()) and not (field.name != "website" and self._is_iri(item)):
                self._wrong("a URL", path, item)
        elif field.shape is Shape.TERM or field.name in ("country", "currency", "description", "audience_type"):
            is_own_word = item in self._context.terms or self._context.is_extension(item)
            self._tally.add(None if is_own_word else word_problem(kind, within.name, field.name, item), path, item)

    def _is_iri(self, text: str) -> bool:
        """As `fabio:Book` and `info:eu-repo/semantics/article` are."""
        return " " not in text and self._is_defined(text)

    def _wrong(self, wanted: str, path: str, value: Any) -> None:
        self._tally.add(Problem("wrong_shape", f"give {wanted}"), path, value)


def _venue_roles(contribution: Json) -> Json:
    """A venue's `roles` are roles, where a product's were CRediT's terms."""
    return {"role" if key == "roles" else key: value for key, value in contribution.items()}


def _identifiers_in(item: Any) -> list[Json]:
    try:
        return values.identifiers(item)
    except RecordError:  # under an older name that the reader passed over
        return []


def _number_wanted(item: Any, field: Field) -> str | None:
    is_number = type(item) in (int, float)
    if field.shape is Shape.INTEGER:
        return None if is_number and item == int(item) and item >= 0 else "a whole number that is not negative"
    if field.name == "trust":
        return None if is_number and 0 <= item <= 1 else "a number from 0 to 1"
    return None if is_number else "a number"


@lru_cache(4096)
def _field_meant(key: str, struct: Struct) -> str | None:
    names = {spelling: step.field.name for spelling, step in plan_of(struct).older.items()}
    if struct.name in ENTITIES:
        names |= {name: name for name in _HEAD}
    return names.get(meant(key, names) or "")
