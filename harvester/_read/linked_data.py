"""Documents with renamed terms, prefixes or in expanded form: expanded by pyld, then put in SKG-IF's words.

The official context cannot compact its own samples, so the way back is driven by the vocabulary table.
"""

import re
from functools import cache
from typing import Any

from pyld import jsonld

from harvester._errors import RecordError
from harvester._model.kinds import FAMILY, KINDS, Kind
from harvester._model.ontology import CLASSES, HARVESTED_FROM, PREFIXES, SAME_AS, TERMS, iri
from harvester._model.records import Json
from harvester._model.vocabulary import ENTITIES, IDENTIFIER, Field, Shape, Struct
from harvester._read.context import FIELDS, Context

_UNMAPPED = "urn:x-unmapped:"  # catches the keys that pyld would drop
_WORDS = {name: {iri(target): word for word, target in words.items()} for name, words in TERMS.items()}
_KINDS = {iri(target): kind for kind, target in CLASSES.items()}
_TYPE_FIELDS: dict[Kind, str] = {"product": "product_type", "organisation": "types", "venue": "type"}
_REVIEW_STATUSES = ("peer reviewed", "under review")
_CONTEXT_KEYWORDS = ("@vocab", "@language", "@direction", "@version", "@propagate", "@type")
_MAX_INLINED = 1_000_000


def in_skgif_terms(node: Json, context: Context, blanks: dict[str, Json], kind: Kind | None) -> list[Json]:
    """`blanks` are the document's blank nodes, which a flattened graph refers to by id."""
    lifter = _Lifter(context, blanks)
    return [lifter.entity(expanded, kind) for expanded in lifter.expand(node)]


@cache
def _standard_terms() -> Json:
    """Our own rendering of the SKG-IF context. Values are not coerced: the reader knows their shapes."""
    terms: Json = {"@version": 1.1, "@vocab": _UNMAPPED, **PREFIXES, "none": "@none"}
    for field in FIELDS:
        if field.shape in (Shape.TEXTS, Shape.LABELS):
            terms[field.name] = {"@id": field.rdf, "@container": "@language"}
        elif field.rdf[0] != "@" and field.rdf != "rdf:type":
            terms[field.name] = field.rdf
    return terms | {"local_identifier": "@id", "entity_type": "@type", "product_type": "@type"}


def _refuse_to_fetch(url: str, options: Any = None) -> None:
    raise RecordError(f"the scoped context {url} is not fetched")


def _is_comment(term: str, definition: Any) -> bool:
    """JSON has no comments, so authors of contexts write them as terms, which pyld refuses."""
    if term.startswith("@"):
        return term not in _CONTEXT_KEYWORDS
    is_prose = isinstance(definition, list) or (isinstance(definition, str) and len(definition.split()) != 1)
    return is_prose or term.startswith(("//", "#", "_comment"))


def _last_word(url: str) -> str:
    return url.removeprefix(_UNMAPPED) if url.startswith(_UNMAPPED) else re.split("[/#]", url)[-1]


