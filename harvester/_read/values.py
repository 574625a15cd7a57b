"""Values that hold no entity: texts, numbers, language maps and identifiers. An absent value is None."""

import math
from typing import Any

from harvester._errors import IdentifierError, RecordError
from harvester._identifiers.as_sent import read_pid
from harvester._identifiers.pids import pid
from harvester._identifiers.query import parse_query
from harvester._model.ontology import TERMS
from harvester._model.records import Json
from harvester._model.vocabulary import Field, Shape
from harvester._read.legacy import SPELLINGS, listed, squashed
from harvester._unpack.parsing import INT64, InexactNumberError


def wrong_shape(name: str, value: Any, wanted: str) -> RecordError:
    found = {dict: "an object", list: "a list", str: "a string", bool: "true or false"}.get(type(value), "a number")
    return RecordError(f"`{name}` holds {found} where {wanted} belongs")


def check_extension(value: Any, depth: int, exact: bool) -> None:
    """Holds a value that is carried through untouched to the `depth` that is left."""
    if isinstance(value, dict | list):
        if depth <= 0:
            raise RecordError("nested too deeply (limits.nesting)")
        for item in value.values() if isinstance(value, dict) else value:
            if type(item) is not str:
                check_extension(item, depth - 1, exact)
    elif not exact and isinstance(value, float) and abs(value) >= INT64:
        raise InexactNumberError


def text(value: Any, name: str) -> str | None:
    if isinstance(value, dict) and ("@value" in value or "@id" in value):
        value = value.get("@value", value.get("@id"))
    if isinstance(value, str):
        return value or None
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return str(int(value) if value == int(value) and abs(value) < INT64 else value)
    if not value:
        return None
    raise wrong_shape(name, value, "text")


def scalars(value: Any, field: Field) -> list[Any]:
    """All that a field of plain values holds, be it one value, a list or a language map."""
    if isinstance(value, dict) and "@value" not in value and "@id" not in value:
        value = [item for items in value.values() for item in listed(items)]
    found = (_scalar(item, field) for item in listed(value))
    return [item for item in found if item is not None]


def _scalar(value: Any, field: Field) -> Any:
    if field.shape is Shape.NUMBER and type(value) in (int, float):
        return value
    word = text(value, field.name)
    if word is None:
        return None
    if field.shape is Shape.TERM and word not in TERMS[field.name] and field.name != "status":  # see notations.py
        return SPELLINGS[field.name].get(squashed(word), word)
    if field.shape in (Shape.INTEGER, Shape.NUMBER):
        return _number(word, field.shape is Shape.INTEGER)
    return word


def _number(word: str, whole: bool) -> int | float | str:
    """A value that is no number stays as it was sent."""
    try:
        number = float(word)
    except ValueError:
        return word
    if not math.isfinite(number) or abs(number) >= 2**53:
        return word
    return int(number) if number.is_integer() and (whole or word.isdigit()) else number


def language_map(value: Any, field: Field) -> Json:
    """Texts by language: always lists for a field of many, else a string where there is only one."""
    texts: dict[str, list[str]] = {}
    for item in listed(value):
        if isinstance(item, dict) and "@value" in item:
            item = {str(item.get("@language", "none")): item["@value"]}
        for language, words in item.items() if isinstance(item, dict) else [("none", item)]:
            if found := [each for word in listed(words) if (each := text(word, field.name))]:
                texts.setdefault(language.lstrip("@") or "none", []).extend(found)
    if field.many:
        return texts
    return {language: words[0] if len(words) == 1 else words for language, words in texts.items()}


def is_plain_language_map(texts: Json, of_lists: bool) -> bool:
    """Whether it has one text for each language, just as `language_map` would give it."""
    for language, words in texts.items():
        if of_lists:
            if type(words) is not list or len(words) != 1:
                return False
            words = words[0]
        if type(words) is not str or not words or not language or language[0] == "@":
            return False
    return True


def are_plain_identifiers(items: list[Any]) -> bool:
    """Whether each is a scheme and a value, and no more."""
    for item in items:
        if type(item) is not dict or len(item) != 2 or not type(item.get("scheme")) is type(item.get("value")) is str:
            return False
    return True


def canonical_identifiers(plain: list[Json]) -> list[Json]:
    return [{"scheme": (found := read_pid(each["scheme"], each["value"]))[0], "value": found[1]} for each in plain]


def identifiers(value: Any) -> list[Json]:
    found = []
    for item in listed(value):
        if type(item) is dict and type(item.get("scheme")) is str and type(item.get("value")) is str:
            canonical = read_pid(item["scheme"], item["value"])
            found.append({**item, "scheme": canonical.scheme, "value": canonical.value})
        elif item:
            found += identifiers(_spelt_out(item))
    return found


def _spelt_out(item: Any) -> list[Json]:
    """A bare value, a map from scheme to value, or an identifier that lacks a half."""
    if isinstance(item, list):
        raise wrong_shape("identifiers", item, "an identifier")
    if not isinstance(item, dict):
        item = {"value": item}
    elif "value" not in item and "id" in item:
        item = {"value" if key == "id" else key: value for key, value in item.items()}
    elif "scheme" not in item and "value" not in item:
        return [each for scheme, value in item.items() for each in _spelt_out({"scheme": scheme, "value": value})]
    schemes = [text(each, "scheme") for each in listed(item.get("scheme"))]
    values = filter(None, (text(each, "identifiers") for each in listed(item.get("value"))))
    return [{**item, "scheme": next(filter(None, schemes), None) or _scheme_of(v), "value": v} for v in values]


def _scheme_of(value: str) -> str:
    try:
        query = parse_query(value)
    except IdentifierError:
        return "other"
    if query.pid and pid(query.pid.scheme, value) == query.pid:
        return query.pid.scheme
    return "url" if query.url else "other"
