"""Pointing references at their entities."""

from itertools import chain
from typing import Any

from harvester._identifiers.names import Names
from harvester._model.kinds import Kind
from harvester._model.records import Json, regrouped
from harvester._model.references import places
from harvester._model.vocabulary import ENTITIES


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
