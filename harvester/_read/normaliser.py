"""One entity of any generation and nesting, turned into flat 1.1.0 records."""

import re
from operator import itemgetter
from typing import Any

import orjson
import xxhash

from harvester._errors import RecordError
from harvester._identifiers.as_sent import Rewrites
from harvester._identifiers.keys import keys_of
from harvester._identifiers.local import STABLE_OTF, is_url, is_usual_url, is_volatile, with_kind, without_volatile_ids
from harvester._model.kinds import Kind
from harvester._model.records import EMBEDDED, FULL, NAMED, Json, Record, Role
from harvester._model.vocabulary import ENTITIES, NAME_FIELD, Field, Shape, Struct
from harvester._read import values
from harvester._read.context import Context
from harvester._read.legacy import UPGRADES, as_object, listed
from harvester._read.notations import standardised
from harvester._read.plans import (
    LABELS,
    LIST,
    OBJECT,
    PIDS,
    REFERENCE,
    REFERENCES,
    SKIP,
    TERM,
    TEXT,
    TEXTS,
    WHOLE,
    WORDS,
    Plan,
    Step,
    plan_of,
)
from harvester._read.settings import ReadSettings
from harvester._read.telling import TYPE_KEYS, UnknownKindError, declared_kind, implied_kind

_ID_KEYS = ("local_identifier", "local identifier", "@id")
_HEAD_KEYS = frozenset({*_ID_KEYS, *TYPE_KEYS, "@context", "same_as", "harvested_from"})
_WITH_PIDS, _LINKING = frozenset({"identifiers", "manifestations", "same_as"}), {Role.PRIMARY, Role.LESSER}
_PLANS = {kind: plan_of(struct, _HEAD_KEYS) for kind, struct in ENTITIES.items()}
#: Matches an id that only needs the base put before it.
_SIMPLE = re.compile(r"[\w.-]++", re.ASCII).fullmatch


def identifier_of(node: Json) -> str | None:
    if type(usual := node.get("local_identifier")) is str:
        return usual.strip() or None
    for key in _ID_KEYS:
        if (sent := node.get(key)) is not None:
            return (values.text(sent, key) or "").strip() or None
    return None


def kind_of(node: Json, expected: Kind | None) -> Kind:
    """As declared; else as its place or its fields suggest."""
    if "as_harvested" in node:
        node = _as_harvested(node)
    if type(usual := node.get("entity_type")) is str and usual in ENTITIES:
        return usual
    return declared_kind(node) or implied_kind(node, expected)


