"""A listing of a service that does not speak SKG-IF. Its records are spooled as they come."""

from datetime import UTC, date, datetime

import xxhash

from harvester._errors import SourceError
from harvester._model.kinds import COLLECTIONS
from harvester._model.records import Json
from harvester._net.answers import Answer
from harvester._net.client import Client
from harvester._registry.filters import conditions_in
from harvester._sources.lister import Lister
from harvester._sources.pages import Page
from harvester._sources.services import service_of
from harvester._sources.services.base import Selection
from harvester._sources.spool import Item, serialised

_UNNAMED = "unnamed"


class ServiceLister(Lister):
    def __init__(self, client: Client, listing: str) -> None:
        super().__init__(client, listing)
        assert self.profile.service
        self._service = service_of(self.profile.service, self.api)

    def first_url(self, since: date | None) -> str:
        largest, key = self._service.largest_page, self.profile.changed_since
        selection = Selection(
            route=self.profile.listings[self.listing],
            conditions=conditions_in(self.filter),
            page_size=min(self.profile.page_size or largest, largest),
            changed=(key, since) if key and since else None,
            # A cassette is replayed on another day, and must be asked for the same URLs.
            today=None if self.client.uses_cassette else datetime.now(UTC).date(),
        )
        return self._service.listing_url(selection)

    def page_in(self, answer: Answer, url: str) -> Page:
        service = self._service
        if (items := service.items(answer.json)) is None:
            raise SourceError(f"the answer is no list for the profile `{self.profile.service}` ({answer.url})")
        total, link = service.total(answer.json), service.next_url(url, answer.json)
        return Page(items, total=total, link=link, by_cursor=service.has_cursor, cap=service.cap_on(total))

    async def items_on(self, page: Page) -> list[Item]:
        return [self._item(await self._whole(each)) for each in page.items]

    def identifier_of(self, item: Item) -> str | None:
        kind, _, identity = item.id.partition(" ")
        return None if kind == _UNNAMED else identity

    async def items_by_id(self, identifier: str) -> list[Item] | None:
        found = await self._records_by_id(identifier)
        return None if found is None else [self._item(each) for each in found]

    async def _whole(self, record: Json) -> Json:
        identity = self._service.identity(record)
        again = await self._records_by_id(identity) if identity and self._service.is_cut(record) else None
        return again[0] if again else record

    async def _records_by_id(self, identity: str) -> list[Json] | None:
        """A record that was merged into another, or withdrawn, is gone even though its URL still answers."""
        service = self._service
        if (url := service.record_url(identity)) is None:
            return None
        answer = await self.client.get(url)
        if answer.absent or answer.refused:
            return [] if answer.absent and service.says_absent(answer) else None
        if not answer.ok:
            raise answer.failure()
        listed = service.items(answer.json)
        records = [service.record(answer.json)] if listed is None else listed
        if not all(map(service.identity, records)):
            return None
        return [each for each in records if service.identity(each) == identity and not service.is_withdrawn(each)]

    def _item(self, record: Json) -> Item:
        text, identity = serialised(record), self._service.identity(record)
        kind = COLLECTIONS[self.listing] if identity else _UNNAMED
        return Item(f"{kind} {identity or xxhash.xxh3_128_hexdigest(text)}", True, text)
