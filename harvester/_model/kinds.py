"""The kinds of entity."""

from typing import Literal, get_args

from harvester._errors import UsageError

Kind = Literal["product", "person", "organisation", "agent", "grant", "venue", "datasource", "topic"]

#: In order of precedence: where kinds share a URL, the first keeps it.
KINDS: tuple[Kind, ...] = get_args(Kind)
RANK: dict[Kind, int] = {kind: rank for rank, kind in enumerate(KINDS)}

#: Only records of one family can link.
FAMILY: dict[Kind, Kind] = {kind: kind for kind in KINDS} | {"person": "agent", "organisation": "agent"}

#: The OpenAPI's seven listings.
COLLECTIONS: dict[str, Kind] = {f"{kind}s": kind for kind in KINDS if kind != "agent"}

_SPELLINGS: dict[str, Kind] = {kind: kind for kind in KINDS} | {
    "result": "product",
    "researchproduct": "product",
    "organization": "organisation",
    "people": "person",
}


def kind_named(word: str) -> Kind | None:
    """The kind that an `entity_type` or a folder names, however it is spelt."""
    word = "".join(filter(str.isalpha, word.lower()))
    return _SPELLINGS.get(word) or _SPELLINGS.get(word.removesuffix("s"))


def require_kind(word: str) -> Kind:
    if kind := kind_named(word):
        return kind
    raise UsageError(f"{word!r} is not a kind of entity; use one of {', '.join(KINDS)}")


#: An agent whose kind is not stated may be a person.
PERSON_KINDS: tuple[Kind, ...] = ("person", "agent")


def kinds_asked(kind: Kind) -> tuple[Kind, ...]:
    """Generic agents go with the persons, as in the OpenAPI's listings."""
    return PERSON_KINDS if kind == "person" else (kind,)
