"""Asking a service about many identifiers in one request. Each is still cached on its own."""

from collections import defaultdict
from collections.abc import Iterator

import orjson

from harvester._identifiers.keys import keys_of
from harvester._identifiers.query import Query
from harvester._model.records import Json
from harvester._net.answers import Answer
from harvester._net.client import Session
from harvester._net.failures import TooLargeError
from harvester._sources.service_api import read_native
from harvester._sources.services.base import Batchable, Service

#: A list may cost one request for so many IDs, and a short one so many in all, where asking again tells more.
_IDS_FOR_A_REQUEST, _REQUESTS_FOR_A_FEW = 40, 10


class Batches:
    """The batches of one list."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._spare_requests, self._is_short = 0, False

    async def plan(self, session: Session, queries: list[Query]) -> list[list[Query]]:
        """All of `queries`, in groups and nearly in order. One that is cached or fits no batch stands alone."""
        waiting: dict[str, list[Query]] = defaultdict(list)
        groups: list[list[Query]] = []
        for query in queries:
            place = self._place(query)
            if place and not await self._is_cached(session, query):
                waiting[place.group].append(query)
            else:
                groups.append([query])
        batches = [batch for alike in waiting.values() for batch in self._cut(alike)]
        allowed = max(_REQUESTS_FOR_A_FEW, sum(map(len, batches)) // _IDS_FOR_A_REQUEST)
        self._spare_requests, self._is_short = allowed - len(batches), len(batches) == 1
        order = {query: at for at, query in enumerate(queries)}
        return sorted([*groups, *batches], key=lambda group: order[group[0]])

    async def fetch(self, session: Session, batch: list[Query]) -> dict[Query, Answer]:
        """An answer for each that the batch settles. The others are left to be asked alone."""
        if len(batch) < 2:
            return {}
        try:
            answer = await session.get_uncached(self._url(batch))
        except TooLargeError:
            return await self._halved(session, batch)
        if answer.refused:  # one odd ID must not spoil the others
            return await self._halved(session, batch)
        items = self._service.items(answer.json) if answer.ok else None
        if items is None:
            raise answer.failure()
        found = _by_query(session, items, batch)
        is_whole = len(items) >= (self._service.total(answer.json) or 0)
        missing = self._not_worth_asking([each for each in batch if each not in found], found) if is_whole else []
        settled = found | {query: list[Json]() for query in missing}
        return {query: await session.keep(self._key(query), orjson.dumps(settled[query])) for query in settled}

    async def cached(self, session: Session, query: Query) -> Answer | None:
        """What an earlier batch said of it, unless it has been asked alone since."""
        if not self._place(query) or await session.holds(self._service.urls_for(query)[0]):
            return None
        return await session.get(self._key(query)) if await session.holds(self._key(query)) else None

    async def _halved(self, session: Session, batch: list[Query]) -> dict[Query, Answer]:
        half = len(batch) // 2
        return await self.fetch(session, batch[:half]) | await self.fetch(session, batch[half:])

    def _not_worth_asking(self, missing: list[Query], found: dict[Query, list[Json]]) -> list[Query]:
        """Spare requests go to the IDs that are likeliest to be there: those that start like one that is."""
        if not self._service.batches_miss:
            return missing
        starts = set(map(_start, found))
        likely = sorted(missing, key=lambda query: _start(query) not in starts)
        worth = [query for query in likely if self._is_short or _start(query) in starts][: max(self._spare_requests, 0)]
        self._spare_requests -= len(worth)
        return [query for query in missing if query not in worth]

    async def _is_cached(self, session: Session, query: Query) -> bool:
        return await session.holds(self._key(query)) or await session.holds(self._service.urls_for(query)[0])

    def _cut(self, queries: list[Query]) -> Iterator[list[Query]]:
        batch: list[Query] = []
        for query in queries:
            is_full = len(batch) == self._service.batch_size
            if batch and (is_full or len(self._url([*batch, query])) > self._service.longest_url):
                yield batch
                batch = []
            batch.append(query)
        yield batch

    def _place(self, query: Query) -> Batchable | None:
        return self._service.batchable(query.pid) if query.pid else None

    def _url(self, batch: list[Query]) -> str:
        places = [place for query in batch if (place := self._place(query))]
        return self._service.batch_url(places[0].group, list(dict.fromkeys(place.value for place in places)))

    def _key(self, query: Query) -> str:
        """Its share of a batch is cached as the answer to a batch of one."""
        return self._url([query])


def _by_query(session: Session, items: list[Json], batch: list[Query]) -> dict[Query, list[Json]]:
    named: dict[str, list[Json]] = defaultdict(list)
    for item in items:
        records, _ = read_native(session, orjson.dumps(item))
        for name in {name for record in records[:1] for _, name in keys_of(record)}:
            named[name].append(item)
    return {query: named[query.pid.name] for query in batch if query.pid and query.pid.name in named}


def _start(query: Query) -> str:
    """A DOI's prefix."""
    return str(query).partition("/")[0]
