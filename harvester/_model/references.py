"""Where references stand in records."""

from collections.abc import Iterator
from functools import cache
from itertools import chain

from harvester._model.records import Json
from harvester._model.vocabulary import ENTITIES, Field, Struct, all_fields


@cache
def _referring(struct: Struct) -> list[Field]:
    return [f for f in struct.fields if f.target or (f.struct and any(each.target for each in all_fields(f.struct)))]


def places(nodes: list[Json], struct: Struct) -> Iterator[tuple[Field, list[Json]]]:
    """Each reference field, with all the objects in `nodes` that have it. Field by field is the quick way."""
    for field in _referring(struct):
        name = field.name
        if not (holders := [node for node in nodes if name in node]):
            continue
        if field.struct is None:
            yield field, holders
        else:
            inner = [node[name] for node in holders]
            yield from places(list(chain.from_iterable(inner)) if field.many else inner, field.struct)


def references_in(data: Json) -> Iterator[tuple[Field, str]]:
    for field, holders in places([data], ENTITIES[data["entity_type"]]):
        for holder in holders:
            for url in holder[field.name] if field.many else [holder[field.name]]:
                yield field, url


def _reference_fields() -> dict[str, Field]:
    fields = {field.name: field for struct in ENTITIES.values() for field in all_fields(struct) if field.target}
    return {name: fields[name] for name in _NUMBERED}


# Segments store a field's place in this list, so a new one goes last.
_NUMBERED = (
    *("by", "declared_affiliations", "in", "hosting_data_source", "term", "associated_with"),
    *("relevant_organisations", "funding", "affiliation", "funding_agency", "beneficiaries"),
    *("cites", "is_supplemented_by", "is_documented_by", "is_new_version_of", "is_part_of"),
)
#: Every field that holds references, by name and in the order of their numbers.
REFERENCE_FIELDS = _reference_fields()
FIELD_NUMBERS = {name: number for number, name in enumerate(REFERENCE_FIELDS)}
