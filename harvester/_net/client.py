"""A source as the other stages see it: something to get answers from, through the cache."""

import time
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import TYPE_CHECKING

from harvester._errors import SourceError, UnreachableError
from harvester._files import digest_of
from harvester._net.answers import Answer
from harvester._net.cache import Cache, Stored
from harvester._registry.schema import Registry

if TYPE_CHECKING:
    from harvester._net.wire import Wire

_ATTEMPTS_WHILE_SOMEONE_WAITS = 3


class Mode(Enum):
    NORMAL = auto()
    OFFLINE = auto()  # the cache alone, however old
    REFRESH = auto()  # the source alone


class Client:
    def __init__(self, name: str, registry: Registry, cache: Cache, record: Path | None, replay: Path | None) -> None:
        self.name, self.source, self.registry = name, registry.sources[name], registry
        self.cache = cache
        self.record, self.replay = record, replay
        self._wire: Wire | None = None

    @property
    def wire(self) -> "Wire":
        if self._wire is None:
            from harvester._net.wire import Wire  # httpx is slow to import, and a cached answer needs none

            self._wire = Wire(self.source, self.registry, self.record, self.replay)
        return self._wire

    @property
    def stands_alone(self) -> bool:
        """A recording must not depend on what a store holds, nor a replay leave answers in it."""
        return bool(self.record or self.replay)

    async def get(self, url: str) -> Answer:
        """Not cached, and with all the retries."""
        response, body = await self.wire.retrying(lambda: self.wire.fetch(url, {}))
        return Answer(response.status_code, self.wire.redact(str(response.url)), body)

    async def close(self) -> None:
        if self._wire:
            await self._wire.close()
            self._wire = None


@dataclass
class Session:
    """The cached requests behind one question. It notes whether any went out, and whether any was stale."""

    client: Client
    mode: Mode = Mode.NORMAL
    asked: bool = False
    stale: bool = False

    async def get(self, url: str) -> Answer:
        """A success, a not-found or a refusal. Anything else, and a success that is not JSON, is a SourceError."""
        client = self.client
        stored = await self._stored(url)
        if stored:
            kept = Answer(stored.status, stored.url, stored.body)
            fresh = 0 <= time.time() - stored.time < self._time_to_live(kept)
            if fresh or self.mode is Mode.OFFLINE:
                self.stale |= not fresh
                return kept
        if self.mode is Mode.OFFLINE:
            raise UnreachableError("offline, and the answer is not in the cache")
        from harvester._net.wire import validators_of

        self.asked = True
        conditions = stored.validators if stored and kept.ok else {}
        response, body = await client.wire.retrying(
            lambda: client.wire.fetch(url, conditions), _ATTEMPTS_WHILE_SOMEONE_WAITS
        )
        if conditions and response.status_code == 304:
            answer = kept
        else:
            answer = Answer(response.status_code, client.wire.redact(str(response.url)), body)
            conditions = {name: v for name, v in validators_of(response).items() if v == client.wire.redact(v)}
        if not (answer.ok or answer.absent or answer.refused):
            raise SourceError(answer.problem)
        if answer.ok and answer.is_error_in_disguise:
            raise SourceError(f"an error in place of data: {answer.problem}")
        await self._keep(url, Stored(answer.status, answer.url, time.time(), conditions, answer.body))
        return answer

    async def recall(self, fact: str) -> str | None:
        """Something that was found out about the source."""
        stored = await self._stored(f"fact:{fact}")
        usable = stored and (self.mode is Mode.OFFLINE or time.time() - stored.time < self.client.source.ttl)
        return stored.body.decode() if stored and usable else None

    async def remember(self, fact: str, value: str) -> None:
        if self.mode is not Mode.OFFLINE:
            await self._keep(f"fact:{fact}", Stored(0, "", time.time(), {}, value.encode()))

    def _time_to_live(self, answer: Answer) -> float:
        source = self.client.source
        is_empty = not answer.ok or (isinstance(answer.json, dict) and answer.json.get("@graph") == [])
        return min(source.ttl, source.not_found_ttl) if is_empty else source.ttl

    async def _stored(self, url: str) -> Stored | None:
        if self.mode is Mode.REFRESH or self.client.stands_alone:
            return None
        return await self.client.cache.get(self._key(url))

    async def _keep(self, url: str, stored: Stored) -> None:
        if not self.client.replay:
            await self.client.cache.put(self._key(url), stored)

    def _key(self, url: str) -> str:
        return digest_of(self.client.name, self.client.source.token_env, url)
