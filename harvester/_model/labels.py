"""What a record or an entity is called."""

import re
from collections.abc import Mapping
from itertools import chain
from typing import Any

from harvester._model.kinds import PERSON_KINDS, Kind
from harvester._model.markup import without_markup
from harvester._model.records import SEPARATOR, Json
from harvester._model.vocabulary import NAME_FIELD

OTHER_NAME_FIELDS: dict[Kind, tuple[str, ...]] = {
    **dict.fromkeys(PERSON_KINDS, ("name", "given_name", "family_name")),
    "organisation": ("short_name", "other_names"),
    "venue": ("acronym",),
    "grant": ("acronym", "grant_number"),
}
# A store that has not been migrated has its tags as they were sent.
_is_english = re.compile(r"eng?(?:[-_]|$)", re.IGNORECASE).match


def called(data: Json) -> str:
    kind = data["entity_type"]
    if kind in PERSON_KINDS and "family_name" in data and ("given_name" in data or "name" not in data):
        return f"{data.get('given_name', '')} {data['family_name']}".strip()
    names = data.get(NAME_FIELD[kind], "")
    if isinstance(names, str):
        return names
    return SEPARATOR.join([each if type(each) is str else SEPARATOR.join(each) for each in names.values()])


def other_names(data: Json, label: str) -> list[str]:
    """What else it is found by, unless its label has that."""
    found: list[str] = []
    for field in OTHER_NAME_FIELDS.get(data["entity_type"], ()):
        if field in data:
            found += [value] if isinstance(value := data[field], str) else value
    words = f" {label.replace(',', '')} " if found else ""
    return [name for name in found if f" {name} " not in words]


def readable_label(data: Json) -> str:
    if label := " / ".join(_fullest(called(data).split(SEPARATOR))):
        return label
    if data["entity_type"] == "grant" and data.get("grant_number"):
        return f"Grant {data['grant_number']}"
    return next(iter(other_names(data, "")), "")


def in_one_language(texts: Mapping[Any, Any]) -> str | None:
    """English if there is any, else the text of the source with the highest priority. It has no markup."""
    for words in chain([texts.get("en")], map(texts.get, filter(_is_english, texts)), texts.values()):
        if words and (found := _fullest([words] if isinstance(words, str) else words)):
            return without_markup(found[0])
    return None


def _fullest(titles: list[str]) -> list[str]:
    """Without blank ones. If the first comes again with a subtitle, that takes its place."""
    first, *others = [each for each in titles if each.strip()] or [""]
    subtitled = [each for each in others if each.startswith(f"{first.rstrip(':')}: ")]
    return list(filter(None, dict.fromkeys([*(subtitled[:1] or [first]), *others])))


def display_name(entity: Json) -> str | None:
    """One title or name, without markup."""
    names = entity.get(NAME_FIELD[entity["entity_type"]])
    return (in_one_language(names) if isinstance(names, dict) else without_markup(readable_label(entity))) or None
