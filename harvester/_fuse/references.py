"""Where references stand in records, and their rewriting."""

from collections.abc import Iterator
from functools import cache
from itertools import chain
from typing import Any

from harvester._link.names import Names
from harvester._model.kinds import Kind
from harvester._model.records import Json, regrouped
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


def rewrite(nodes: list[Json], kind: Kind, names: Names) -> None:
    """Points each reference at its entity's URL, in place."""
    for field, holders in places(nodes, ENTITIES[kind]):
        name = field.name
        values = [holder[name] for holder in holders]
        references = list(chain.from_iterable(values)) if field.many else values
        urls: list[Any] = names.targets(references, field.target)
        if field.many:
            urls = regrouped(urls, values)
        if len(references) > len(values):
            urls = [each if len(set(each)) == len(each) else list(dict.fromkeys(each)) for each in urls]
        for holder, url in zip(holders, urls, strict=True):
            holder[name] = url