class Normaliser:
    """Reads the entities of one context. `exact` says that large numbers have been parsed with care."""

    def __init__(self, context: Context, settings: ReadSettings) -> None:
        self.context, self._settings = context, settings
        self._is_id = re.compile(settings.id_pattern or r"\S+").fullmatch
        self._is_simple = _SIMPLE if settings.id_pattern is None else lambda _: None
        self._records: list[Record] = []
        self._minted: dict[str, str] = {}
        self._parent: str | Json = ""
        self._depth, self._exact = 0, False

    def records(self, node: Json, expected: Kind | None, exact: bool) -> list[Record]:
        """The entity's own record, then those embedded in it. Raises RecordError."""
        if (sent := identifier_of(node)) is None:
            raise RecordError("it has no `local_identifier`")
        _check_id(node, exact)
        url = self._url(sent)
        self._records, self._minted, self._depth, self._exact = [], {}, self._settings.max_nesting, exact
        self._parent = node if is_volatile(url) else url
        with Rewrites() as rewrites:
            record = self._record(node, kind_of(node, expected), url, sent, FULL)
        rewrites.keep_in([record, *self._records])
        if self._settings.short_id and (short := re.search(self._settings.short_id, sent)) and short[1]:
            record.hints.append((Role.ALIAS, self.context.url(short[1])))
        return list(map(standardised, (record, *self._records)))

    def _record(self, node: Json, kind: Kind, url: str, sent: str, form: int) -> Record:
        if "as_harvested" in node:
            node = _as_harvested(node)
        data = self._object(node, _PLANS[kind], 0, {"local_identifier": url, "entity_type": kind})
        record = Record(url, kind, data, form, sent, self.context.base, [])
        if aliases := node.get("same_as"):
            urls = [self.context.url(each) for item in listed(aliases) if (each := values.text(item, "same_as"))]
            record.data["same_as"] = urls
        return record

    def _object(self, node: Json, plan: Plan, position: int, out: Json) -> Json:
        """The hot loop, which fills `out`. The usual shapes are handled here, and all others in `_unusual`."""
        if plan.upgrade and not plan.older_keys.isdisjoint(node):
            node = plan.upgrade(node)
        usual_for = plan.usual.get
        for key, value in node.items():
            usual, shape = usual_for(key), type(value)
            found: Any = None
            if usual == SKIP or value is None:
                continue
            if shape is str:
                if usual == TEXT or (usual == TERM and value in plan.steps[key].words):
                    found = value
                elif usual == REFERENCE:
                    found = self._plain_reference(value)
                elif usual == WORDS and value:
                    found = [value]
            elif shape is list:
                if usual == REFERENCES:
                    found = self._plain_references(value)
                elif usual == PIDS and values.are_plain_identifiers(value):
                    found = values.canonical_identifiers(value)
                elif usual == LIST:
                    if found := self._objects(value, plan.steps[key]):
                        out[key] = found
                    continue
            elif shape is dict:
                if usual == OBJECT:
                    if found := self._object(value, plan.steps[key].plan, 0, {}):
                        out[key] = found
                    continue
                if usual in (TEXTS, LABELS) and values.is_plain_language_map(value, usual == TEXTS):
                    found = value
            elif usual == WHOLE and shape is int:
                found = value
            if found:
                out[key] = found
            else:
                self._unusual(node, key, plan, out, position)
        return out

    def _url(self, sent: str) -> str:
        return sent if is_usual_url(sent) else self.context.base + sent if _SIMPLE(sent) else self.context.url(sent)

    def _plain_reference(self, sent: str) -> str | None:
        if sent in self._minted:
            return None
        return sent if is_usual_url(sent) else self.context.base + sent if self._is_simple(sent) else None

    def _plain_references(self, sent: list[Any]) -> list[str] | None:
        if len(sent) == 1:
            return [url] if type(sent[0]) is str and (url := self._plain_reference(sent[0])) else None
        if set(map(type, sent)) != {str} or (self._minted and not self._minted.keys().isdisjoint(sent)):
            return None
        if all(map(is_usual_url, sent)):
            return sent
        return list(map(self.context.base.__add__, sent)) if all(map(self._is_simple, sent)) else None

    def _objects(self, items: list[Any], step: Step) -> list[Json]:
        found, plan = [], step.plan
        for position, item in enumerate(items, 1):
            if type(item) is not dict:
                if item in (None, "", []):
                    continue
                item = _as_object(item, step.field, plan.struct)
            if plan.by_role and (type(item.get("role")) is list or "roles" in item):
                found += [self._object(each, plan, position, {}) for each in _one_for_each_role(item)]
            elif out := self._object(item, plan, position, {}):
                found.append(out)
        return found

    def _unusual(self, node: Json, key: str, plan: Plan, out: Json, position: int) -> None:
        value = node[key]
        step = plan.steps.get(key) or plan.older.get(key)
        if step is None or (key != step.field.name and (step.field.name in out or node.get(step.field.name))):
            values.check_extension(value, self._depth, self._exact)
            out[key] = value
            return
        field = step.field
        found: Any
        if field.target:
            place = f"{node.get('role')} {node.get('rank') or position}" if field.name == "by" else ""
            found = [url for item in listed(value) if (url := self._reference(item, field, place))]
        elif field.struct:
            is_pairs = isinstance(value, list) and value and field.name in ("dates", "related_products")
            found = self._objects([_as_object(value, field, step.plan.struct)] if is_pairs else listed(value), step)
        else:
            values.check_extension(value, self._depth, self._exact)
            if field.shape in (Shape.TEXTS, Shape.LABELS):
                if texts := values.language_map(value, field):
                    out[field.name] = texts
                return
            found = values.identifiers(value) if field.shape is Shape.IDENTIFIERS else values.scalars(value, field)
        if found:
            out[field.name] = found if field.many else found[0]
            if not field.many and len(found) > 1:
                out[f"{field.name}_others"] = found[1:]

    def _reference(self, sent: Any, field: Field, place: str) -> str | None:
        assert field.target
        if isinstance(sent, dict):
            return self._embedded(sent, field.target, place) if sent else None
        if type(sent) is str and (url := self._plain_reference(sent)):
            return url
        if isinstance(sent, list | bool):
            raise values.wrong_shape(field.name, sent, "a reference")
        values.check_extension(sent, 0, self._exact)
        if not (sent := (values.text(sent, field.name) or "").strip()):
            return None
        if sent in self._minted:
            return self._minted[sent]
        if is_url(sent) or self._is_id(sent):
            return self.context.url(sent)
        record = self._record({NAME_FIELD[field.target]: sent}, field.target, "", sent, NAMED)
        record.hints.append((Role.GUESS, self.context.url(sent)))
        return self._mint(record, place)

    def _embedded(self, node: Json, expected: Kind, place: str) -> str | None:
        if self._depth < 4:
            raise RecordError("nested too deeply (limits.nesting)")
        _check_id(node, self._exact)
        sent = identifier_of(node) or ""
        on_the_fly = not sent or sent.startswith("_:") or is_volatile(sent)
        url = "" if on_the_fly else self._url(sent)
        try:
            kind = kind_of(node, expected)
        except UnknownKindError:
            if not on_the_fly:
                return url
            kind = expected  # no id could stand for it, so it is read as a plain name in its place would be
        parent, self._parent = self._parent, self._parent if on_the_fly else url
        self._depth -= 4  # an embedded entity lies up to four levels inside its parent
        record = self._record(node, kind, url, sent, EMBEDDED)
        self._depth += 4
        self._parent = parent
        if len(record.data) == 2:  # it says nothing but which entity is meant
            return (self._minted.get(sent) or self._url(sent)) if sent else None
        if on_the_fly:
            self._minted[sent] = self._mint(record, place)
            return record.url
        self._records.append(record)
        # The URL may also name an entity of the kind that a reference in this place would find first.
        return url if kind == expected or (kind, expected) == ("person", "agent") else with_kind(url, kind)

    def _mint(self, record: Record, place: str) -> str:
        """Names a record by its content and, unless a PID says what it is, by where it stands."""
        seed = [_canonical(record.data)]
        if not _has_linking_pid(record):
            if not isinstance(self._parent, str):
                self._parent = xxhash.xxh3_128_hexdigest(_canonical(self._parent))
            seed += [self._parent.encode(), place.encode()]
        digest = xxhash.xxh3_128_hexdigest(b"\n".join(seed))
        record.url = record.data["local_identifier"] = f"{self.context.base}{STABLE_OTF}{record.kind}-{digest}"
        self._records.append(record)
        return record.url


