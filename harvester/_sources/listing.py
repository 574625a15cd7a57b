"""Harvesting one listing of an API: a pass through it, and proof that what it missed is gone."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from harvester._errors import OutageError, QuotaError, SourceError
from harvester._net.client import Client
from harvester._runtime.logs import log
from harvester._runtime.text import counted
from harvester._runtime.threads import run_sync
from harvester._sources import paging
from harvester._sources.absence import AbsenceCheck
from harvester._sources.pages import is_numbered
from harvester._sources.paging import ListingPass
from harvester._sources.service_lister import ServiceLister
from harvester._sources.skgif_lister import SkgIfLister
from harvester._sources.spool import Spool
from harvester._sources.walking import RefusedPageError, Walker
from harvester._store.manifest import ListingState

#: Passes that one run adds to prove that records are gone.
_MOST_CONFIRMING_PASSES = 2
#: So many ids are looked up sooner than even a short listing is walked again.
_FEW = 20
#: Where passes prove nothing, so many ids are looked up in one run. The others wait for the next.
_MOST_LOOK_UPS = 10_000


class Outcome(NamedTuple):
    state: ListingState  # as it is once these items are published
    problem: str | None
    as_of: float  # when its last page came


class ListingHarvest:
    def __init__(self, client: Client, name: str, spool: Spool, progress: Callable[[int, int | None], None]) -> None:
        self._client, self._name, self._spool = client, name, spool
        self._profile = client.source.profile
        self._lister = (ServiceLister if self._profile.service else SkgIfLister)(client, name)
        self._walker = Walker(self._lister, spool, progress)

    async def run(self, state: ListingState, afresh: bool, idle_for: float, doubted: bool) -> Outcome:
        """Raises SourceError if the source fails. The pages that came are kept for the next time.

        `doubted` says that records were published which the spool does not know, and so cannot miss.
        """
        await run_sync(self._spool.forget_before, state.floor)
        last = self._spool.last_pass()
        if last and not afresh and paging.may_continue(last, state, idle_for):
            walked = await self._resume(last, state)
        else:
            full = afresh or paging.needs_full_pass(state, time.time(), self._profile, self._client.source.full_every)
            walked = await self._begin(state, full)
        if paging.has_lost_its_place(walked, self._profile):
            log.info("%s: %s: its cursor lost its place, so the listing is begun again", self._client.name, self._name)
            walked = await self._begin(state, walked.full, again=True)
        if problem := paging.shortfall(walked, self._profile):
            return self._outcome(walked, state, problem)
        state = replace(state, since=walked.started)
        if not walked.full:
            return self._outcome(walked, state, None)
        return await self._confirm(walked, replace(state, full_at=walked.started), doubted)

    async def _begin(self, state: ListingState, full: bool, again: bool = False) -> ListingPass:
        """`again` says that an attempt has broken off before, so that waiting for a better day would be in vain."""
        begun = self._walker.new_pass(state, full)
        try:
            return await self._walker.walk(begun)
        except SourceError as error:
            return await self._broken_off(begun, error, state, again)

    async def _resume(self, last: ListingPass, state: ListingState) -> ListingPass:
        """If the stored cursor leads nowhere, the listing is begun again. Some servers answer a dead one with a 500."""
        try:
            walked = await self._walker.walk(last)
        except SourceError as error:
            if isinstance(error, QuotaError) or self._reached(last).pages > last.pages:
                return await self._broken_off(last, error, state, again=False)
        else:
            ended_at_once = last.next is not None and walked.pages <= last.pages + 1
            if not (ended_at_once and paging.shortfall(walked, self._profile)):
                return walked
        return await self._begin(state, last.full, again=True)

    async def _broken_off(
        self, begun: ListingPass, error: SourceError, state: ListingState, again: bool
    ) -> ListingPass:
        """What came, if the fault is one page's. An outage is raised, and the next run goes on from here."""
        reached = self._reached(begun)
        if not reached.pages or isinstance(error, QuotaError if again else OutageError):
            raise error
        stopped = replace(reached, stopped=f"page {reached.pages + 1} gave {error}")
        if not isinstance(error, RefusedPageError):
            return stopped
        if again or is_numbered(reached.next or ""):
            return replace(stopped, next=None)
        return await self._begin(state, begun.full, again=True)  # the cursor has expired

    def _reached(self, begun: ListingPass) -> ListingPass:
        saved = self._spool.last_pass()
        return saved if saved and saved.epoch == begun.epoch else begun

    async def _confirm(self, walked: ListingPass, state: ListingState, doubted: bool) -> Outcome:
        """Lets go of the items that are certainly gone, and keeps the others that the pass missed."""
        check, trouble = AbsenceCheck(self._lister, self._spool), None
        try:
            for passes_left in range(_MOST_CONFIRMING_PASSES, -1, -1):
                if await self._is_settled(walked, check, doubted, passes_left):
                    break
                if passes_left:
                    log.info("%s: %s: a further pass, to confirm what is gone", self._client.name, self._name)
                    further = await self._walker.walk(self._walker.new_pass(state, full=True))
                    walked = walked if paging.shortfall(further, self._profile) else further
        except SourceError as error:
            if doubted:
                raise
            trouble = str(error)
        return await self._swept(walked, state, check, doubted, trouble)

    async def _is_settled(self, walked: ListingPass, check: AbsenceCheck, doubted: bool, passes_left: int) -> bool:
        """Asks by id where that is the cheaper proof, or the last one left."""
        missing, is_proven = await run_sync(self._missed, walked)
        is_few = len(missing) <= max(_FEW, walked.pages)
        if (is_few and walked.pages > 1) or not (passes_left or is_proven):
            await check.look_up(missing[:_MOST_LOOK_UPS], walked.epoch)
        return is_proven or (check.settles(missing) and not doubted)

    def _missed(self, walked: ListingPass) -> tuple[list[str], bool]:
        """The items that no page since the start of this pass has brought, and whether it proves them gone."""
        vanished = walked.earlier_epoch is not None and self._spool.has_epoch(walked.earlier_epoch)
        return self._spool.ids_before(walked.epoch), paging.proves_absence(walked, vanished)

    async def _swept(
        self, walked: ListingPass, state: ListingState, check: AbsenceCheck, doubted: bool, trouble: str | None
    ) -> Outcome:
        missing, is_proven = await run_sync(self._missed, walked)
        present = [check.present[each] for each in missing if each in check.present]
        unsure = [] if is_proven else [each for each in missing if not check.settles([each])]
        await run_sync(self._spool.keep, walked.epoch - 1, unsure, present)
        problem = None
        if unsure or (doubted and not is_proven):
            what = counted(len(unsure), "record") if unsure else "records"
            cause = trouble or "it changed between passes"
            problem = f"kept {what} that it no longer lists, for lack of proof that they are gone: {cause}"
        latest = self._spool.last_pass() or walked
        return self._outcome(latest, replace(state, floor=walked.epoch - 1), problem)

    def _outcome(self, walked: ListingPass, state: ListingState, problem: str | None) -> Outcome:
        """A pass that has broken off is not used up: the next run continues it."""
        state = state if walked.next else replace(state, consumed=walked.epoch)
        return Outcome(state, problem and f"{self._name}: {problem}", walked.touched)
