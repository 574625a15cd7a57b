"""What walking a listing needs to know of the API that serves it."""

from abc import ABC, abstractmethod
from datetime import date

from harvester._net.answers import Answer
from harvester._net.client import Client
from harvester._sources.pages import Page
from harvester._sources.paging import ListingPass
from harvester._sources.spool import Item


class Lister(ABC):
    """One listing of one source."""

    def __init__(self, client: Client, listing: str) -> None:
        assert client.source.api
        self.client, self.listing = client, listing
        self.api, self.profile, self.filter = client.source.api, client.source.profile, client.source.harvest[listing]

    @abstractmethod
    def first_url(self, since: date | None) -> str:
        """Of the whole listing, or of what has changed since that day."""

    async def fetch(self, walked: ListingPass) -> tuple[ListingPass, Answer]:
        """The answer for the next page, and the pass with whatever had to be changed in the way of asking."""
        assert walked.next
        return walked, await self.client.get(walked.next)

    @abstractmethod
    def page_in(self, answer: Answer, url: str) -> Page:
        """`url` is what was asked for. Raises SourceError if the answer is no page."""

    @abstractmethod
    async def items_on(self, page: Page) -> list[Item]: ...

    @abstractmethod
    def identifier_of(self, item: Item) -> str | None:
        """The id by which the source could be asked for a spooled item; None if there is none."""

    @abstractmethod
    async def items_by_id(self, identifier: str) -> list[Item] | None:
        """An empty list if the source says that it has no such record, and None if it cannot be asked."""
