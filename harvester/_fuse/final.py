"""Whether a record is final: fusing it alone would change nothing but the order of its fields, and add its source.

An export copies a final record that is alone in its cluster without parsing it. To say no is always safe.
"""

from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from harvester._fuse.structs import reordered
from harvester._model.records import Json
from harvester._model.typed import Column, TypedRecords
from harvester._model.vocabulary import ENTITIES, Shape


def final_form(data: Json) -> Json | None:
    """A final record's data in the order of output."""
    if "same_as" in data:
        return None
    head = {"local_identifier": data["local_identifier"], "entity_type": data["entity_type"]}
    return reordered(data, ENTITIES[data["entity_type"]], head)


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
