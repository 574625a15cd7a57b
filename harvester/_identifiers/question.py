"""What `find` is asked, and whether an entity answers it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from harvester._identifiers.keys import label_of, pids_of
from harvester._identifiers.pids import LINKING, pid_in_url
from harvester._identifiers.query import Query
from harvester._model.kinds import KINDS, Kind
from harvester._model.labels import other_names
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
#: What each relation's subject can be.
SUBJECT_KINDS: dict[Relation, frozenset[Kind]] = {
    "by": frozenset({"person", "organisation", "agent"}),
    "cites": frozenset({"product"}),
    "cited_by": frozenset({"product"}),
    "funded_by": frozenset({"grant", "organisation", "agent"}),
    "in": frozenset({"venue", "datasource"}),
}
_IN_WORDS = {"by": "by", "cites": "citing", "cited_by": "cited by", "funded_by": "funded by", "in": "in"}
#: The reference fields whose targets a list of answers shows.
SHOWN_FIELDS = frozenset({"by", "in", "hosting_data_source", "funding", "funding_agency", "affiliation"})
#: They stand for the open ends of a range of years.
FIRST_YEAR, LAST_YEAR = 1000, 9999

#: Schemes that name more kinds than they link.
_NAME_ANYTHING = ("doi", "handle", "urn", "url", "w3id", "wikidata")
_OPENALEX_KINDS: dict[str, set[Kind]] = {
    "W": {"product"},
    "A": {"person"},
    **{letter: {"venue", "datasource"} for letter in "SV"},  # sources were once called venues
    **{letter: {"organisation"} for letter in "IFP"},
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

    def __str__(self) -> str:
        parts = [f"{self.kind}s", *([f'with "{self.text}"'] if self.text else [])]
        parts += [f"{_IN_WORDS[each.relation]} {each.subject}" for each in self.conditions]
        if self.years:
            ends = dict.fromkeys("" if each in (FIRST_YEAR, LAST_YEAR) else str(each) for each in self.years)
            parts.append(f"of {'-'.join(ends) or 'any year'}")
        return " ".join(parts)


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

    def plus(self, other: "Wanted") -> "Wanted":
        return Wanted(self.urls | other.urls, self.pids | other.pids)

    def has(self, reference: str) -> bool:
        return reference in self.urls or bool(self.pids and (pid := pid_in_url(reference)) and pid.name in self.pids)


def kinds_named_by(query: Query) -> set[Kind]:
    """What an ID can name, going by its scheme."""
    scheme, _, value = query.pid.name.partition(":") if query.pid else ("url", "", "")
    if scheme == "openalex":
        return _OPENALEX_KINDS.get(value[0], {"topic"})
    linked: set[Kind] = {kind for kind in KINDS if kind != "agent" and scheme in LINKING[kind]}
    if scheme == "ror":  # CESSDA calls an archive by its ROR, as a venue and as a data source
        linked |= {"venue", "datasource"}
    return linked if linked and scheme not in _NAME_ANYTHING else set(KINDS)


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
    label = label_of(entity)
    return [*label.split(SEPARATOR), *other_names(entity, label)]
