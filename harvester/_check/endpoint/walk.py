"""Going through a listing's pages as a harvest does, and keeping what shows how it pages."""

import re
from dataclasses import replace
from typing import NamedTuple

import xxhash

from harvester._check.endpoint.client import ProbingClient, summary_of
from harvester._errors import OutageError, SourceError
from harvester._net.redaction import shown
from harvester._runtime.text import counted
from harvester._sources import paging
from harvester._sources.lister import Lister
from harvester._sources.pages import Page
from harvester._sources.paging import ListingPass
from harvester._sources.service_lister import ServiceLister
from harvester._sources.skgif_lister import SkgIfLister
from harvester._sources.spool import Item

#: Of a page that lists only ids, a sample fetches so many records.
_FETCHED_BY_ID = 3
_MOST_REPEATS = 10_000


class Repeat(NamedTuple):
    id: str
    first_page: int
    page: int


class Walk:
    def __init__(self, client: ProbingClient, listing: str) -> None:
        self.listing, self._client = listing, client
        self._lister: Lister = (ServiceLister if client.source.profile.service else SkgIfLister)(client, listing)
        self.first_url = self.last_url = self._lister.first_url(None)
        self.state = ListingPass(0, 0, True, self.first_url)
        self.first: Page | None = None
        self.sizes: list[int] = []  # of the pages, in records of the listing's kind
        self.repeated: list[Repeat] = []
        self.skipped_any = False  # of the records that were listed by id alone
        self.failure: str | None = None
        self._first_seen: dict[int, int] = {}  # the page of each id, by its hash

    @property
    def is_finished(self) -> bool:
        return self.state.next is None and not self.failure

    @property
    def goes_on(self) -> bool:
        return self.state.next is not None and not self.failure

    @property
    def counts_offsets(self) -> bool:
        """It then goes on by the records that came, so a page overlaps one from which some were dropped."""
        return not self.state.linked and re.search(r"[?&]offset=\d", self.last_url) is not None

    def tally(self) -> str:
        declared = "" if self.state.total is None else f" of the {self.state.total:,} declared"
        came = f"{counted(len(self.sizes), 'page')} gave {counted(self.state.distinct, 'distinct record')}"
        return f"{self.asked(self.first_url)} and on: {came}{declared}"

    def asked(self, url: str) -> str:
        """A link of the server's may hold a signature."""
        return "GET " + (url if url == self.first_url else shown(url)).removeprefix(self._client.url)

    async def step(self, whole: bool) -> list[Item]:
        """The items of the next page unless it only repeats others. A page that fails ends the walk."""
        try:
            page = await self._fetch()
            fetched, unfetched = _within_sample(page) if not whole else (page, [])
            items = await self._lister.items_on(fetched)
        except SourceError as error:
            if isinstance(error, OutageError) and not self.sizes:
                raise
            self.failure = f"{self.asked(self.state.next or '')} gave {error}"
            return []
        self.first, self.skipped_any = self.first or page, self.skipped_any or bool(unfetched)
        names = [each.id.partition(" ")[2] for each in items if each.counts] + unfetched
        self.sizes.append(len(names))
        new, most_pages = self._note(names), self._client.registry.limits.pages
        self.state = paging.advanced(self.state, page, new, self._lister.profile, most_pages)
        return items if new or not names else []

    def _note(self, names: list[str]) -> int:
        """Gives how many of a page's ids are new."""
        number, before = len(self.sizes), len(self._first_seen)
        for name in names:
            if (digest := xxhash.xxh3_64_intdigest(name.encode(errors="replace"))) not in self._first_seen:
                self._first_seen[digest] = number
            elif len(self.repeated) < _MOST_REPEATS:
                self.repeated.append(Repeat(name, self._first_seen[digest], number))
        return len(self._first_seen) - before

    async def _fetch(self) -> Page:
        self.state, answer = await self._lister.fetch(self.state)
        assert self.state.next
        self.last_url = self.state.next
        if answer.ok:
            return self._lister.page_in(answer, self.state.next)
        if self.sizes and (answer.refused or answer.absent) and self._is_past_the_end():
            return Page([])
        raise SourceError(summary_of(answer))

    def _is_past_the_end(self) -> bool:
        """As a harvest judges it, or would with a `shortfall`: the pages so far had room for the total."""
        had_room = self.state.counted and len(self.sizes) * max(self.sizes) >= (self.state.total or 0)
        return had_room or paging.is_past_the_end(self.state, self._lister.profile)


def _within_sample(page: Page) -> tuple[Page, list[str]]:
    ids = [each for each in page.items if isinstance(each, str)]
    records = [each for each in page.items if not isinstance(each, str)]
    return replace(page, items=records + ids[:_FETCHED_BY_ID]), ids[_FETCHED_BY_ID:]
