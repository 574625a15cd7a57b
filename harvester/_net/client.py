"""A source as the other stages see it: something to get answers from, through the cache."""

import logging
import time
import traceback
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec import to_builtins

from harvester._errors import UnreachableError
from harvester._net.answers import Answer, Meaning
from harvester._net.cache import Cache, Stored
from harvester._net.quota import Quota
from harvester._net.redaction import shown, without_secrets
from harvester._net.usage import Usage
from harvester._registry.schema import Registry
from harvester._runtime.files import digest_of
from harvester._runtime.logs import log

if TYPE_CHECKING:
    from harvester._net.wire import HttpSender

_ATTEMPTS_WHILE_SOMEONE_WAITS = 3
#: Refusals that a server also gives while it reloads. RFC 9110 does not let them be cached by default.
_DOUBTFUL_REFUSALS = (400, 422)


class Mode(Enum):
    NORMAL = auto()
    OFFLINE = auto()  # the cache alone, however old
    REFRESH = auto()  # the source alone


class Client:
    def __init__(self, name: str, registry: Registry, cache: Cache, record: Path | None, replay: Path | None) -> None:
        self.name, self.source, self.registry = name, registry.sources[name], registry
        self.cache = cache
        self.record, self.replay = record, replay
        self.usage, self.rate_limits = Usage(), registry.rate_limits(name)
        quotas = None if replay else cache.folder.with_name("quotas")  # beside the cache, which evicts
        self.quota = Quota(name, quotas, registry.limits.retry_after, self.usage)
        self._wire: HttpSender | None = None

    @property
    def wire(self) -> "HttpSender":
        if self._wire is None:
            from harvester._net.wire import HttpSender  # httpx is slow to import, and a cached answer needs none

            self._wire = HttpSender(self.name, self.registry, self.quota, self.usage, self.record, self.replay)
        return self._wire

    @property
    def uses_cassette(self) -> bool:
        """A recording must not depend on what a store holds, nor a replay leave answers in it."""
        return bool(self.record or self.replay)

    async def get(self, url: str) -> Answer:
        """Not cached, and with all the retries."""
        return self.wire.answer(*await self.wire.retrying(lambda: self.wire.fetch(url, {})))

    def redact(self, text: str) -> str:
        """A source that was never asked has seen no secret, and so repeats none."""
        return self._wire.redact(text) if self._wire else text

    def describe_unexpected(self, error: Exception) -> str:
        """Words for a failure that nothing foresaw. Where it was raised is logged, for a bug report."""
        for frame in traceback.extract_tb(error.__traceback__):
            log.debug("%s: raised through %s:%s, in %s", self.name, frame.filename, frame.lineno, frame.name)
        words = without_secrets(self.redact(str(error)))
        return f"unexpected {type(error).__name__}: {words[:200]} (-vv shows where)"

    async def close(self) -> None:
        """Closes its connections. It keeps its pace and its token, and can be used again."""
        if self._wire:
            await self._wire.close()


@dataclass
class Session:
    """The cached requests behind one question. It notes whether any went out, and whether any was stale."""

    client: Client
    mode: Mode = Mode.NORMAL
    asked: bool = False
    stale: bool = False

    async def get(self, url: str) -> Answer:
        """Any answer but one that means FAILED, which is raised as a SourceError."""
        stored = await self._stored(url)
        if stored:
            kept = _answer_in(stored)
            fresh = _is_younger(stored, self._time_to_live(kept))
            if fresh or self.mode is Mode.OFFLINE:
                self.stale |= not fresh
                if log.isEnabledFor(logging.DEBUG):
                    age = "fresh" if fresh else "stale"
                    log.debug("%s: GET %s: %d from the cache, %s", self.client.name, shown(url), kept.status, age)
                return kept
        if self.mode is Mode.OFFLINE:
            raise UnreachableError("offline, and the answer is not in the cache")
        return await self._fetch(url, stored)

    async def holds(self, url: str) -> bool:
        """Whether `get` would answer from the cache."""
        stored = await self._stored(url)
        return bool(
            stored and (self.mode is Mode.OFFLINE or _is_younger(stored, self._time_to_live(_answer_in(stored))))
        )

    async def get_uncached(self, url: str) -> Answer:
        self.asked, wire = True, self.client.wire
        answer = wire.answer(*await wire.retrying(lambda: wire.fetch(url, {}), _ATTEMPTS_WHILE_SOMEONE_WAITS))
        if answer.meaning is Meaning.FAILED:
            raise answer.failure()
        return answer

    async def keep(self, url: str, body: bytes) -> Answer:
        """Caches a part of another answer as the answer at `url`."""
        await self._keep(url, stored := Stored(200, url, time.time(), {}, body))
        return _answer_in(stored)

    async def _fetch(self, url: str, stored: Stored | None) -> Answer:
        from harvester._net.wire import validators_of

        self.asked, wire = True, self.client.wire
        conditions = stored.validators if stored and 200 <= stored.status < 300 else {}
        response, body = await wire.retrying(lambda: wire.fetch(url, conditions), _ATTEMPTS_WHILE_SOMEONE_WAITS)
        if stored and conditions and response.status_code == 304:
            answer = _answer_in(stored)
        else:
            answer = wire.answer(response, body)
            conditions = validators_of(response)
        if answer.meaning is Meaning.FAILED:
            raise answer.failure()
        if "no-store" in response.headers.get("cache-control", "").lower():
            await self._forget(url)
        elif not (answer.refused and await self._holds_data(url)):
            link = answer.headers.get("link", "")
            await self._keep(url, Stored(answer.status, answer.url, time.time(), conditions, answer.body, link))
        return answer

    async def recall(self, fact: str) -> str | None:
        """Something that was found out about the source."""
        stored = await self._stored(f"fact:{fact}")
        usable = stored and (self.mode is Mode.OFFLINE or _is_younger(stored, self.client.source.ttl))
        return stored.body.decode() if stored and usable else None

    async def remember(self, fact: str, value: str) -> None:
        if self.mode is not Mode.OFFLINE:
            await self._keep(f"fact:{fact}", Stored(0, "", time.time(), {}, value.encode()))

    def _time_to_live(self, answer: Answer) -> float:
        """A doubtful refusal has none. It is kept only so that an offline question takes the same way round it."""
        source = self.client.source
        if answer.meaning is Meaning.FAILED or answer.status in _DOUBTFUL_REFUSALS:
            return 0
        return source.ttl if answer.meaning is Meaning.DATA else min(source.ttl, source.not_found_ttl)

    async def _holds_data(self, url: str) -> bool:
        stored = None if self.client.replay else await self.client.cache.get(self._key(url))
        return bool(stored and _answer_in(stored).ok)

    async def _stored(self, url: str) -> Stored | None:
        if self.mode is Mode.REFRESH or self.client.uses_cassette:
            return None
        return await self.client.cache.get(self._key(url))

    async def _keep(self, url: str, stored: Stored) -> None:
        if not self.client.replay:
            await self.client.cache.put(self._key(url), stored)

    async def _forget(self, url: str) -> None:
        if not self.client.replay:
            await self.client.cache.forget(self._key(url))

    def _key(self, url: str) -> str:
        """What a source answers may depend on who asks."""
        source = self.client.source
        return digest_of(self.client.name, to_builtins(source.oauth) if source.oauth else source.token_env, url)


def _answer_in(stored: Stored) -> Answer:
    return Answer(stored.status, stored.url, stored.body, {"link": stored.link} if stored.link else {})


def _is_younger(stored: Stored, seconds: float) -> bool:
    """A time in the future was written by a wrong clock."""
    return 0 <= time.time() - stored.time < seconds
