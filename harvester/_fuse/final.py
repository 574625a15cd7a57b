"""Whether a record is final: fusing it alone would change nothing but the order of its fields, and add its source.

An export copies a final record that is alone in its cluster without parsing it. To say no is always safe.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from harvester._fuse.structs import field_order, own_pids, reordered
from harvester._model.records import Json
from harvester._model.typed import Column, TypedRecords
from harvester._model.vocabulary import ENTITIES, Field, Fuse, Shape, Struct

#: Says at a glance that fusing a field's value alone would give it back as it is. To say no is always safe.
_Test = Callable[[Any], bool]
_HEAD = ("local_identifier", "entity_type")


class _Outline(NamedTuple):
    """What follows from the names of an object's fields."""

    order: list[str] | None  # that of output, unless they are in it
    tests: list[tuple[str, _Test]]  # for each field that fusing could change


def final_form(data: Json) -> Json | None:
    """A final record's data in the order of output. Only the fields that fail their test are fused to see."""
    if "same_as" in data:
        return None
    struct = ENTITIES[data["entity_type"]]
    order, tests = _outline(struct, tuple(data), _HEAD)
    if order:
        data = {name: data[name] for name in order}
    for name, is_kept in tests:
        if not is_kept(data[name]):
            if (alone := reordered({name: data[name]}, struct, {})) is None:
                return None
            data = data | alone
    return data


@lru_cache(1024)
def _outline(struct: Struct, names: tuple[str, ...], head: tuple[str, ...] = ()) -> _Outline:
    order = [*head, *(name for name in field_order(struct, names) if name not in head)]
    tests = [(field.name, test) for field in struct.fields if field.name in names and (test := _test_of(field))]
    return _Outline(None if order == list(names) else order, tests)


def _test_of(field: Field) -> _Test | None:
    """None if fusing keeps any value that is alone."""
    if field.shape is Shape.TEXTS:
        return _is_one_text
    if field.struct and field.name == "dates":
        return partial(_is_kept, field.struct)
    if not field.many:
        return None
    if field.shape is Shape.IDENTIFIERS:
        return partial(_differ_in, "value")
    if field.struct and field.fuse is Fuse.BY_PID:
        return partial(_are_apart, field.struct)
    if field.struct and field.struct.key and field.fuse is not Fuse.UNITE:
        return partial(_differ_in, field.struct.key)
    return _is_one if field.struct or field.shape is Shape.DATE else _are_distinct


def _is_kept(struct: Struct, node: Json) -> bool:
    order, tests = _outline(struct, tuple(node))
    return not order and all(is_kept(node[name]) for name, is_kept in tests)


def _is_one(items: list[Any]) -> bool:
    return len(items) == 1


def _is_one_text(texts: Json) -> bool:
    if len(texts) != 1:
        return False
    [words] = texts.values()
    return type(words) is str or len(words) == 1


def _are_distinct(words: list[str]) -> bool:
    return len(set(words)) == len(words)


def _differ_in(key: str, nodes: list[Json]) -> bool:
    return len(nodes) == 1 or len({each.get(key) for each in nodes}) == len(nodes)


def _are_apart(struct: Struct, manifestations: list[Json]) -> bool:
    """Whether each is kept, and no two share a PID or both lack one."""
    if len(manifestations) == 1:
        return _is_kept(struct, manifestations[0])
    names = [name for each in manifestations for name in own_pids(each) or [""]]
    return _are_distinct(names) and all(_is_kept(struct, each) for each in manifestations)


def final_rows(records: TypedRecords) -> NDArray[np.bool_]:
    """Fusing only folds the items of a list, so just the records with several in one are tried."""
    final = np.ones(len(records.nodes), np.bool_)
    for column in records.columns:
        final[column.rows[_may_fold(column)]] = False
    for row in np.flatnonzero(~final).tolist():
        final[row] = final_form(records.data(row)) is not None
    return final


def _may_fold(column: Column) -> NDArray[np.intp] | list[int]:
    """The holders whose items fusing may fold. Repeated references are left to the export, which must look anyway."""
    field, values = column.field, column.values
    if field.shape is Shape.TEXTS:
        return [at for at, texts in enumerate(values) if len(texts) > 1 or (field.many and len(*texts.values()) > 1)]
    several = np.flatnonzero(column.lengths > 1)
    if field.shape is Shape.IDENTIFIERS:
        return [at for at in several.tolist() if len({each.value for each in values[at]}) < len(values[at])]
    if field.shape is Shape.REFERENCE or _is_keyed_by_references(column):
        return []
    return several


def _is_keyed_by_references(column: Column) -> bool:
    struct = column.field.struct
    if not (struct and struct.key and struct.by_name[struct.key].target):
        return False
    return all(map(attrgetter(struct.key), column.items))
