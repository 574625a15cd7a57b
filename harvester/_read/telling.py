"""The kind of an entity: as declared, or as its place or its fields tell."""

import re
from collections import Counter
from functools import lru_cache

from harvester._errors import RecordError
from harvester._model.kinds import FAMILY, RANK, Kind, kind_named
from harvester._model.records import Json
from harvester._model.vocabulary import ENTITIES
from harvester._read.legacy import listed

TYPE_KEYS = ("entity_type", "entity type", "@type")

_MAX_NAME = 40
#: The specification gives each to one kind, but providers put them on others too.
_EVERYDAY_FIELDS = {"keywords", "creation_date", "duration", "audience", "disciplines", "country", "other_names"}
#: The vocabulary has one set of fields for all agents.
_PERSON_FIELDS = {"given_name", "family_name", "affiliations"}

_kind_named = lru_cache(256)(kind_named)


class UnknownKindError(RecordError):
    """A record of a kind that an extension adds. `name` is safe to show anywhere."""

    def __init__(self, declared: str) -> None:
        super().__init__(f"`entity_type` is {declared[:60]!r}, which is no kind of SKG-IF entity")
        last_word = re.split("[/#:]", declared.rstrip("/#:"))[-1]
        self.name = "_".join(re.findall("[a-z0-9]+", last_word.lower()))[:_MAX_NAME] or "unnamed"


def _telling_fields() -> dict[str, Kind]:
    """The fields that only one family of kinds has, under any of their names."""
    owned = {(each, FAMILY[kind]) for kind, struct in ENTITIES.items() for each in struct.fields}
    owners = Counter(name for name, _ in {(name, of) for each, of in owned for name in (each.name, *each.older)})
    sole = {each.name: of for each, of in owned if owners[each.name] == 1 and each.name not in _EVERYDAY_FIELDS}
    organisations: dict[str, Kind] = {name: "organisation" for name, of in sole.items() if of == "agent"}
    persons: dict[str, Kind] = dict.fromkeys(_PERSON_FIELDS, "person")
    return sole | organisations | persons


_TELLING_FIELDS = _telling_fields()


def declared_kind(node: Json) -> Kind | None:
    """None if it declares none. Raises UnknownKindError for a word that we do not know, else RecordError."""
    for key in TYPE_KEYS:
        if declared := node.get(key):
            words = [word for word in listed(declared) if isinstance(word, str)]
            for word in words:
                if len(word) < _MAX_NAME and (kind := _kind_named(word)):
                    return kind
            if words and any(map(str.isalpha, words[0])):
                raise UnknownKindError(words[0])
            raise RecordError(f"`entity_type` is {str(declared)[:60]!r}, which is no kind of SKG-IF entity")
    return None


def implied_kind(node: Json, expected: Kind | None) -> Kind:
    """As its place says; without one, the kind that most of its fields tell."""
    if expected == "agent" and any(map(node.get, _PERSON_FIELDS)):
        return "person"
    if expected:
        return expected
    votes = Counter(_TELLING_FIELDS[name] for name, value in node.items() if value and name in _TELLING_FIELDS)
    if not votes:
        raise RecordError("it has no `entity_type`, and neither its folder nor its fields tell one")
    return min(votes, key=lambda kind: (-votes[kind], RANK[kind]))
