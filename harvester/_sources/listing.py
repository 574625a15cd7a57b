"""Harvesting one listing of the OpenAPI into its spool."""

import time
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

import orjson
import xxhash
from anyio.to_thread import run_sync

from harvester._errors import RecordError, SourceError, UnreachableError
from harvester._identifiers.local import is_volatile, without_volatile_ids
from harvester._model.kinds import COLLECTIONS, FAMILY
from harvester._net.client import Client
from harvester._read.framing import document
from harvester._read.normaliser import identifier_of, kind_of
from harvester._read.reader import items_of
from harvester._registry.schema import DAY
from harvester._sources.api import by_id_urls
from harvester._sources.pages import Page, filter_pairs, is_numbered, listing_url, page_of, without_page_size
from harvester._sources.spool import Item, Pass, Spool
from harvester._store.manifest import ListingState

# A pass that was never published is continued if it is this fresh; a finished one soon goes stale.
_RESUME_WITHIN, _REUSE_WITHIN = 3 * DAY, 3600
#: Changed-since filters take a day in the provider's time zone, so ask for more than is needed.
_OVERLAP = 2 * DAY
# Paging stops after 3 pages of repeats, or 50 empty ones, in a row.
_IDLE_LIMIT, _REPEAT_WEIGHT = 50, 17


class Outcome(NamedTuple):
    state: ListingState  # as it is once these items are published
    problem: str | None


class _RefusedPageError(SourceError):
    """The server does not know the page that it linked to."""


