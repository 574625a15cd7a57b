"""Getting the listings of one source's API, and reading them."""

import time
from contextlib import ExitStack, closing
from dataclasses import dataclass

from harvester._errors import SourceError
from harvester._harvest.reading import SegmentMaker
from harvester._harvest.shared import SharedHarvest, input_names
from harvester._model.kinds import COLLECTIONS
from harvester._net.client import Client, Mode
from harvester._runtime.threads import run_sync
from harvester._sources.listing import ListingHarvest, Outcome
from harvester._sources.spool import Spool
from harvester._store.manifest import ListingState, SourceState
from harvester._unpack.dump import Batch


@dataclass(frozen=True)
class ListingsOutcome:
    states: dict[str, ListingState]  # by the name of the spool
    shortfalls: list[str]
    deletes_unproven: bool
    as_of: float  # when the listing that was finished first got its last page


class ApiHarvest:
    """The segments go to `reading`."""

    def __init__(
        self, client: Client, before: SourceState, mode: Mode, reading: SegmentMaker, shared: SharedHarvest
    ) -> None:
        self._client, self._before, self._mode, self._reading, self._shared = client, before, mode, reading, shared
        self._inputs = input_names(client.name, client.source)

    async def run(self) -> ListingsOutcome:
        with ExitStack() as stack:
            spools = {
                listing: stack.enter_context(
                    closing(Spool(self._shared.store.inputs / f"{self._inputs[listing]}.sqlite"))
                )
                for listing in self._client.source.harvest
            }
            passes = [last for spool in spools.values() if (last := spool.last_pass())]
            idle_for = time.time() - max((each.touched for each in passes), default=0)
            outcomes = {listing: await self._fetch(listing, spool, idle_for) for listing, spool in spools.items()}
            for listing, spool in spools.items():
                batches = (
                    Batch(listing, COLLECTIONS[listing], run) for run in spool.runs(outcomes[listing].state.floor)
                )
                await run_sync(self._reading.read, batches, spool.size(), limiter=self._shared.turns)
        short = [listing for listing, outcome in outcomes.items() if outcome.problem]
        shortfalls = [str(outcomes[listing].problem) for listing in short]
        if unproven := any(self._is_doubted(listing, spools[listing]) for listing in short):
            shortfalls.append("an incomplete harvest cannot replace one made from other pages")
        states = {self._inputs[listing]: outcome.state for listing, outcome in outcomes.items()}
        as_of = min((outcome.as_of for outcome in outcomes.values()), default=time.time())
        return ListingsOutcome(states, shortfalls, unproven, as_of)

    async def _fetch(self, listing: str, spool: Spool, idle_for: float) -> Outcome:
        known = self._before.listings.get(self._inputs[listing])
        state = known if known and known.born == spool.born else ListingState(spool.born)
        if self._mode is Mode.OFFLINE:
            if state is not known:
                raise SourceError(f"offline, and {listing} has not been harvested")
            was_short = self._before.snapshot and not self._before.snapshot.complete
            return Outcome(state, f"{listing}: offline, and the last harvest was incomplete" if was_short else None, 0)
        harvest = ListingHarvest(self._client, listing, spool, self._shared.step(self._client.name, listing))
        afresh = self._mode is Mode.REFRESH or self._client.uses_cassette
        try:
            return await harvest.run(state, afresh, idle_for, self._is_doubted(listing, spool))
        except SourceError as error:
            raise SourceError(f"{listing}: {error}") from None

    def _is_doubted(self, listing: str, spool: Spool) -> bool:
        """Whether published records may be unknown to the spools: one was lost, or the registry asks in another way."""
        before = self._before.listings
        if self._before.snapshot is None:
            return False
        if (known := before.get(self._inputs[listing])) and known.born != spool.born:
            return True
        was_only_a_dump = not before and not self._client.source.dump
        return was_only_a_dump or not before.keys() <= set(self._inputs.values())
