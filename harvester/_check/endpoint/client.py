"""Sending probes: each once, at the source's rate, and no more than a stated number."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import anyio
from msgspec import structs

from harvester._errors import HarvesterError, OutageError, QuotaError, SourceError
from harvester._model.kinds import COLLECTIONS
from harvester._net.answers import Answer
from harvester._net.client import Client
from harvester._net.failures import PassingError
from harvester._registry.profile import Profile
from harvester._resolve.asking import within
from harvester._runtime.text import counted
from harvester._sources.listed import nodes_in
from harvester._sources.pages import Page, page_of

if TYPE_CHECKING:
    from harvester._net.wire import HttpSender

#: No probe is begun once so many requests have gone out. Retries and redirects count.
MOST_REQUESTS = 250
_ATTEMPTS, _MOST_SILENCES = 3, 3
#: Enough to try each way of paging, where a missing parameter gives 500.
_MOST_ERRORS_AT_FIRST = 12


class ProbingEndedError(HarvesterError):
    """Nothing more may be asked. What has been found out stands."""


def is_server_error(outcome: Answer | SourceError) -> bool:
    """Whether it is a 500, which may be the fault of this request alone."""
    return isinstance(outcome, PassingError) and not isinstance(outcome, OutageError)


def summary_of(answer: Answer) -> str:
    return ": ".join(filter(None, [f"HTTP {answer.status}", answer.words]))


@dataclass
class Exchange:
    """A request, and its answer or the reason why there is none."""

    url: str
    api: str
    outcome: Answer | SourceError

    @property
    def answer(self) -> Answer | None:
        return self.outcome if isinstance(self.outcome, Answer) else None

    @property
    def status(self) -> int | None:
        return self.answer.status if self.answer else None

    @property
    def ok(self) -> bool:
        return bool(self.answer and self.answer.ok)

    @property
    def refused(self) -> bool:
        return bool(self.answer and self.answer.refused)

    @property
    def absent(self) -> bool:
        return bool(self.answer and self.answer.absent)

    @property
    def json(self) -> Any:
        return self.answer.json if self.answer and self.ok else None

    @cached_property
    def page(self) -> Page | None:
        with suppress(SourceError):
            return page_of(self.answer, self.url, self.api) if self.answer and self.ok else None
        return None

    @property
    def items(self) -> list[Any]:
        """Of a page, or the one record that came in its place."""
        return self.page.items if self.page else nodes_in(self.json) if self.ok else []

    def __str__(self) -> str:
        return f"GET {self.url.removeprefix(self.api)} gave {self._came}"

    @property
    def _came(self) -> str:
        if self.answer is None:
            return str(self.outcome)
        if self.page:
            total = f" of {self.page.total:,}" if self.page.total else ""
            return counted(len(self.page.items), "record") + total
        return f"HTTP {self.status} and JSON that is no list" if self.ok else summary_of(self.answer)


class ProbingClient(Client):
    """A source under a profile that is being tried. It shares the real client's rate limits and pauses."""

    def __init__(self, real: Client, timeout: float) -> None:
        super().__init__(real.name, real.registry, real.cache, real.record, real.replay)
        self.usage, self.quota, self._timeout = real.usage, real.quota, timeout
        self.url = real.source.api or ""  # what is being probed
        self.harvested = real.source.harvest
        self._real = self._sender = real
        self._exchanges: dict[str, Exchange] = {}
        self._requests_before, self._silences = real.usage.requests, 0
        self._is_bounded = True
        self.assume(real.source.profile)

    @property
    def wire(self) -> "HttpSender":
        return self._sender.wire

    def redact(self, text: str) -> str:
        return self._sender.redact(text)

    def assume(self, profile: Profile) -> None:
        """Any listing can then be walked, with the source's filter if it has one."""
        harvest = dict.fromkeys(COLLECTIONS, "") | self.harvested
        self.source = structs.replace(self.source, profile=profile, harvest=harvest)
        self.registry = structs.replace(self.registry, sources={self.name: self.source})

    async def reconnect(self) -> None:
        """Puts into effect what the profile says of tokens and rates. Refusals are asked again."""
        await self.close()
        await anyio.sleep(0 if self.replay else 1 / self._sender.rate_limits.rate)  # the new one knows no last request
        self._sender = Client(self.name, self.registry, self.cache, self.record, self.replay)
        self._sender.usage, self._sender.quota = self.usage, self.quota
        self._exchanges = {url: each for url, each in self._exchanges.items() if each.ok}

    @contextmanager
    def unbounded(self) -> Iterator[None]:
        """For reading everything, as a harvest does. These requests do not count as probes."""
        self._is_bounded, before = False, self.usage.requests
        try:
            yield
        finally:
            self._is_bounded = True
            self._requests_before += self.usage.requests - before

    async def close(self) -> None:
        if self._sender is not self._real:
            await self._sender.close()

    async def get(self, url: str) -> Answer:
        if not (self._is_bounded or (url in self._exchanges and self._exchanges[url].ok)):
            return await self._sender.get(url)
        outcome = (await self.probe(url)).outcome
        if isinstance(outcome, SourceError):
            raise outcome
        return outcome

    async def probe(self, url: str) -> Exchange:
        if url not in self._exchanges:
            self._exchanges[url] = await self.probe_again(url)
        return self._exchanges[url]

    async def probe_again(self, url: str) -> Exchange:
        """Raises SourceError if the source is down, and not merely upset by this request."""
        if self._is_bounded and self.usage.requests - self._requests_before >= MOST_REQUESTS:
            raise ProbingEndedError(f"it was sent {MOST_REQUESTS} requests, which is the most")
        wire = self.wire
        try:
            with within(self, self._timeout, patient=True):
                answer = wire.answer(*await wire.retrying(lambda: wire.fetch(url, {}), _ATTEMPTS))
        except SourceError as error:
            self._silences = self._silences + 1 if isinstance(error, OutageError) else 0
            if self._is_hopeless(error):
                raise
            return Exchange(url, self.url, error)
        self._silences = 0
        return Exchange(url, self.url, answer)

    def _is_hopeless(self, error: SourceError) -> bool:
        if self._silences >= _MOST_SILENCES or isinstance(error, QuotaError):
            return True
        if not self._exchanges:
            return not is_server_error(error)  # it cannot be asked at all: for lack of a token, say
        has_answered = any(each.answer for each in self._exchanges.values())
        return not has_answered and len(self._exchanges) + 1 >= _MOST_ERRORS_AT_FIRST
