"""A quicker way to what `Normaliser` gives, for records that are flat 1.1.0 and nothing else.

msgspec checks a record's shape, and the few fields that need changing are then changed in many records at once.
"""

import re
from collections.abc import Iterator
from functools import cache
from itertools import chain
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta

from harvester._model.kinds import Kind
from harvester._model.ontology import TERMS
from harvester._model.records import FULL, Json, Record, regrouped
from harvester._model.vocabulary import ENTITIES, Field, Shape, Struct
from harvester._read import values
from harvester._read.context import Context
from harvester._read.normaliser import ABSOLUTE_ID, SIMPLE_ID

_FILLED = Meta(min_length=1)
_TEXT = Annotated[str, _FILLED]
_ALL_SIMPLE, _ALL_ABSOLUTE = (re.compile(rf"(?:{each}\n)++", re.ASCII).fullmatch for each in (SIMPLE_ID, ABSOLUTE_ID))
_IDENTIFIER = msgspec.defstruct("identifier", [("scheme", str), ("value", str)], forbid_unknown_fields=True)

#: A field's name, the objects that have it, and its new value in each.
Edit = tuple[str, list[Json], list[Any]]


class _NotPlainError(Exception):
    pass


def plain_kind(node: Any) -> Kind | None:
    """The kind of a record that has only known fields, each in its specified shape."""
    try:
        kind: Kind = node["entity_type"]
        msgspec.convert(node, _entity_type(kind))
    except (msgspec.ValidationError, KeyError, TypeError):
        return None
    return kind


def plain_records(nodes: list[Json], kind: Kind, context: Context) -> list[Record | None]:
    """Changes nodes of this `plain_kind` in place. None for one that needs the normaliser after all."""
    sent = [node["local_identifier"] for node in nodes]
    try:
        urls = _urls(sent, context)
        edits = [("local_identifier", nodes, urls), *_edits(nodes, ENTITIES[kind], context)]
    except _NotPlainError:
        return [None] if len(nodes) == 1 else [plain_records([node], kind, context)[0] for node in nodes]
    for name, holders, changed in edits:
        for holder, value in zip(holders, changed, strict=True):
            holder[name] = value
    base = context.base
    return [Record(url, kind, node, FULL, own, base, []) for url, node, own in zip(urls, nodes, sent, strict=True)]


@cache
def _entity_type(kind: Kind) -> type:
    return _struct_type(ENTITIES[kind], ("local_identifier", str), ("entity_type", str))


def _struct_type(struct: Struct, *required: tuple[str, type]) -> type:
    optional = ((field.name, _field_type(field), None) for field in struct.fields)
    return msgspec.defstruct(struct.name, [*required, *optional], forbid_unknown_fields=True, gc=False)


def _field_type(field: Field) -> Any:
    one: Any = _TEXT
    if field.struct:
        one = _struct_type(field.struct)
    elif field.shape is Shape.IDENTIFIERS:
        one = _IDENTIFIER
    elif field.shape is Shape.TERM:
        one = Literal[tuple(TERMS[field.name])]
    elif field.shape is Shape.INTEGER:
        one = int
    elif field.shape is Shape.NUMBER:
        one = Annotated[float, Meta(gt=-(2**53), lt=2**53)]
    held: Any = Annotated[list[one], _FILLED] if field.many else one
    if field.shape in (Shape.TEXTS, Shape.LABELS):
        return Annotated[dict[_TEXT, held], _FILLED]
    return held | one if field.shape is Shape.DATE else held


def _edits(nodes: list[Json], struct: Struct, context: Context) -> Iterator[Edit]:
    if not all(nodes):
        raise _NotPlainError
    for name in set().union(*nodes) & _touched(struct):
        field, holders = struct.by_name[name], [node for node in nodes if name in node]
        sent = [holder[name] for holder in holders]
        if field.struct:
            yield from _edits(list(chain.from_iterable(sent)) if field.many else sent, field.struct, context)
        elif field.shape is Shape.IDENTIFIERS:
            yield name, holders, list(map(values.canonical_identifiers, sent))
        elif field.shape is Shape.DATE:
            yield name, holders, [[each] if type(each) is str else each for each in sent]
        elif field.shape is Shape.REFERENCE:
            references = list(chain.from_iterable(sent)) if field.many else sent
            if (urls := _urls(references, context)) is not references:
                yield name, holders, regrouped(urls, sent) if field.many else urls
        elif any(language[0] == "@" for language in set().union(*sent)):
            raise _NotPlainError


@cache
def _touched(struct: Struct) -> set[str]:
    shapes = (Shape.STRUCT, Shape.IDENTIFIERS, Shape.REFERENCE, Shape.TEXTS, Shape.LABELS)
    return {
        field.name for field in struct.fields if field.shape in shapes or (field.shape is Shape.DATE and field.many)
    }


def _urls(sent: list[str], context: Context) -> list[str]:
    lines = "\n".join(sent) + "\n"
    if lines.count("\n") == len(sent):
        if _ALL_ABSOLUTE(lines):
            return sent
        if _ALL_SIMPLE(lines):
            base = context.base
            return [base + each for each in sent]
    if not all(re.fullmatch(r"\S+", each) for each in sent):  # a name, in place of a reference
        raise _NotPlainError
    return list(map(context.url, sent))
