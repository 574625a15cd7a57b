"""Entities as rows of flat tables. docs/formats.md lists the columns."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import Any, Literal, NamedTuple

from harvester._export.agent_names import AgentNames
from harvester._identifiers.keys import pids_of
from harvester._model.kinds import KINDS, Kind
from harvester._model.labels import in_one_language
from harvester._model.markup import without_markup
from harvester._model.publication import year_in
from harvester._model.records import Json
from harvester._model.references import references_in
from harvester._model.rows import authors_of
from harvester._model.vocabulary import ENTITIES, Shape

ColumnType = Literal["text", "texts", "integer", "number"]


class Column(NamedTuple):
    name: str
    type: ColumnType
    value: Callable[[Json], Any]


def _at(path: str, type: ColumnType = "text", name: str | None = None) -> Column:
    """The value at a dotted path. In a column of single values, the first of several."""
    steps = path.split(".")

    def value(node: Any) -> Any:
        for step in steps:
            if (node := node.get(step)) is None:
                return None
        return node[0] if type != "texts" and isinstance(node, list) and node else node

    return Column(name or steps[-1], type, value)


def _name(path: str) -> Column:
    text_of = _at(path).value
    return Column(path, "text", lambda node: without_markup(text) if type(text := text_of(node)) is str else text)


def _in_one_language(name: str, path: str) -> Column:
    texts_of = _at(path).value
    return Column(name, "text", lambda node: in_one_language(texts_of(node) or {}))


def _pid(scheme: str) -> Column:
    def value(entity: Json) -> str | None:
        valid = [each for each in pids_of(entity) if each.valid]
        named_so = (each for each in valid if each.name.startswith(prefix))
        renamed = (each for each in valid if each.scheme == scheme)  # arXiv's DOIs are named as arXiv ids
        return next((each.value for each in chain(named_so, renamed)), None)

    prefix = f"{scheme}:"
    return Column(scheme, "text", value)


def _of_manifestations(column: Column) -> Column:
    def value(product: Json) -> Any:
        return next(filter(None, map(column.value, product.get("manifestations", ()))), None)

    return column._replace(value=value)


def _year(manifestation: Json) -> int | str | None:
    """Also of a date that is not in ISO form. One without a year comes back whole, to be counted as no integer."""
    date: str | None = _PUBLISHED.value(manifestation)
    return (year_in(date) or date) if date else None


def _texts(*names: str) -> list[Column]:
    return [_at(name) for name in names]


_TITLE, _ABSTRACT = _in_one_language("title", "titles"), _in_one_language("abstract", "abstracts")
_PUBLISHED, _VENUE = _at("dates.publication", name="publication_date"), _at("biblio.in", name="venue")
_ACCESS = _at("access_rights.status", name="access_rights")
_NAME = _name("name")
_NAMES = [_NAME, _name("given_name"), _name("family_name")]

_OWN_COLUMNS: dict[Kind, list[Column]] = {
    "product": [
        *(_at("product_type"), _TITLE, _pid("doi")),
        *map(_of_manifestations, (Column("year", "integer", _year), _PUBLISHED, _VENUE, _ACCESS)),
        _ABSTRACT,
    ],
    "person": [*_NAMES, _pid("orcid")],
    "organisation": [
        *(_NAME, _name("short_name"), *_texts("country", "website"), _pid("ror")),
        *(_at("types", "texts"), _at("other_names", "texts")),
    ],
    "agent": _NAMES,
    "grant": [
        *(_TITLE, *_texts("grant_number", "acronym", "funding_agency", "funding_stream", "currency")),
        *(_at("funded_amount", "number"), _at("duration.start", name="start_date")),
        *(_at("duration.end", name="end_date"), _at("website"), _at("keywords", "texts"), _ABSTRACT),
    ],
    "venue": [_NAME, *_texts("acronym", "type"), _name("series"), _at("creation_date"), _pid("issn"), _ACCESS],
    "datasource": [
        *(_NAME, _at("data_source_classification")),
        *(_at("research_product_types", "texts"), _at("disciplines", "texts")),
    ],
    "topic": [_in_one_language("label", "labels")],
}

TABLES: dict[str, list[Column]] = {
    **{f"{kind}s": [_at("local_identifier"), *_OWN_COLUMNS[kind], _at("harvested_from", "texts")] for kind in KINDS},
    "identifiers": _texts("entity", "entity_type", "scheme", "value"),
    "local_urls": _texts("entity", "entity_type", "url"),
    "contributions": [
        *(_at("entity"), _at("by", name="agent"), _at("role"), _at("rank", "integer")),
        *(_at("declared_affiliations", "texts"), _at("contribution_types", "texts")),
    ],
    "relations": _texts("entity", "relation", "target"),
    "texts": _texts("entity", "field", "language", "text"),
    "manifestations": [
        *(_at("entity"), _at("type.class", name="type"), _in_one_language("type_label", "type.labels")),
        *(_PUBLISHED, _at("peer_review.status", name="peer_review"), _ACCESS, *_texts("licence", "version"), _VENUE),
        *_texts("biblio.volume", "biblio.issue", "biblio.edition", "biblio.number", "biblio.hosting_data_source"),
        *(_at("biblio.pages.first", name="first_page"), _at("biblio.pages.last", name="last_page")),
    ],
    "affiliations": [
        *(_at("entity"), _at("affiliation", name="organisation"), _at("role")),
        *(_at("period.start", name="start_date"), _at("period.end", name="end_date")),
    ],
}
TABLES["products"].append(_at("authors", "texts"))  # last, so that the older columns keep their places

_RELATION_NAMES = {"in": "venue", "term": "topic"}
_NOT_RELATIONS = ("by", "declared_affiliations", "associated_with")


def _nodes(entity: Json) -> Iterator[tuple[str, Json]]:
    """Each row's table, and the object that its columns are read from."""
    url, kind = entity["local_identifier"], entity["entity_type"]
    own = {"entity": url, "entity_type": kind}
    yield f"{kind}s", entity
    yield from (("identifiers", own | {"scheme": each.scheme, "value": each.value}) for each in pids_of(entity))
    yield from (("local_urls", own | {"url": each}) for each in (url, *entity.get("same_as", ())))
    for field in ENTITIES[kind].fields:
        if field.name not in entity:
            continue
        if field.name == "contributions":
            for each in entity[field.name]:
                roles = each.get("roles", [None]) if kind == "grant" else [each.get("role")]
                yield from ((field.name, each | own | {"role": role}) for role in roles)
        elif field.name in TABLES and field.struct and field.name != "topics":
            yield from ((field.name, each | own) for each in entity[field.name])
        elif field.shape in (Shape.TEXTS, Shape.LABELS):
            for language, words in entity[field.name].items():
                for text in [words] if isinstance(words, str) else words:
                    yield "texts", own | {"field": field.name, "language": language, "text": without_markup(text)}
    for name, target in dict.fromkeys((field.name, target) for field, target in references_in(entity)):
        if name not in _NOT_RELATIONS:
            yield "relations", {"entity": url, "relation": _RELATION_NAMES.get(name, name), "target": target}