class Listing:
    def __init__(self, client: Client, name: str, spool: Spool, progress: Callable[[int, int | None], None]) -> None:
        assert client.source.api
        self._client, self._name, self._spool, self._progress = client, name, spool, progress
        self._api, self._profile = client.source.api, client.source.profile

    async def harvest(self, state: ListingState, afresh: bool) -> Outcome:
        """Raises SourceError if the source fails. The pages that came are kept for the next time."""
        await run_sync(self._spool.forget_before, state.floor)
        current = self._spool.last_pass()
        resumed = current is not None and not afresh and _can_continue(current, state)
        if current is None or not resumed:
            current = self._begin(current, state, afresh)
        pages_before, resumed = current.pages, resumed and current.next is not None
        try:
            await self._walk(current)
            restart = resumed and current.pages <= pages_before + 1 and self._problem(current) is not None
        except _RefusedPageError as error:
            restart = resumed or not is_numbered(current.next or "")
            current.stopped = str(error)
        except SourceError as error:
            if not resumed or current.pages > pages_before or isinstance(error, UnreachableError):
                raise
            restart = True  # some servers answer a dead cursor with a 500
        if restart:
            current = self._begin(current, state, current.full)
            try:
                await self._walk(current)
            except _RefusedPageError as error:
                current.stopped = str(error)
        return self._outcome(current, state)

    def _begin(self, last: Pass | None, state: ListingState, full: bool) -> Pass:
        now, parameter = time.time(), self._profile.changed_since
        full = full or not parameter or now - state.full_at >= self._client.source.full_every
        since = "" if full else f"{parameter}={datetime.fromtimestamp(state.since - _OVERLAP, UTC):%Y-%m-%d}"
        pairs = filter_pairs(self._client.source.harvest[self._name])
        url = listing_url(self._api, self._profile, self._name, pairs, since)
        return Pass(max(last.epoch if last else 0, state.consumed) + 1, now, full, url)

    async def _walk(self, current: Pass) -> None:
        while current.next:
            page = await self._page(current)
            items = [item for each in page.items for item in await self._items(each, page.context)]
            new = await run_sync(self._spool.new_in, current, items)
            self._advance(current, page, sum(item.counts for item in new))
            await run_sync(self._spool.save, current, new)
            self._progress(current.distinct, current.total)

    async def _page(self, current: Pass) -> Page:
        assert current.next
        answer = await self._client.get(current.next)
        if answer.refused and not current.pages and self._profile.extends == "spec":
            current.next = without_page_size(current.next)  # the specification sets no size that all must take
            answer = await self._client.get(current.next)
        if answer.ok and answer.is_error_in_disguise:
            raise SourceError(f"an error in place of data: {answer.problem}")
        if answer.ok:
            return page_of(answer.json, current.next, self._api)
        if not (current.pages and (answer.refused or answer.absent)):
            raise SourceError(answer.problem)
        if current.counted if current.total is None else current.distinct >= current.total:
            return Page([], None, None, None)  # OpenCitations answers 422 past the end
        raise _RefusedPageError(f"page {current.pages + 1} gave {answer.problem}")

    def _advance(self, current: Pass, page: Page, new: int) -> None:
        asked = current.next
        current.pages += 1
        current.distinct += new
        if page.total is not None:  # the largest: a total that fell while we paged has shifted records past us
            current.total = max(page.total, current.total or 0)
        current.idle = 0 if new else current.idle + (_REPEAT_WEIGHT if page.items else 1)
        current.next, current.counted = page.next, page.counted
        has_all = current.total is not None and current.distinct >= current.total
        # A server without paging repeats its one short page, whichever is asked for.
        unpaged = current.total is None and not new and len(page.items) == current.distinct
        if (has_all and (page.counted or not new)) or (page.counted and unpaged and self._is_short(page)):
            current.next = None
        elif current.next and (current.idle >= _IDLE_LIMIT or (current.next == asked and not new)):
            current.next, current.stopped = None, f"paging brought nothing new by page {current.pages}"
        elif current.next and current.pages >= self._client.registry.limits.pages:
            current.next, current.stopped = None, f"stopped after {current.pages:,} pages (limits.pages)"

    def _is_short(self, page: Page) -> bool:
        """Too short to be a page of any usual size."""
        return len(page.items) < (self._profile.page_size or 10) and len(page.items) % 5 != 0

    async def _items(self, item: Any, context: Any) -> list[Item]:
        if not isinstance(item, str):
            return [] if item is None else [self._item(item, context)]
        base = self._client.registry.base_of(self._client.name)
        for url in by_id_urls(self._api, self._profile, self._name, item, base):  # the listing gave a reference
            answer = await self._client.get(url)
            if answer.ok:
                found, inner = items_of(answer.json), answer.json if isinstance(answer.json, dict) else {}
                return [self._item(each, inner.get("@context", context)) for each in found or [answer.json]]
            if not (answer.absent or answer.refused):
                raise SourceError(answer.problem)
        return []

    def _item(self, item: Any, context: Any) -> Item:
        listed = COLLECTIONS[self._name]
        try:
            text, declared = orjson.dumps(item), orjson.dumps(context)
        except orjson.JSONEncodeError:
            raise SourceError("a record is nested too deeply (limits.nesting)") from None
        try:
            identifier, kind = (
                (identifier_of(item), kind_of(item, listed)) if isinstance(item, dict) else (None, listed)
            )
        except RecordError:  # the reader will set it aside, and say why
            identifier, kind = None, listed
        if identifier is None or is_volatile(identifier):
            identifier = xxhash.xxh3_128_hexdigest(without_volatile_ids(text))
        counts = kind == listed or (kind == "agent" and FAMILY[listed] == kind)
        return Item(f"{kind} {identifier}", counts, document(declared, text))

    def _problem(self, current: Pass) -> str | None:
        if current.total is None or current.distinct >= current.total:
            return current.stopped
        if not current.stopped and self._profile.tolerates(current.total - current.distinct, current.total):
            return None
        short = f"{current.distinct:,} distinct ids came of the {current.total:,} declared"
        return f"{short}; {current.stopped or 'if it always falls short, set `shortfall` in its profile'}"

    def _outcome(self, current: Pass, state: ListingState) -> Outcome:
        state, problem = replace(state, consumed=current.epoch), self._problem(current)
        if problem:
            return Outcome(state, f"{self._name}: {problem}")
        if current.full:
            state = replace(state, floor=current.epoch, full_at=current.started)
        return Outcome(replace(state, since=current.started), None)


def _can_continue(last: Pass, state: ListingState) -> bool:
    age = time.time() - last.touched
    return last.epoch > state.consumed and age < (_RESUME_WITHIN if last.next else _REUSE_WITHIN)
