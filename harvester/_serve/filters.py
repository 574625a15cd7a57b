"""The `filter` parameter: its syntax, and which keys each listing has."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Literal, NamedTuple

from harvester._errors import UnsupportedError
from harvester._identifiers.question import FIELDS, Relation
from harvester._model.kinds import Kind
from harvester._model.vocabulary import ENTITIES, NAME_FIELD, all_fields


class Link(NamedTuple):
    """A filter whose value names another entity."""

    relation: Relation
    only: tuple[str, ...] = ()  # of the relation's fields, if not all
    takes: Literal["anything", "local", "pid"] = "anything"
    scheme: str | None = None  # of the PID, if the key implies one


#: A filter whose value is looked for in the entity itself.
Test = Literal["words", "words_or_abstract", "given_name", "family_name", "language", "year", "start_from", "start_to"]


class Filters(NamedTuple):
    """An answer meets all of them."""

    value: str | None  # of one of its own identifiers
    scheme: str | None
    others: tuple[tuple[Link | Test, str], ...]


_ID, _VALUE, _SCHEME = "identifiers.id", "identifiers.value", "identifiers.scheme"
# A comma separates two filters only before a key, since DOIs can hold commas. The OpenAPI prints keys as "a. b".
_SEPARATOR = re.compile(r",(?=\s*(?:[a-z_]|\. ?)+:)")

_TESTS: dict[Kind, dict[str, Test]] = {
    "product": {"cf.search.title_abstract": "words_or_abstract", "cf.year": "year"},
    "person": {"cf.search.given_name": "given_name", "cf.search.family_name": "family_name"},
    "grant": {
        "cf.search.title_abstract": "words_or_abstract",
        "cf.year": "year",
        "cf.duration.start.from": "start_from",
        "cf.duration.start.to": "start_to",
    },
    "topic": {"cf.search.language": "language"},
}
#: For each way to another entity: the relation, and the field that holds the reference.
_PATHS: dict[str, tuple[Relation, str]] = {
    "contributions.by": ("by", "by"),
    "contributions.person": ("by", "by"),  # in the OpenAPI's examples
    "contributions.declared_affiliations": ("by", "declared_affiliations"),
    "relevant_organisations": ("by", "relevant_organisations"),
    "beneficiaries": ("by", "beneficiaries"),
    "funding": ("funded_by", "funding"),
    "funding_agency": ("funded_by", "funding_agency"),
}
_LINKS = {
    "cf.contributions_orcid": Link("by", ("by",), "pid", "orcid"),
    "cf.contributions_aff_ror": Link("by", ("declared_affiliations",), "pid", "ror"),
    "cf.cites_doi": Link("cites", (), "pid", "doi"),
    "cf.cited_by_doi": Link("cited_by", (), "pid", "doi"),
    **{f"cf.{relation}": Link(relation) for relation in FIELDS},
    **{f"{path}.local_identifier": Link(relation, (field,), "local") for path, (relation, field) in _PATHS.items()},
    **{f"{path}.{_ID}": Link(relation, (field,), "pid") for path, (relation, field) in _PATHS.items()},
}


@cache
def filters_of(kind: Kind) -> dict[str, Link | Test]:
    """Besides those on its own identifiers."""
    fields = {field.name for field in all_fields(ENTITIES[kind]) if field.target}
    links = {key: link for key, link in _LINKS.items() if fields.intersection(link.only or FIELDS[link.relation])}
    if kind == "person":
        links["affiliations.affiliation.local_identifier"] = Link("by", ("affiliation",), "local")
    search = "cf.search.title" if NAME_FIELD[kind] == "titles" else f"cf.search.{NAME_FIELD[kind]}"
    return {search: "words", **_TESTS.get(kind, {}), **links}


def parse_filters(kind: Kind, typed: str) -> Filters:
    """Raises UnsupportedError for a filter that this listing lacks."""
    known, pairs = filters_of(kind), list(dict.fromkeys(_pairs(kind, typed)))
    others: list[tuple[Link | Test, str]] = []
    for key, value in pairs:
        if key.endswith(f".{_SCHEME}") and (needed := key.replace(_SCHEME, _ID)) not in dict(pairs):
            raise UnsupportedError(f"the filter {key} is implemented only together with {needed}")
        if isinstance(meaning := known.get(key), Link) and key.endswith(_ID):
            meaning = meaning._replace(scheme=_sole(pairs, key.replace(_ID, _SCHEME)))
        if meaning:
            others.append((meaning, value))
    return Filters(_sole(pairs, _ID), _sole(pairs, _SCHEME), tuple(others))


def _pairs(kind: Kind, typed: str) -> Iterator[tuple[str, str]]:
    known = [_ID, *filters_of(kind)]
    for pair in _SEPARATOR.split(typed) if typed.strip() else ():
        as_typed, _, value = (each.strip() for each in pair.partition(":"))
        key = as_typed.replace(". ", ".").replace(_VALUE, _ID)
        if key.replace(_SCHEME, _ID) not in known:
            usable = ", ".join([_ID, _VALUE, _SCHEME, *filters_of(kind)])
            raise UnsupportedError(f"the filter {as_typed[:100]!r} is not implemented; use {usable}")
        if not value:
            raise UnsupportedError(f"the filter {as_typed} needs exactly one value")
        yield key, value


def _sole(pairs: list[tuple[str, str]], wanted: str) -> str | None:
    values = [value for key, value in pairs if key == wanted]
    if len(values) > 1:
        raise UnsupportedError(f"the filter {wanted} needs exactly one value")
    return values[0] if values else None
