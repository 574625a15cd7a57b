"""Records of the usual shape as msgspec structs, many at a time and field by field.

A record has the usual shape if it has only known fields, each as the specification has it. Such records are decoded,
checked and encoded in C, and what is left to do is done to a whole column at once.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import chain, compress, repeat
from operator import attrgetter
from typing import Annotated, Any, Literal

import msgspec
import numpy as np
from msgspec import Meta
from numpy.typing import NDArray

from harvester._model.kinds import Kind
from harvester._model.ontology import TERMS
from harvester._model.records import AsSent, Json, Key, regrouped
from harvester._model.vocabulary import ENTITIES, Field, Shape, Struct

_FILLED = Meta(min_length=1)
_TEXT = Annotated[str, _FILLED]
_EXACT = Meta(gt=-(2**53), lt=2**53)


class Origin(msgspec.Struct, array_like=True, gc=False):
    """Where a record came from."""

    form: int
    line: int
    sent: str
    scope: str
    hints: list[Key]
    file: int = 0  # its place in the segment's `files`
    as_sent: list[AsSent] = msgspec.field(default_factory=list)


@dataclass(slots=True)
class Column:
    """One field of many records."""

    field: Field
    holders: list[Any]  # the objects that have it
    rows: NDArray[np.intp]  # the record that each of them is in
    values: list[Any]  # one for each holder
    items: list[Any]  # the values' items, if they are lists; else the values
    lengths: NDArray[np.intp]  # how many items each holder has

    @property
    def item_rows(self) -> NDArray[np.intp]:
        return np.repeat(self.rows, self.lengths)

    def assign(self, values: Any) -> None:
        """Gives each holder its new value."""
        assign(self.holders, self.field.name, values)

    def replace_items(self, items: list[str]) -> None:
        if items is not self.items:
            self.items, self.values = items, regrouped(items, self.values) if self.field.many else items
            self.assign(self.values)


class TypedRecords:
    """Some records of one kind. `columns` has every field but those of one plain value."""

    def __init__(self, kind: Kind, nodes: list[Any], origins: list[Origin]) -> None:
        self.kind, self.nodes, self.origins = kind, nodes, origins
        self.keys: list[list[Key]] = []  # of each record, once its PIDs are canonical
        self.columns = list(_columns(nodes, np.arange(len(nodes)), ENTITIES[kind]))

    def of_shape(self, *shapes: Shape) -> list[Column]:
        return [column for column in self.columns if column.field.shape in shapes]

    def data(self, row: int) -> Json:
        data: Json = msgspec.to_builtins(self.nodes[row])
        return data


def assign(holders: list[Any], name: str, values: Any) -> None:
    deque(map(setattr, holders, repeat(name), values), 0)  # a loop in C


def _columns(nodes: list[Any], rows: NDArray[np.intp], struct: Struct) -> Iterator[Column]:
    for field, value_of in _compound_fields(struct):
        values = list(map(value_of, nodes))
        if not any(values):
            continue
        holders, held = nodes, rows
        if not all(values):
            holders, held = list(compress(nodes, values)), rows[np.flatnonzero(list(map(bool, values)))]
            values = list(filter(None, values))
        column = _column(field, holders, held, values)
        yield column
        if field.struct:
            yield from _columns(column.items, column.item_rows, field.struct)


def _column(field: Field, holders: list[Any], rows: NDArray[np.intp], values: list[Any]) -> Column:
    if not field.many or field.shape is Shape.TEXTS:
        return Column(field, holders, rows, values, values, np.ones(len(values), np.intp))
    if field.shape is Shape.DATE and str in set(map(type, values)):  # the specification lets one date stand alone
        assign(holders, field.name, values := [[each] if type(each) is str else each for each in values])
    lengths = np.fromiter(map(len, values), np.intp, len(values))
    return Column(field, holders, rows, values, list(chain.from_iterable(values)), lengths)


@cache
def _compound_fields(struct: Struct) -> list[tuple[Field, Any]]:
    shapes = (Shape.STRUCT, Shape.REFERENCE, Shape.TEXTS, Shape.LABELS)
    return [(field, attrgetter(field.name)) for field in struct.fields if field.many or field.shape in shapes]


@cache
def entity_type(kind: Kind) -> type:
    return _struct_type(ENTITIES[kind], ("local_identifier", str), ("entity_type", Literal[kind]))


def _struct_type(struct: Struct, *required: tuple[str, Any]) -> type:
    fields: list[Any] = [*required, *((field.name, _field_type(field), None) for field in struct.fields)]
    return msgspec.defstruct(struct.name, fields, forbid_unknown_fields=True, omit_defaults=True, gc=False)


def _field_type(field: Field) -> Any:
    one: Any = _TEXT
    if field.struct:
        one = _struct_type(field.struct)
    elif field.shape is Shape.IDENTIFIERS:
        one = _struct_type(Struct("identifier", ()), ("scheme", str), ("value", str))
    elif field.shape is Shape.TERM:
        one = Literal[tuple(TERMS[field.name])]
    elif field.shape is Shape.INTEGER:
        one = Annotated[int, _EXACT]
    elif field.shape is Shape.NUMBER:
        one = Annotated[int, _EXACT] | Annotated[float, _EXACT]
    held: Any = Annotated[list[one], _FILLED] if field.many else one
    if field.shape in (Shape.TEXTS, Shape.LABELS):
        return Annotated[dict[_TEXT, held], _FILLED]
    return held | one if field.shape is Shape.DATE else held
