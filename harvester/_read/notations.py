"""Rewriting a record's language tags, dates and statuses in the standard notation. What was sent is noted."""

from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import Any

from harvester._model.kinds import Kind
from harvester._model.records import AsSent, Json, Record
from harvester._model.vocabulary import ENTITIES, Field, Shape, Struct
from harvester._read.access import access_status
from harvester._read.dates import iso_date
from harvester._read.languages import language_tag
from harvester._read.legacy import SPELLINGS, listed, squashed

#: Gives a field's new value, and adds what it changes to the list.
_Rewrite = Callable[[Any, list[AsSent]], Any]


def standardised(record: Record) -> Record:
    """The same record, changed in place."""
    standardise(record.data, record.as_sent)
    return record


def standardise(data: Json, as_sent: list[AsSent]) -> None:
    rewrites = _rewrites_of(data["entity_type"])
    if not rewrites.keys().isdisjoint(data):  # most persons and organisations have no such field
        _objects(rewrites, data, as_sent)


@cache
def _rewrites_of(kind: Kind) -> dict[str, _Rewrite]:
    return _rewrites(ENTITIES[kind], "")


def _rewrites(struct: Struct, prefix: str) -> dict[str, _Rewrite]:
    """For each field that has such values, at any depth."""
    found = {field.name: _rewrite(field, struct, prefix + field.name) for field in struct.fields}
    return {name: rewrite for name, rewrite in found.items() if rewrite}


def _rewrite(field: Field, within: Struct, path: str) -> _Rewrite | None:
    if field.struct:
        inner = _rewrites(field.struct, f"{path}.")
        return partial(_objects, inner) if inner else None
    if field.shape in (Shape.TEXTS, Shape.LABELS):
        return partial(_language_map, path, field.many)
    if field.shape is Shape.DATE:
        return partial(_words, path, iso_date)
    if field.name == "status":
        return partial(_words, path, _access_status if within.name == "access_rights" else _status)
    return None


def _objects(rewrites: dict[str, _Rewrite], value: Any, as_sent: list[AsSent]) -> Any:
    for node in value if type(value) is list else (value,):
        for name in node:
            if name in rewrites:
                node[name] = rewrites[name](node[name], as_sent)
    return value


def _words(path: str, standard: Callable[[str], str], value: Any, as_sent: list[AsSent]) -> Any:
    if type(value) is list:
        return [_words(path, standard, each, as_sent) for each in value]
    if (found := standard(value)) != value:
        as_sent.append((path, value))
    return found


@lru_cache(256)
def _status(sent: str) -> str:
    return SPELLINGS["status"].get(squashed(sent), sent)


def _access_status(sent: str) -> str:
    return access_status(sent) or _status(sent)


def _language_map(path: str, always_lists: bool, texts: Json, as_sent: list[AsSent]) -> Json:
    for tag in texts:
        if language_tag(tag) != tag:
            return _retagged(path, always_lists, texts, as_sent)
    return texts


def _retagged(path: str, always_lists: bool, texts: Json, as_sent: list[AsSent]) -> Json:
    by_tag: dict[str, dict[str, None]] = {}
    for sent, words in texts.items():
        if (tag := language_tag(sent)) != sent:
            as_sent.append((f"{path}.{tag}", sent))
        by_tag.setdefault(tag, {}).update(dict.fromkeys(listed(words)))
    return {tag: list(each) if always_lists or len(each) > 1 else next(iter(each)) for tag, each in by_tag.items()}
