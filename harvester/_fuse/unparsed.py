"""Fusing final records as JSON text. Only the fields in which they differ are parsed.

Fusing leaves each value of a final record as it is, also beside equal ones. So a field that one record has, or on
which all agree, is copied. Seeded tests hold the result to that of `entities`, byte for byte.
"""

from collections.abc import Mapping
from typing import Any

import msgspec
import orjson
from msgspec import Raw

from harvester._fuse.entities import aligned, aligned_fields, put_in_order, said_by
from harvester._fuse.structs import combine, field_order
from harvester._model.kinds import Kind
from harvester._model.records import Json
from harvester._model.vocabulary import ENTITIES

_Fields = dict[str, Raw]
_START = b'{"local_identifier":"'

_fields_in = msgspec.json.Decoder(_Fields).decode
_encode = msgspec.json.Encoder().encode


class FinalRecord(msgspec.Struct, gc=False):
    """It is no plain name, its references are rewritten and fold nothing, and no other entity has its URL."""

    url: str
    rest: bytes  # its JSON, from the field after its URL
    form: int
    source: str
    priority: int
    size: int
    data: Json = {}  # the fields of `rest`, once they are needed


def final_record(text: bytes, form: int, source: str, priority: int, size: int) -> FinalRecord:
    start, _, rest = text.partition(b'",')  # a local URL has nothing in it that JSON would escape
    return FinalRecord(start[len(_START) :].decode(), rest, form, source, priority, size)


def fused_text(url: str, kind: Kind, records: list[FinalRecord], paired: Mapping[str, str]) -> bytes:
    """The entity's JSON. `records` come in order of priority."""
    rest, are_alike = records[0].rest, True
    others: set[str] = set()
    sources: dict[str, None] = {}
    for record in records:
        are_alike = are_alike and record.rest == rest
        sources[record.source] = None
        if record.url != url:
            others.add(record.url)
    if paired or not are_alike:
        rest = _encode(_combined(records, kind, paired))[1:]
    end = {"same_as": sorted(others), "harvested_from": [*sources]} if others else {"harvested_from": [*sources]}
    return b'%b%b",%b,%b' % (_START, url.encode(), rest[:-1], _encode(end)[1:])


def _combined(records: list[FinalRecord], kind: Kind, paired: Mapping[str, str]) -> dict[str, Any]:
    put_in_order(records, _parsed_whole)
    for record in records:
        record.data = _fields_in(b"{" + record.rest)
        del record.data["entity_type"]
    said, struct = said_by(records), ENTITIES[kind]
    fields, disputed = dict(said[0]), set(aligned_fields(kind, paired))
    for data in said[1:]:
        for name, text in data.items():
            if fields.setdefault(name, text) != text:
                disputed.add(name)
    parsed = [{name: orjson.loads(memoryview(data[name])) for name in disputed if name in data} for data in said]
    for name in disputed:
        fields.pop(name, None)
    for name, value in combine(aligned(parsed, kind, paired), struct).items():
        fields[name] = Raw(orjson.dumps(value))  # msgspec would spell a large float otherwise
    return {"entity_type": kind} | {name: fields[name] for name in field_order(struct, tuple(fields))}


def _parsed_whole(record: FinalRecord) -> Any:
    return orjson.loads(b'%b%b",%b' % (_START, record.url.encode(), record.rest))
