"""One source's share of a list of IDs. Each source is asked on its own, so a slow one holds up no other."""

from typing import NamedTuple

import anyio

from harvester._errors import QuotaError, SourceError, UnreachableError, UnsupportedError
from harvester._identifiers.query import Query
from harvester._model.results import SourceAnswer
from harvester._net.client import Client, Mode, Session
from harvester._net.failures import ThrottledError
from harvester._sources.api import Api
from harvester._sources.lookup import Lookup
from harvester._sources.resolver import Resolver

# After this many IDs in a row without any answer, a source is not asked for a while.
_GIVE_UP_AFTER, _TRY_AGAIN_AFTER = 4, 60


class Reply(NamedTuple):
    answer: SourceAnswer
    lookup: Lookup


def _answered(session: Session, lookup: Lookup) -> Reply:
    cached, stale = not session.asked, session.stale
    return Reply(SourceAnswer("found" if lookup.matches else "not_found", cached, stale, detail=lookup.remark), lookup)


def _is_long_pause(error: SourceError) -> bool:
    """It is no silence, as the quota knows when to ask again. Short pauses without end are one."""
    return isinstance(error, QuotaError) and not isinstance(error, ThrottledError)


class SourceAsker:
    """An ID's deadline does not run during a pause, nor, in a list (`patient`), while it queues for the rate limit."""

    def __init__(self, client: Client, mode: Mode, timeout: float, patient: bool) -> None:
        self._client, self._mode, self._timeout, self._patient = client, mode, timeout, patient
        source, base = client.source, client.registry.base_of(client.name)
        self._resolver = Resolver(source.resolver, base) if source.resolver else None
        self._api = Api(source.api, source.profile, base) if source.api else None
        self._silences, self._resting_until, self._last_silence = 0, 0.0, ""

    async def ask(self, query: Query) -> Reply:
        """Whatever goes wrong is in the reply, and spoils no other source or ID."""
        try:
            return await self._reply_to(query)
        except Exception as error:
            return Reply(SourceAnswer("failed", detail=self._client.describe_unexpected(error)), Lookup(query))

    async def _reply_to(self, query: Query) -> Reply:
        lookup, session = Lookup(query), Session(self._client, self._mode)
        try:
            await self._ask_in_time(session, lookup)
        except UnsupportedError as error:
            return Reply(SourceAnswer("unsupported", detail=str(error)), lookup)
        except SourceError as error:
            if lookup.matches:
                detail = f"only part of the answer came: {error}"
                return Reply(SourceAnswer("found", not session.asked, session.stale, True, detail), lookup)
            return await self._from_cache(query, str(error))
        return _answered(session, lookup)

    async def _ask_in_time(self, session: Session, lookup: Lookup) -> None:
        if anyio.current_time() < self._resting_until:
            raise UnreachableError(f"not asked, as it failed the IDs before: {self._last_silence}")
        try:
            with self._client.quota.deadline(self._timeout, self._patient) as deadline:
                await self._ask(session, lookup)
            if deadline.scope.cancelled_caught:
                cause = f": {deadline.trouble}" if deadline.trouble else ""
                raise UnreachableError(f"no answer in {self._timeout:g} s{cause}")
        except UnreachableError as error:
            if self._mode is not Mode.OFFLINE and not lookup.matches and not _is_long_pause(error):
                self._silences, self._last_silence = self._silences + 1, str(error)
                if self._silences >= _GIVE_UP_AFTER:
                    self._resting_until = anyio.current_time() + _TRY_AGAIN_AFTER
            raise
        if session.asked:
            self._silences, self._resting_until = 0, 0.0

    async def _ask(self, session: Session, lookup: Lookup) -> None:
        if self._resolver:
            try:
                return await self._resolver.ask(session, lookup)
            except UnsupportedError:
                if not self._api:
                    raise
        assert self._api
        await self._api.ask(session, lookup)
        return await self._api.complete(session, lookup, 1 if self._patient else self._client.source.parallel)

    async def _from_cache(self, query: Query, failure: str) -> Reply:
        """An old answer is better than none. An old "not found" says nothing, unless it still holds."""
        lookup, session = Lookup(query), Session(self._client, Mode.OFFLINE)
        try:
            await self._ask(session, lookup)
            if not session.stale and self._mode is Mode.NORMAL:
                return _answered(session, lookup)
        except SourceError:
            pass
        if lookup.matches:
            return Reply(SourceAnswer("found", True, True, True, failure), lookup)
        return Reply(SourceAnswer("failed", detail=failure), lookup)
