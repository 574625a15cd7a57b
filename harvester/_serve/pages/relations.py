"""The lists that an entity's page links to: its works, its citations, its people."""

from typing import NamedTuple

from harvester._identifiers.query import Query
from harvester._identifiers.question import Condition, Relation
from harvester._model.kinds import Kind


class Link(NamedTuple):
    """A condition that a list of results can have."""

    phrase: str  # between the results and the subject: works *citing* X
    relation: Relation
    only: tuple[str, ...] = ()

    def to(self, subject: Query) -> Condition:
        return Condition(self.relation, subject, self.only)


#: By the name of their parameter. The first five are `find`'s, and the others follow one field in the same way.
LINKS = {
    "by": Link("by", "by"),
    "cites": Link("citing", "cites"),
    "cited_by": Link("cited by", "cited_by"),
    "funded_by": Link("funded by", "funded_by"),
    "in": Link("in", "in"),
    "about": Link("about", "in", ("term",)),
    "affiliated_with": Link("affiliated with", "in", ("affiliation",)),
    "part_of": Link("forming part of", "in", ("is_part_of",)),
    "related_to": Link("related to", "in", ("is_supplemented_by", "is_documented_by", "is_new_version_of")),
}


class Related(NamedTuple):
    heading: str
    link: str
    kind: Kind = "product"


_OF_AN_AGENT = (
    Related("Works", "by"),
    Related("Funded works", "funded_by"),
    Related("People", "affiliated_with", "person"),
    Related("Grants", "by", "grant"),
    Related("Grants awarded", "funded_by", "grant"),
    Related("Venues", "by", "venue"),
)
RELATED: dict[Kind, tuple[Related, ...]] = {
    "product": (
        Related("Cited by", "cites"),
        Related("Cites", "cited_by"),
        Related("Parts", "part_of"),
        Related("Related works", "related_to"),
    ),
    "person": _OF_AN_AGENT,
    "organisation": _OF_AN_AGENT,
    "agent": _OF_AN_AGENT,
    "grant": (Related("Works", "funded_by"),),
    "venue": (Related("Works", "in"),),
    "datasource": (Related("Works", "in"),),
    "topic": (Related("Works", "about"),),
}