class _Lifter:
    def __init__(self, context: Context, blanks: dict[str, Json]) -> None:
        self._context, self._blanks, self._inlined = context, blanks, 0
        prefixes = PREFIXES | context.prefixes
        self._terms = {
            term: definition
            for term, definition in context.terms.items()
            if not (_is_comment(term, definition) or context.is_extension(term))
        }
        defined = {term: d.get("@id") if isinstance(d, dict) else d for term, d in self._terms.items()}
        self._extensions = {iri(target, prefixes): term for term, target in defined.items() if isinstance(target, str)}

    def expand(self, node: Json) -> list[Json]:
        document = self._prepared(node) | {"@context": [_standard_terms(), self._terms]}
        try:
            return list(jsonld.expand(document, {"base": None, "documentLoader": _refuse_to_fetch}))
        except Exception as error:  # on malformed input pyld raises more than JsonLdError
            cause = getattr(error, "code", None) or (error.args[0] if error.args else type(error).__name__)
            raise RecordError(f"not valid JSON-LD: {cause}") from None

    def _prepared(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self._prepared(item) for item in value]
        if not isinstance(value, dict):
            return value
        return dict(self._prepared_field(key, item) for key, item in value.items())

    def _prepared_field(self, key: str, value: Any) -> tuple[str, Any]:
        if self._context.is_extension(key):  # as a JSON literal, it comes through as it was sent
            return _UNMAPPED + key, {"@type": "@json", "@value": value}
        # pyld drops an undefined key that has a space, as those of context 0.1.0 do.
        return key if key in self._terms else key.replace(" ", "_"), self._prepared(value)

    def entity(self, node: Json, kind: Kind | None) -> Json:
        node = dict(node)
        types = [*node.pop("@type", []), *map(self._scalar, node.pop(iri("rdf:type"), []))]
        declared = [_KINDS.get(each) or _last_word(each) for each in types if isinstance(each, str)]
        named = sorted((each for each in KINDS if each in declared), key=lambda each: FAMILY[each] == each)
        implied = [of for of, name in _TYPE_FIELDS.items() if any(each in _WORDS[name] for each in types)]
        # A venue of type "other" is also a fabio:Work, so "product" has the last word.
        kind = next(iter([each for each in named if each != "product"] or named or implied), kind)
        record: Json = {"entity_type": kind or declared}
        if kind in _TYPE_FIELDS:
            name = _TYPE_FIELDS[kind]
            finer = [each for each in types if each not in (iri(CLASSES[kind]), _UNMAPPED + kind)]
            if kind == "product" and not finer and iri(CLASSES[kind]) in types:
                finer = ["other"] * (types.count(iri(CLASSES[kind])) > 1)
            record[name] = [self._word(name, each) for each in finer]
        node.pop(HARVESTED_FROM, None)
        if SAME_AS in node:
            record["same_as"] = [self._scalar(each) for each in node.pop(SAME_AS)]
        identifier = node.pop("@id", None)
        return {"local_identifier": identifier} | record | self._struct(node, ENTITIES[kind or "agent"])

    def _struct(self, node: Json, struct: Struct) -> Json:
        node = dict(node)
        if "@type" in node:
            node[iri("rdf:type")] = [*node.get(iri("rdf:type"), []), *({"@id": each} for each in node.pop("@type"))]
        lifted = self._fields(node, struct)
        return {self._key(key): self._plain(values) for key, values in node.items() if key[0] != "@"} | lifted

    def _fields(self, node: Json, struct: Struct) -> Json:
        """Moves the struct's own fields out of `node`."""
        lifted: Json = {}
        for field in struct.fields:
            if field.struct and field.rdf == "@nest":
                group = node.pop(_UNMAPPED + field.name, [{}])
                nested = self._fields(node, field.struct) | self._struct(group[0] if group else {}, field.struct)
                lifted |= {field.name: nested} if nested else {}
            elif field.rdf == "@id":
                lifted |= {field.name: node["@id"]} if "@id" in node else {}
            elif values := self._take(node, field, struct):
                lifted[field.name] = self._values(values, field)
        return lifted

    def _take(self, node: Json, field: Field, struct: Struct) -> list[Json]:
        values = [*node.pop(iri(field.rdf), []), *node.pop(_UNMAPPED + field.name, [])]
        values = [self._inline(each) for value in values for each in value.get("@list", [value])]
        if field.name == "peer_review":  # shares its property with access_rights, which comes next
            others = [each for each in values if not self._is_review(each)]
            node |= {iri(field.rdf): others} if others else {}
            return [each for each in values if self._is_review(each)]
        return values

    def _is_review(self, status: Json) -> bool:
        words = [self._word("status", self._scalar(each)) for each in status.get(iri("pso:withStatus"), [status])]
        return any(word in _REVIEW_STATUSES or "review" in str(word).lower() for word in words)

    def _inline(self, value: Json) -> Json:
        if len(value) != 1 or value.get("@id") not in self._blanks:
            return value
        self._inlined += 1
        if self._inlined > _MAX_INLINED:
            raise RecordError("its blank nodes refer to each other without end")
        return next(iter(self.expand(self._blanks[value["@id"]])), value)

    def _values(self, values: list[Json], field: Field) -> Any:
        if field.shape in (Shape.TEXTS, Shape.LABELS):
            texts: dict[str, list[Any]] = {}
            for value in values:
                texts.setdefault(value.get("@language", "none"), []).append(self._scalar(value))
            return texts
        return [self._value(value, field) for value in values]

    def _value(self, value: Json, field: Field) -> Any:
        if field.shape is Shape.TERM:
            return self._word(field.name, self._scalar(value))
        if "@value" in value or (len(value) == 1 and "@id" in value):
            return self._scalar(value)
        if field.shape is Shape.REFERENCE:
            return self.entity(value, field.target)
        struct = IDENTIFIER if field.shape is Shape.IDENTIFIERS else field.struct
        return self._struct(value, struct) if struct else self._plain([value])

    def _word(self, name: str, value: Any) -> Any:
        """A word that a context does not define has been made a URL under the document's base."""
        if not isinstance(value, str):
            return value
        if word := _WORDS[name].get(iri(value)):
            return word
        namespaces = (_UNMAPPED, self._context.base, PREFIXES["lcc"], PREFIXES["datacite"])
        return _last_word(value) if value.startswith(namespaces) or "/skg-if/sandbox/" in value else value

    def _scalar(self, value: Json) -> Any:
        scalar = value.get("@value", value.get("@id"))
        return scalar.removeprefix(_UNMAPPED) if isinstance(scalar, str) else scalar

    def _key(self, key: str) -> str:
        return self._extensions.get(key) or key.removeprefix(_UNMAPPED)

    def _plain(self, values: Any) -> Any:
        """An extension's value, as near to plain JSON as its expanded form allows."""
        if isinstance(values, list):
            return self._plain(values[0]) if len(values) == 1 else [self._plain(each) for each in values]
        if not isinstance(values, dict):
            return values
        if (set(values) <= {"@value", "@type"} and "@value" in values) or set(values) == {"@id"}:
            return self._scalar(values)
        return {self._key(key): self._plain(value) for key, value in values.items()}
