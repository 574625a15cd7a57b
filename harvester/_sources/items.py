"""What a listing's pages hold, as items for its spool."""

import json
from typing import Any

import orjson
import xxhash

from harvester._errors import RecordError, SourceError
from harvester._identifiers.local import is_volatile, without_volatile_ids
from harvester._model.kinds import COLLECTIONS, FAMILY, Kind
from harvester._net.client import Client
from harvester._read.normaliser import identifier_of, kind_of
from harvester._read.reader import items_of
from harvester._sources.api import by_id_urls
from harvester._sources.pages import Page
from harvester._sources.spool import Item
from harvester._unpack.framing import document


async def items_on(page: Page, client: Client, listing: str) -> list[Item]:
    items = []
    for each in page.items:
        if isinstance(each, str):  # the listing gave a reference
            items += await items_by_id(each, client, listing, page.context) or []
        elif each is not None:
            items.append(_item(each, page.context, COLLECTIONS[listing]))
    return items


async def items_by_id(identifier: str, client: Client, listing: str, context: Any = None) -> list[Item] | None:
    """An empty list if the source says that it has no such record, and None if it cannot be asked."""
    assert client.source.api
    base, said_no = client.registry.base_of(client.name), False
    for url in by_id_urls(client.source.api, client.source.profile, listing, identifier, base):
        answer = await client.get(url)
        if not (answer.ok or answer.absent or answer.refused):
            raise answer.failure()
        found = items_of(answer.json) if answer.ok else []
        if found != []:
            own = answer.json.get("@context", context) if isinstance(answer.json, dict) else context
            return [_item(each, own, COLLECTIONS[listing]) for each in found or [answer.json]]
        said_no |= not answer.refused
    return [] if said_no else None


def own_identifier(item: Item, listing: str) -> str | None:
    """The id by which this listing could be asked for a spooled item; None if there is none."""
    try:
        identifier, kind = _named(orjson.loads(item.entry)["@graph"][0], COLLECTIONS[listing])
    except orjson.JSONDecodeError:
        return None
    return identifier if _is_listed(kind, COLLECTIONS[listing]) else None


def _item(node: Any, context: Any, listed: Kind) -> Item:
    text = _serialised(node)
    identifier, kind = _named(node, listed)
    name = identifier or xxhash.xxh3_128_hexdigest(without_volatile_ids(text))
    return Item(f"{kind} {name}", _is_listed(kind, listed), document(_serialised(context), text))


def _named(node: Any, listed: Kind) -> tuple[str | None, Kind]:
    """Its id, if that will be the same in the next answer, and its kind."""
    try:
        identifier, kind = (identifier_of(node), kind_of(node, listed)) if isinstance(node, dict) else (None, listed)
    except RecordError:  # the reader will set it aside, and say why
        return None, listed
    return None if identifier and is_volatile(identifier) else identifier, kind


def _is_listed(kind: Kind, listed: Kind) -> bool:
    return kind == listed or (kind == "agent" and FAMILY[listed] == kind)


def _serialised(value: Any) -> bytes:
    try:
        return orjson.dumps(value)
    except orjson.JSONEncodeError:  # past 255 levels, for which the reader will set it aside
        try:
            return json.dumps(value).encode()
        except RecursionError:
            raise SourceError("a record is nested too deeply (limits.nesting)") from None