def _has_linking_pid(record: Record) -> bool:
    return not _WITH_PIDS.isdisjoint(record.data) and not _LINKING.isdisjoint(map(itemgetter(0), keys_of(record)))


def _check_id(node: Json, exact: bool) -> None:
    """Two long numbers must not become one float."""
    if type(node.get("local_identifier")) is not str and not node.keys().isdisjoint(_ID_KEYS):
        values.check_extension([node.get(key) for key in _ID_KEYS], 4, exact)


def _as_harvested(node: Json) -> Json:
    """Undoes what `serve` changed to fit the OpenAPI: see _serve/conform.py."""
    if not isinstance(node["as_harvested"], dict):
        return node
    return {key: value for key, value in (node | node["as_harvested"]).items() if key != "as_harvested"}


def _canonical(node: Json) -> bytes:
    try:
        return without_volatile_ids(orjson.dumps(node, option=orjson.OPT_SORT_KEYS))
    except orjson.JSONEncodeError:
        raise RecordError("nested too deeply (limits.nesting)") from None


def _as_object(value: Any, field: Field, struct: Struct) -> Json:
    found = as_object(struct.name, struct.key, value)
    if found is None:
        raise values.wrong_shape(field.name, value, "an object")
    return found


def _one_for_each_role(contribution: Json) -> list[Json]:
    contribution = UPGRADES["contribution"][1](contribution)
    return [contribution | {"role": role} for role in listed(contribution.get("role"))] or [contribution]
