"""A listing of an SKG-IF API, with the ways round providers' faults."""

from dataclasses import replace
from datetime import date
from typing import Any

import orjson
import xxhash

from harvester._errors import RecordError
from harvester._identifiers.local import is_volatile, without_volatile_ids
from harvester._model.kinds import COLLECTIONS, FAMILY, Kind
from harvester._net.answers import Answer
from harvester._read.normaliser import identifier_of, kind_of
from harvester._read.reader import items_of
from harvester._sources.api import by_id_urls
from harvester._sources.lister import Lister
from harvester._sources.pages import Page, filter_pairs, listing_url, page_of, under_path_of, without_page_size
from harvester._sources.paging import ListingPass
from harvester._sources.spool import Item, serialised
from harvester._unpack.framing import document


class SkgIfLister(Lister):
    def first_url(self, since: date | None) -> str:
        extra = f"{self.profile.changed_since}={since}" if since else ""
        return listing_url(self.api, self.profile, self.listing, filter_pairs(self.filter), extra)

    async def fetch(self, walked: ListingPass) -> tuple[ListingPass, Answer]:
        assert walked.next
        at_home = under_path_of(self.first_url(None), walked.next)
        url = at_home if walked.own_path else walked.next
        answer = await self.client.get(url)
        if answer.refused and not walked.pages and self.profile.extends == "spec":
            answer = await self.client.get(url := without_page_size(url))  # no size is one that all must take
        elif not answer.ok and url != at_home and "?" in url and (again := await self.client.get(at_home)).ok:
            answer, url, walked = again, at_home, replace(walked, own_path=True)
        return replace(walked, next=url), answer

    def page_in(self, answer: Answer, url: str) -> Page:
        return page_of(answer, url, self.api)

    async def items_on(self, page: Page) -> list[Item]:
        items = []
        for each in page.items:
            if isinstance(each, str):  # the listing gave a reference
                items += await self.items_by_id(each, page.context) or []
            elif each is not None:
                items.append(_item(each, page.context, COLLECTIONS[self.listing]))
        return items

    def identifier_of(self, item: Item) -> str | None:
        listed = COLLECTIONS[self.listing]
        try:
            identifier, kind = _named(orjson.loads(item.entry)["@graph"][0], listed)
        except orjson.JSONDecodeError:
            return None
        return identifier if _is_listed(kind, listed) else None

    async def items_by_id(self, identifier: str, context: Any = None) -> list[Item] | None:
        base, said_no = self.client.registry.base_of(self.client.name), False
        for url in by_id_urls(self.api, self.profile, self.listing, identifier, base):
            answer = await self.client.get(url)
            if not (answer.ok or answer.absent or answer.refused):
                raise answer.failure()
            found = items_of(answer.json) if answer.ok else []
            if found != []:
                own = answer.json.get("@context", context) if isinstance(answer.json, dict) else context
                return [_item(each, own, COLLECTIONS[self.listing]) for each in found or [answer.json]]
            said_no |= not answer.refused
        return [] if said_no else None


def _item(node: Any, context: Any, listed: Kind) -> Item:
    text = serialised(node)
    identifier, kind = _named(node, listed)
    name = identifier or xxhash.xxh3_128_hexdigest(without_volatile_ids(text))
    return Item(f"{kind} {name}", _is_listed(kind, listed), document(serialised(context), text))


def _named(node: Any, listed: Kind) -> tuple[str | None, Kind]:
    """Its id, if that will be the same in the next answer, and its kind."""
    try:
        identifier, kind = (identifier_of(node), kind_of(node, listed)) if isinstance(node, dict) else (None, listed)
    except RecordError:  # the reader will set it aside, and say why
        return None, listed
    return None if identifier and is_volatile(identifier) else identifier, kind


def _is_listed(kind: Kind, listed: Kind) -> bool:
    return kind == listed or (kind == "agent" and FAMILY[listed] == kind)
