"""A quicker way to what `Normaliser` gives, for records that are flat 1.1.0 and nothing else.

docs/performance.md gives its gain, and a fuzz test holds the two ways equal.
"""

import re
import string
from collections.abc import Callable, Iterator
from functools import cache
from operator import attrgetter
from typing import Any

import msgspec

from harvester._identifiers.typed_keys import settle_pids
from harvester._model.kinds import KINDS, Kind
from harvester._model.records import FULL
from harvester._model.typed import Column, Origin, TypedRecords, assign, entity_type
from harvester._model.vocabulary import ENTITIES, Shape, Struct
from harvester._read.context import Context
from harvester._read.dates import iso_date
from harvester._read.languages import language_tag
from harvester._read.notations import standardise

_KIND = re.compile(rb'"entity_type"\s*:\s*"(%b)"' % "|".join(KINDS).encode())
_OF_SIMPLE_IDS = (string.ascii_letters + string.digits + "_.-\n").encode()


class NotPlainError(Exception):
    """One of the records needs the normaliser after all."""


def decoded(text: bytes) -> Any:
    """The struct of a record that has the usual shape; else None."""
    if not (kind := _KIND.search(text)):
        return None
    try:
        return _decoder(kind[1])(text)
    except ValueError:
        return None


def converted(node: Any) -> Any:
    """As `decoded`, of parsed JSON."""
    try:
        return msgspec.convert(node, entity_type(node["entity_type"]))
    except (msgspec.ValidationError, KeyError, TypeError):
        return None


@cache
def _decoder(kind: bytes) -> Callable[[bytes], Any]:
    return msgspec.json.Decoder(entity_type(kind.decode())).decode


def plain_records(nodes: list[Any], lines: list[int], context: Context) -> TypedRecords:
    """Of structs of one kind. They get absolute URLs and canonical PIDs, or are left as they were."""
    sent: list[str] = list(map(attrgetter("local_identifier"), nodes))
    kind: Kind = nodes[0].entity_type
    origins = [Origin(FULL, line, own, context.base, []) for line, own in zip(lines, sent, strict=True)]
    records = TypedRecords(kind, nodes, origins)
    if any(map(_has_empty_object, records.of_shape(Shape.STRUCT))):
        raise NotPlainError
    if any(map(_has_keyword_as_language, records.of_shape(Shape.TEXTS, Shape.LABELS))):
        raise NotPlainError
    if not _are_standard(records):
        records = _standardised(records)
    references = [(column, _urls(column.items, context)) for column in records.of_shape(Shape.REFERENCE)]
    assign(records.nodes, "local_identifier", _urls(sent, context))
    for column, urls in references:
        column.replace_items(urls)
    settle_pids(records)
    return records


def _are_standard(records: TypedRecords) -> bool:
    """Whether `standardise` would change none of them. Their types allow no other than the standard statuses."""
    tags = set().union(*(each for column in records.of_shape(Shape.TEXTS, Shape.LABELS) for each in column.values))
    dates = set().union(*_dates_in(records)) - {None}
    return all(language_tag(each) == each for each in tags) and all(iso_date(each) == each for each in dates)


def _dates_in(records: TypedRecords) -> Iterator[Any]:
    yield from (column.items for column in records.of_shape(Shape.DATE))
    objects = [(column.field.struct, column.items) for column in records.columns if column.field.struct]
    for struct, nodes in [(ENTITIES[records.kind], records.nodes), *objects]:
        yield from (map(date_of, nodes) for date_of in _single_dates(struct))


@cache
def _single_dates(struct: Struct) -> list[Callable[[Any], str | None]]:
    return [attrgetter(field.name) for field in struct.fields if field.shape is Shape.DATE and not field.many]


def _standardised(records: TypedRecords) -> TypedRecords:
    nodes = []
    for row, origin in enumerate(records.origins):
        standardise(data := records.data(row), origin.as_sent)
        nodes.append(converted(data))
    if None in nodes:  # two labels have come under one tag
        raise NotPlainError
    return TypedRecords(records.kind, nodes, records.origins)


def _has_empty_object(column: Column) -> bool:
    return type(column.items[0])() in column.items


def _has_keyword_as_language(column: Column) -> bool:
    return any(language[0] == "@" for language in set().union(*column.values))


def _urls(sent: list[str], context: Context) -> list[str]:
    lines = ("\n" + "\n".join(sent) + "\n").encode()
    if lines.count(b"\n") == len(sent) + 1 and b"\n\n" not in lines:
        others = lines.translate(None, _OF_SIMPLE_IDS)
        if not others:
            return list(map(context.base.__add__, sent))
        if not others.translate(None, b":/") and _are_absolute(lines, len(sent)):
            return sent
    if not all(re.fullmatch(r"\S+", each) for each in sent):  # a name, in place of a reference
        raise NotPlainError
    return list(map(context.url, sent))


def _are_absolute(lines: bytes, count: int) -> bool:
    have_hosts = b":///" not in lines and b"://:" not in lines and b"://\n" not in lines
    return have_hosts and lines.count(b"\nhttps://") + lines.count(b"\nhttp://") == count