def _with_authors(products: list[Json], names: AgentNames) -> list[Json]:
    lists = list(map(authors_of, products))
    called = iter(names.of([url for urls in lists for url in urls]))
    return [
        each | {"authors": [*islice(called, len(urls))] or None} for each, urls in zip(products, lists, strict=True)
    ]


def columns_of(entities: list[Json], names: AgentNames, notes: Counter[str]) -> dict[str, list[list[Any]]]:
    """For each table that these entities have rows in, the values of each column."""
    nodes = defaultdict(list)
    for entity in entities:
        for table, node in _nodes(entity):
            nodes[table].append(node)
    if "products" in nodes:
        nodes["products"] = _with_authors(nodes["products"], names)
    return {table: [_values(column, rows, notes) for column in TABLES[table]] for table, rows in nodes.items()}


_FITS: dict[ColumnType, Callable[[Any], bool]] = {
    "text": lambda value: type(value) is str,
    "texts": lambda value: type(value) is list and all(type(each) is str for each in value),
    "integer": lambda value: type(value) is int and abs(value) < 2**53,
    "number": lambda value: type(value) is float or _FITS["integer"](value),
}


def _values(column: Column, nodes: list[Json], notes: Counter[str]) -> list[Any]:
    """Any value can be amiss: a grant's contribution has no `contribution_types`, unless as an extension."""
    values, fits = list(map(column.value, nodes)), _FITS[column.type]
    for at, value in enumerate(values):
        if value is not None and not fits(value):
            notes[f"values of {column.name} that are no {column.type}, left empty"] += 1
            values[at] = None
    return values
