"""Walking through the pages of one listing, into its spool."""

import time
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime

from harvester._errors import SourceError
from harvester._net.answers import Answer
from harvester._registry.schema import DAY
from harvester._runtime.files import digest_of
from harvester._runtime.threads import run_sync
from harvester._sources import paging
from harvester._sources.lister import Lister
from harvester._sources.pages import Page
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
    def __init__(self, lister: Lister, spool: Spool, progress: Callable[[int, int | None], None]) -> None:
        self._lister, self._spool, self._progress = lister, spool, progress
        self._profile, self._most_pages = lister.profile, lister.client.registry.limits.pages

    def new_pass(self, state: ListingState, full: bool) -> ListingPass:
        """It replaces the spool's last pass only once it has a page."""
        last = self._spool.last_pass()
        since = datetime.fromtimestamp(max(0, state.since - _OVERLAP), UTC)
        url = self._lister.first_url(None if full else since.date())
        epoch = max(last.epoch if last else 0, state.consumed) + _EPOCH_STEP
        return paging.following(last, ListingPass(epoch, time.time(), full, url), self._profile)

    async def walk(self, walked: ListingPass) -> ListingPass:
        """To the end. If it raises SourceError, the spool has the pass as far as it came."""
        while walked.next:
            walked, page = await self._next_page(walked)
            items = await self._lister.items_on(page)
            new = await run_sync(self._spool.new_in, walked.epoch, items)
            counted = sum(item.counts for item in new)
            walked = paging.advanced(walked, page, counted, self._profile, self._most_pages)
            walked = replace(walked, touched=time.time(), digest=digest_of(walked.digest, [each.id for each in items]))
            await run_sync(self._spool.save, walked, new)
            self._progress(walked.distinct, walked.total)
        return walked

    async def _next_page(self, walked: ListingPass) -> tuple[ListingPass, Page]:
        """An attempt that failed may have moved the server's cursor on."""
        usage = self._lister.client.usage
        retries = usage.retries
        walked, answer = await self._lister.fetch(walked)
        page = self._page_in(answer, walked)
        was_retried = page.by_cursor and walked.pages > 0 and usage.retries > retries
        return replace(walked, unsteady_cursor=walked.unsteady_cursor or was_retried), page

    def _page_in(self, answer: Answer, walked: ListingPass) -> Page:
        assert walked.next
        if answer.ok:
            return self._lister.page_in(answer, walked.next)
        if not (walked.pages and (answer.refused or answer.absent)):
            raise answer.failure()
        if paging.is_past_the_end(walked, self._lister.profile):
            return Page([])
        raise RefusedPageError(answer.problem)
