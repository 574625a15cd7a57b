"""Walking through the pages of one listing, into its spool."""

import time
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime

from anyio.to_thread import run_sync

from harvester._errors import SourceError
from harvester._net.answers import Answer
from harvester._net.client import Client
from harvester._registry.schema import DAY
from harvester._runtime.files import digest_of
from harvester._sources import paging
from harvester._sources.items import items_on
from harvester._sources.pages import Page, filter_pairs, listing_url, page_of, under_path_of, without_page_size
from harvester._sources.paging import ListingPass
from harvester._sources.spool import Spool
from harvester._store.manifest import ListingState

#: Changed-since filters take a day in the provider's time zone, so ask for more than is needed.
_OVERLAP = 2 * DAY
#: Passes are two epochs apart. The one between is for the items that a pass missed and that are kept.
_EPOCH_STEP = 2


class RefusedPageError(SourceError):
    """The server does not know the page that it linked to."""


class Walker:
    def __init__(self, client: Client, listing: str, spool: Spool, progress: Callable[[int, int | None], None]) -> None:
        assert client.source.api
        self._client, self._listing, self._spool, self._progress = client, listing, spool, progress
        self._api, self._profile = client.source.api, client.source.profile

    def new_pass(self, state: ListingState, full: bool) -> ListingPass:
        """It replaces the spool's last pass only once it has a page."""
        last = self._spool.last_pass()
        since = datetime.fromtimestamp(max(0, state.since - _OVERLAP), UTC)
        url = self._first_page("" if full else f"{self._profile.changed_since}={since:%Y-%m-%d}")
        epoch = max(last.epoch if last else 0, state.consumed) + _EPOCH_STEP
        return paging.following(last, ListingPass(epoch, time.time(), full, url), self._profile)

    async def walk(self, walked: ListingPass) -> ListingPass:
        """To the end. If it raises SourceError, the spool has the pass as far as it came."""
        while walked.next:
            walked, page = await self._next_page(walked)
            items = await items_on(page, self._client, self._listing)
            new = await run_sync(self._spool.new_in, walked.epoch, items)
            counted = sum(item.counts for item in new)
            walked = paging.advanced(walked, page, counted, self._profile, self._client.registry.limits.pages)
            walked = replace(walked, touched=time.time(), digest=digest_of(walked.digest, [each.id for each in items]))
            await run_sync(self._spool.save, walked, new)
            self._progress(walked.distinct, walked.total)
        return walked

    def _first_page(self, extra: str = "") -> str:
        pairs = filter_pairs(self._client.source.harvest[self._listing])
        return listing_url(self._api, self._profile, self._listing, pairs, extra)

    async def _next_page(self, walked: ListingPass) -> tuple[ListingPass, Page]:
        """Also gives the pass, with what had to be changed in the way of asking."""
        assert walked.next
        at_home = under_path_of(self._first_page(), walked.next)
        url = at_home if walked.own_path else walked.next
        answer = await self._client.get(url)
        if answer.refused and not walked.pages and self._profile.extends == "spec":
            answer = await self._client.get(url := without_page_size(url))  # no size is one that all must take
        elif not answer.ok and url != at_home and "?" in url and (again := await self._client.get(at_home)).ok:
            answer, url, walked = again, at_home, replace(walked, own_path=True)
        return replace(walked, next=url), self._page_in(answer, url, walked)

    def _page_in(self, answer: Answer, url: str, walked: ListingPass) -> Page:
        if answer.ok:
            return page_of(answer, url, self._api)
        if not (walked.pages and (answer.refused or answer.absent)):
            raise answer.failure()
        if paging.is_past_the_end(walked):
            return Page([])
        raise RefusedPageError(answer.problem)
