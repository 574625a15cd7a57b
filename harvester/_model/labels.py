"""What a record or an entity is called."""

import re
from collections.abc import Mapping
from typing import Any

from harvester._model.markup import without_markup
from harvester._model.records import SEPARATOR, Json
from harvester._model.vocabulary import NAME_FIELD

_PERSONS, _NAME_FIELDS = ("person", "agent"), ("name", "given_name", "family_name")
# A store that has not been migrated has its tags as they were sent.
_is_english = re.compile(r"eng?(?:[-_]|$)", re.IGNORECASE).match


def called(data: Json) -> str:
    kind = data["entity_type"]
    if kind in _PERSONS and "family_name" in data and ("given_name" in data or "name" not in data):
        return f"{data.get('given_name', '')} {data['family_name']}".strip()
    names = data.get(NAME_FIELD[kind], "")
    if isinstance(names, str):
        return names
    return SEPARATOR.join([each if type(each) is str else SEPARATOR.join(each) for each in names.values()])


def other_names(data: Json, label: str) -> list[str]:
    """Those of a person's names that its label leaves out."""
    if data["entity_type"] not in _PERSONS:
        return []
    return [name for field in _NAME_FIELDS if (name := data.get(field)) and name not in label]


def readable_label(data: Json) -> str:
    label = called(data).replace(SEPARATOR, " / ") or " ".join(other_names(data, ""))
    number = data.get("grant_number", "") if data["entity_type"] == "grant" else ""
    return label or (number and f"Grant {number}")


def in_one_language(texts: Mapping[Any, Any]) -> str | None:
    """English if there is any, else the text of the source with the highest priority. It has no markup."""
    words = texts.get("en") or texts.get(next(filter(_is_english, texts), None)) or next(iter(texts.values()), None)
    return without_markup(words[0] if isinstance(words, list) else words) if words else None


def display_name(entity: Json) -> str | None:
    """One title or name, without markup."""
    names = entity.get(NAME_FIELD[entity["entity_type"]])
    return (in_one_language(names) if isinstance(names, dict) else without_markup(readable_label(entity))) or None
