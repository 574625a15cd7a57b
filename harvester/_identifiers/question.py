"""What `find` is asked, and whether an entity answers it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from harvester._identifiers.keys import label_of, pids_of
from harvester._identifiers.pids import pid_in_url
from harvester._identifiers.query import Query
from harvester._model.kinds import Kind
from harvester._model.publication import year_of
from harvester._model.records import SEPARATOR, Json
from harvester._model.references import references_in

Relation = Literal["by", "cites", "cited_by", "funded_by", "in"]

#: The reference fields that make each relation. For `cited_by` they are the subject's; for the others, the answer's.
FIELDS: dict[Relation, tuple[str, ...]] = {
    "by": ("by", "declared_affiliations", "relevant_organisations", "beneficiaries"),
    "cites": ("cites",),
    "cited_by": ("cites",),
    "funded_by": ("funding", "funding_agency"),
    "in": ("in", "hosting_data_source"),
}


class Condition(NamedTuple):
    relation: Relation
    subject: Query
    only: tuple[str, ...] = ()  # of the relation's fields, if not all

    @property
    def fields(self) -> tuple[str, ...]:
        return self.only or FIELDS[self.relation]


@dataclass(frozen=True)
class Question:
    """An answer is of this kind, and meets all the rest."""

    kind: Kind = "product"
    text: str = ""  # as it was typed
    words: tuple[str, ...] = ()  # those of `text`, as `words_in` gives them
    conditions: tuple[Condition, ...] = ()
    years: tuple[int, int] | None = None  # the first and the last


class Wanted(NamedTuple):
    """What meets one condition: a reference to any of these, or for `cited_by`, being one of them."""

    urls: frozenset[str]
    pids: frozenset[str]  # by their names

    @classmethod
    def named_by(cls, query: Query, entities: Iterable[Json] = ()) -> "Wanted":
        """A condition's subject. `entities` are those that it names, and for a funder, its grants."""
        urls = {url for each in entities for url in (each["local_identifier"], *each.get("same_as", ()))}
        urls.update(filter(None, [query.url]))
        return cls(frozenset(urls), frozenset([query.pid.name] if query.pid else []))

    @classmethod
    def cited_by(cls, subjects: Iterable[Json]) -> "Wanted":
        urls = frozenset(url for each in subjects for url in each.get("related_products", {}).get("cites", ()))
        return cls(urls, frozenset(pid.name for url in urls if (pid := pid_in_url(url))))

    def has(self, reference: str) -> bool:
        return reference in self.urls or bool(self.pids and (pid := pid_in_url(reference)) and pid.name in self.pids)


def meets(entity: Json, condition: Condition, wanted: Wanted) -> bool:
    if condition.relation != "cited_by":
        return any(field.name in condition.fields and wanted.has(url) for field, url in references_in(entity))
    urls = (entity["local_identifier"], *entity.get("same_as", ()))
    return not wanted.urls.isdisjoint(urls) or any(each.name in wanted.pids for each in pids_of(entity))


def is_in_years(entity: Mapping[str, object], years: tuple[int, int]) -> bool:
    year = year_of(entity)
    return year is not None and years[0] <= year <= years[1]


def titles_of(entity: Json) -> list[str]:
    """Its titles, or its names."""
    return [
        *label_of(entity).split(SEPARATOR),
        *filter(None, [entity.get("name") if "family_name" in entity else None]),
    ]
