"""What the entities that a page mentions are called."""

from collections.abc import Iterable
from typing import NamedTuple

from harvester._fuse.entities import fuse
from harvester._graph.graph import Graph
from harvester._identifiers.keys import pids_of, readable_label
from harvester._model.records import Cluster, Json
from harvester._model.vocabulary import NAME_FIELD
from harvester._runtime.text import typed_pid
from harvester._serve.pages.wording import noun, prose

#: A publisher or a university can have a record for each of its works. These few are enough to name it.
_MOST_RECORDS = 8


class Text(NamedTuple):
    text: str
    language: str | None = None


def texts_in(by_language: Json) -> list[Text]:
    found = (
        Text(prose(text), None if tag == "none" else tag)
        for tag, texts in by_language.items()
        for text in ([texts] if isinstance(texts, str) else texts)
    )
    return [each for each in found if each.text]


def titles_in(entity: Json) -> list[Text]:
    """Or its labels. An entity that has a name has neither."""
    called = entity.get(NAME_FIELD[entity["entity_type"]])
    return texts_in(called) if isinstance(called, dict) else []


def name_of(entity: Json) -> Text:
    """Its first title, or its name. It is never empty, as it is the text of links."""
    if titles := titles_in(entity):
        return titles[0]
    pids = (typed_pid(each._asdict()) for each in pids_of(entity))
    return Text(prose(readable_label(entity)) or next(pids, f"Unnamed {noun(entity['entity_type'])}"))


def names_of(graph: Graph, urls: Iterable[str]) -> dict[str, Text]:
    """For those of these references that are entities of the graph."""
    numbers = [number for url in dict.fromkeys(urls) if (number := graph.named(url)) is not None]
    members = [graph.member_numbers(number)[:_MOST_RECORDS] for number in numbers]
    records = graph.records(each for own in members for each in own)
    clusters = [
        Cluster(graph.url(number), graph.kind(number), [records[each] for each in own])
        for number, own in zip(numbers, members, strict=True)
    ]
    return {entity["local_identifier"]: name_of(entity) for entity in fuse(clusters, graph)}
