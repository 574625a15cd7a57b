"""All that an entity's page shows."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

from harvester._graph.graph import Graph
from harvester._graph.search import Search
from harvester._identifiers.curation import Curation
from harvester._identifiers.query import Query
from harvester._identifiers.question import Question
from harvester._inspect.explain import provenance
from harvester._model.kinds import Kind
from harvester._model.results import FieldOrigin, LostValue, Member
from harvester._model.vocabulary import ENTITIES, Struct, without_extensions
from harvester._serve.pages.finder import Listed, part_of
from harvester._serve.pages.links import results_page
from harvester._serve.pages.names import Text, texts_in
from harvester._serve.pages.relations import LINKS, RELATED, Related
from harvester._serve.pages.summaries import Summary, summary_of
from harvester._serve.pages.values import Node, Trees, field_at
from harvester._serve.pages.wording import field_label

#: The most items of a list of values or records, unless the page is asked for in full.
_LONGEST_LIST = 50
_NEWEST = 5


class Lost(NamedTuple):
    """What one source said at one place, and the entity does not have."""

    source: str
    place: str  # within the field
    value: Node


class Row(NamedTuple):
    label: str
    value: Node | None
    sources: list[str]
    lost: list[Lost]


class Section(NamedTuple):
    heading: str
    kind: Kind
    newest: Listed
    link: str  # to the whole list


@dataclass(frozen=True)
class Details:
    summary: Summary
    abstract: Text | None
    sections: list[Section]
    rows: list[Row]
    local_urls: list[str]
    members: list[Member]
    longest: int | None
    references: list[str]


def details_of(graph: Graph, number: int, in_full: bool) -> Details:
    [cluster] = graph.clusters([number])
    entity, members, fields = provenance(graph, number, cluster, Curation())
    summary, trees = summary_of(entity), Trees(None if in_full else _LONGEST_LIST)
    rows = [_row(name, origin, ENTITIES[summary.kind], trees) for name, origin in fields.items()]
    sections = [each for related in RELATED[summary.kind] if (each := _section(graph, summary.url, related))]
    listed = [url for section in sections for item in section.newest.items for url in item.references()]
    return Details(
        summary=summary,
        abstract=next(iter(texts_in(without_extensions(entity).get("abstracts", {}))), None),
        sections=sections,
        rows=rows,
        local_urls=[summary.url, *entity.get("same_as", ())],
        members=members,
        longest=trees.longest,
        references=[*summary.references(people=None), *trees.references, *listed],
    )


def _row(name: str, origin: FieldOrigin, struct: Struct, trees: Trees) -> Row:
    value = None if origin.value is None else trees.of(origin.value, struct.by_name.get(name))
    lost = [
        Lost(source, _place(path), trees.of(values, field_at(struct, path)))
        for (source, path), values in _grouped(origin.lost).items()
    ]
    return Row(field_label(name), value, origin.sources, lost)


def _grouped(lost: list[LostValue]) -> dict[tuple[str, str], list[Any]]:
    values: dict[tuple[str, str], dict[Any, None]] = defaultdict(dict)
    for each in lost:
        values[each.source, each.path][each.value] = None
    return {key: list(own) for key, own in values.items()}


def _place(path: str) -> str:
    return " › ".join(path.replace("_", " ").split(".")[1:])


def _section(graph: Graph, url: str, related: Related) -> Section | None:
    search = Search(graph, Question(related.kind, conditions=(LINKS[related.link].to(Query(url=url)),)))
    newest = part_of(search, search.candidates, 0, _NEWEST)
    link = results_page(kind=related.kind, **{related.link: url})
    return Section(related.heading, related.kind, newest, link) if newest.total else None
