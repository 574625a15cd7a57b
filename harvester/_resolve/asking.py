"""One source's share of a list of IDs. Each source is asked on its own, so a slow one holds up no other."""

import math
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import anyio

from harvester._errors import QuotaError, SourceError, UnreachableError, UnsupportedError
from harvester._identifiers.query import Query
from harvester._model.kinds import Kind
from harvester._model.records import Record
from harvester._model.results import SourceAnswer
from harvester._net.answers import Answer
from harvester._net.client import Client, Mode, Session
from harvester._net.failures import ThrottledError
from harvester._sources.api import Api
from harvester._sources.batches import Batches
from harvester._sources.lookup import Lookup, Reply
from harvester._sources.resolver import Resolver
from harvester._sources.service_api import ServiceApi
from harvester._sources.services import service_of
from harvester._sources.services.base import Service

# After this many IDs in a row without any answer, a source is not asked for a while.
_GIVE_UP_AFTER, _TRY_AGAIN_AFTER = 4, 60
_IDS_IN_A_TIMEOUT = 25


def _answered(session: Session, lookup: Lookup) -> Reply:
    cached, stale = not session.asked, session.stale
    return Reply(SourceAnswer("found" if lookup.matches else "not_found", cached, stale, detail=lookup.remark), lookup)


def _batch_remark(service: Service) -> str | None:
    return service.batches_miss and f"asked in a batch, which does not find {service.batches_miss}"


def _is_long_pause(error: SourceError) -> bool:
    """It is no silence, as the quota knows when to ask again. Short pauses without end are one."""
    return isinstance(error, QuotaError) and not isinstance(error, ThrottledError)


@contextmanager
def within(client: Client, seconds: float, patient: bool) -> Iterator[None]:
    """Ends its block with an UnreachableError when the time is up."""
    with client.quota.deadline(seconds, patient) as deadline:
        yield
    if deadline.scope.cancelled_caught:
        cause = f": {deadline.trouble}" if deadline.trouble else ""
        raise UnreachableError(f"no answer in {seconds:g} s{cause}")


class SourceAsker:
    """An ID's deadline does not run during a pause, nor, in a list (`patient`), while it queues for the rate limit.

    With `only`, an API is asked just for matches of these kinds, and not for what they refer to.
    """

    def __init__(self, client: Client, mode: Mode, timeout: float, patient: bool, only: Collection[Kind] = ()) -> None:
        self._client, self._mode, self._timeout, self._patient = client, mode, timeout, patient
        source, base = client.source, client.registry.base_of(client.name)
        self._resolver = Resolver(source.resolver, base) if source.resolver else None
        self._api = Api(source.api, source.profile.listing_only(only), base) if source.api else None
        self._completes = not only
        self._service: ServiceApi | None = None
        self._batches: Batches | None = None
        if source.api and source.profile.service:
            service = service_of(source.profile.service, source.api)
            self._service, self._batch_remark = ServiceApi(service), _batch_remark(service)
            self._batches = None if source.resolver else Batches(service)
        self._silences, self._resting_until, self._last_silence = 0, 0.0, ""

    async def groups(self, queries: list[Query]) -> list[list[Query]]:
        """Those that can be asked in one request."""
        if self._batches and self._patient and self._mode is not Mode.OFFLINE:
            return await self._batches.plan(Session(self._client, self._mode), queries)
        return [[query] for query in queries]

    async def ask(self, group: list[Query], deliver: Callable[[Query, Reply], None]) -> None:
        """Whatever goes wrong is in the replies, and spoils no other source or group."""
        shares: dict[Query, Answer] | Exception
        try:
            shares = await self._shares(group)
        except Exception as error:
            shares = error
        for query in group:
            try:
                if isinstance(shares, SourceError):
                    reply = await self._from_cache(query, str(shares))
                elif isinstance(shares, Exception):
                    raise shares
                else:
                    reply = await self._reply_to(query, shares.get(query))
            except Exception as error:
                reply = Reply(SourceAnswer("failed", detail=self._client.describe_unexpected(error)), Lookup(query))
            deliver(query, reply)

    async def ask_one(self, query: Query) -> Reply:
        replies: dict[Query, Reply] = {}
        await self.ask([query], replies.__setitem__)
        return replies[query]

    async def _shares(self, group: list[Query]) -> dict[Query, Answer]:
        """Each ID's share of the answer to a batch. A large batch has the time of several IDs."""
        if not self._batches or len(group) == 1:
            return {}
        session = Session(self._client, self._mode)
        with self._in_time(session, [], self._timeout * math.ceil(len(group) / _IDS_IN_A_TIMEOUT)):
            return await self._batches.fetch(session, group)

    async def _reply_to(self, query: Query, share: Answer | None) -> Reply:
        lookup, session = Lookup(query), Session(self._client, self._mode, asked=share is not None)
        try:
            with self._in_time(session, lookup.matches, self._timeout):
                await self._ask(session, lookup, share)
        except UnsupportedError as error:
            return Reply(SourceAnswer("unsupported", detail=str(error)), lookup)
        except SourceError as error:
            if lookup.matches:
                detail = f"only part of the answer came: {error}"
                return Reply(SourceAnswer("found", not session.asked, session.stale, True, detail), lookup)
            return await self._from_cache(query, str(error))
        return _answered(session, lookup)

    @contextmanager
    def _in_time(self, session: Session, matches: list[Record], seconds: float) -> Iterator[None]:
        if anyio.current_time() < self._resting_until:
            raise UnreachableError(f"not asked, as it failed the IDs before: {self._last_silence}")
        try:
            with within(self._client, seconds, self._patient):
                yield
        except UnreachableError as error:
            if self._mode is not Mode.OFFLINE and not matches and not _is_long_pause(error):
                self._silences, self._last_silence = self._silences + 1, str(error)
                if self._silences >= _GIVE_UP_AFTER:
                    self._resting_until = anyio.current_time() + _TRY_AGAIN_AFTER
            raise
        if session.asked:
            self._silences, self._resting_until = 0, 0.0

    async def _ask(self, session: Session, lookup: Lookup, share: Answer | None = None) -> None:
        """A PID's URL that may be one of the source's own is asked for as that first."""
        if self._service or not lookup.query.may_be_local:
            return await self._ask_by_protocol(session, lookup, share)
        try:
            await self._ask_by_protocol(session, replace(lookup, query=Query(url=lookup.query.url)))
        except UnsupportedError:
            return await self._ask_by_protocol(session, lookup)
        if not lookup.matches:
            with suppress(UnsupportedError):
                await self._ask_by_protocol(session, lookup)
        return None

    async def _ask_by_protocol(self, session: Session, lookup: Lookup, share: Answer | None = None) -> None:
        if self._resolver:
            try:
                return await self._resolver.ask(session, lookup)
            except UnsupportedError:
                if not self._api:
                    raise
        if self._service:
            return await self._ask_service(self._service, session, lookup, share)
        assert self._api
        await self._api.ask(session, lookup)
        if self._completes:
            await self._api.complete(session, lookup, 1 if self._patient else self._client.rate_limits.parallel)
        return None

    async def _ask_service(self, api: ServiceApi, session: Session, lookup: Lookup, share: Answer | None) -> None:
        """A batch's "not found" does not answer one who asks for that ID alone, if batches miss anything."""
        if self._batches and not share:
            share = await self._batches.cached(session, lookup.query)
        if share:
            await api.take(session, lookup, share, share.url)
            if lookup.matches or not self._batch_remark:
                return
            if self._patient or session.mode is Mode.OFFLINE:
                lookup.remark = self._batch_remark
                return
        await api.ask(session, lookup)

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
