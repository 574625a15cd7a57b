"""What a listed record shows before it is read: enough to ask for it again, and to know it when it comes. No I/O."""

from typing import Any

import xxhash

from harvester._errors import RecordError
from harvester._identifiers.local import is_volatile, without_volatile_ids
from harvester._identifiers.pids import Pid, pid, pid_in_url
from harvester._read.legacy import listed
from harvester._read.normaliser import identifier_of
from harvester._read.reader import items_of
from harvester._sources.spool import serialised

_TELLING_FIELDS = ("identifiers", "titles", "name", "family_name", "given_name", "labels")


def nodes_in(document: Any) -> list[Any]:
    """Of a list, or of an answer that is one bare record."""
    items = items_of(document)
    return [document] if items is None else items


def id_of(node: Any) -> str | None:
    """As it was sent. Some listings hold nothing but these."""
    try:
        return node if isinstance(node, str) else identifier_of(node) if isinstance(node, dict) else None
    except RecordError:
        return None


def lasting_id_of(node: Any) -> str | None:
    identifier = id_of(node)
    return None if identifier and is_volatile(identifier) else identifier


def content_of(node: Any) -> str:
    """A digest that tells a record from others where its id does not."""
    telling = [node.get(field) for field in _TELLING_FIELDS] if isinstance(node, dict) else node
    return xxhash.xxh3_64_hexdigest(without_volatile_ids(serialised(telling)))


def listed_pids(node: Any) -> dict[Pid, str]:
    """Its valid PIDs, each with its value as it was sent."""
    entries = listed(node.get("identifiers")) if isinstance(node, dict) else []
    pairs = ((each.get("scheme"), each.get("value")) for each in entries if isinstance(each, dict))
    read = {pid(scheme, value): value for scheme, value in pairs if isinstance(scheme, str) and isinstance(value, str)}
    return {each: sent for each, sent in read.items() if each.valid}


def implied_pid(node: Any) -> Pid | None:
    """The one that its id stands for, as a doi.org URL does."""
    found = pid_in_url(id_of(node) or "")
    return found if found and found.valid else None
