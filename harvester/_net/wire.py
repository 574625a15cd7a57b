"""One source's requests on the wire: turns, redirects, limits and retries."""

import logging
import ssl
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import TypeVar
from urllib.parse import quote

import anyio
import httpx
import tenacity

from harvester._errors import SourceError
from harvester._net import causes
from harvester._net.addresses import check_redirect, origin
from harvester._net.answers import Answer
from harvester._net.attempts import Attempts
from harvester._net.cassette import Player, Recorder
from harvester._net.connections import new_client
from harvester._net.credentials import Credentials, redacted, secrets_in, shown, token_of, without_secrets
from harvester._net.deadline import note_trouble
from harvester._net.failures import PassingError, ThrottledError, TooLargeError
from harvester._net.inflating import decoded_chunks
from harvester._net.pace import Departure, Throttle
from harvester._net.pauses import pause_asked
from harvester._net.quota import Quota
from harvester._net.usage import Usage
from harvester._registry.schema import Registry
from harvester._runtime.bundle import version
from harvester._runtime.logs import log

T = TypeVar("T")

_backoff = tenacity.wait_random_exponential(multiplier=0.5, max=30)


class HttpSender:
    def __init__(
        self, name: str, registry: Registry, quota: Quota, usage: Usage, record: Path | None, replay: Path | None
    ) -> None:
        source = registry.sources[name]
        self.limits, self._name, self._replays = registry.limits, name, replay is not None
        self._credentials = Credentials(source, None if replay else token_of(source))
        self._quota, self._usage = quota, usage
        self._throttle = Throttle(registry.rate_limits(name), source.listing_urls)
        named = registry.contact_for(name)
        contact = f" ({quote(named, safe=' @:/+,<>')})" if named else ""
        self._headers = {
            "User-Agent": f"skg-harvester/{version()}{contact}",
            "Accept": "application/json, application/ld+json, */*;q=0.1",
            "Accept-Encoding": "gzip",
        }
        if replay:
            self._client = httpx.AsyncClient(transport=Player(replay))
        elif record:
            self._client = httpx.AsyncClient(transport=Recorder(new_client(), record, self._credentials.token))
        else:
            self._client = new_client()

    async def close(self) -> None:
        await self._client.aclose()

    def redact(self, text: str) -> str:
        return self._credentials.redact(text)

    async def retrying(self, attempt: Callable[[], Awaitable[T]], attempts: int | None = None) -> T:
        """Retries one request. It gives up early rather than sleep past the caller's deadline."""
        most = 1 if self._replays else self.limits.attempts
        tried = Attempts(min(attempts or most, most), most, self._usage.answers)

        def should_stop(state: tenacity.RetryCallState) -> bool:
            too_late = anyio.current_time() + state.upcoming_sleep >= anyio.current_effective_deadline()
            return tried.are_spent or too_late

        def announce(state: tenacity.RetryCallState) -> None:
            assert state.outcome
            self._usage.retries += 1
            note_trouble(str(state.outcome.exception()))
            log.info("%s: retrying after attempt %d: %s", self._name, tried.made, state.outcome.exception())

        async def once() -> T:
            try:
                result = await attempt()
            except ThrottledError:
                tried.note_pause(self._usage.answers)
                raise
            except PassingError:
                tried.note_failure()
                raise
            note_trouble(None)
            return result

        def delay(state: tenacity.RetryCallState) -> float:
            """A pause is waited out in the next attempt's turn."""
            return 0 if state.outcome and isinstance(state.outcome.exception(), ThrottledError) else _backoff(state)

        retry = tenacity.AsyncRetrying(
            sleep=self._usage.sleep,
            retry=tenacity.retry_if_exception_type(PassingError),
            stop=should_stop,
            wait=delay,
            before_sleep=announce,
            reraise=True,
        )
        try:
            return await retry(once)
        except PassingError as error:
            error.args = (f"{error}, after {tried.made} attempt{'' if tried.made == 1 else 's'}",)
            raise

    async def fetch(self, url: str, headers: dict[str, str]) -> tuple[httpx.Response, bytes]:
        """One attempt at a whole answer."""
        async with self.open(url, headers) as response:
            return response, await self.read(response)

    @asynccontextmanager
    async def open(self, url: str, headers: dict[str, str], method: str = "GET") -> AsyncIterator[httpx.Response]:
        """One attempt. Yields the answer after any redirects, unless its status is worth a retry.

        A SourceError from the block comes out with the URL in its words, and no secret.
        """
        visited = [url]
        try:
            async with self._throttle.slots:
                response = await self._follow(method, visited, headers)
                try:
                    await self._check_status(visited, response)
                    yield response
                finally:
                    with anyio.CancelScope(shield=True):
                        await response.aclose()
        except (TimeoutError, httpx.TransportError, ssl.SSLError) as error:
            failure = causes.connection_failure(error, visited[-1], self.limits.answer_time)
            raise self._placed(failure, visited) from None
        except (httpx.InvalidURL, UnicodeError) as error:
            raise self._placed(SourceError(f"cannot get it: {error}"), visited) from None
        except SourceError as error:
            self._placed(error, visited)
            raise

    async def read(self, response: httpx.Response) -> bytes:
        body = bytearray()
        declared = response.headers.get("content-length", "")
        too_large = declared.isdecimal() and int(declared) > self.limits.answer and response.request.method == "GET"
        with anyio.fail_after(self.limits.answer_time):
            async for chunk in decoded_chunks(response):
                body += chunk
                if too_large or len(body) > self.limits.answer:
                    raise TooLargeError(f"the answer is over {self.limits.answer:,} bytes (limits.answer)")
        return redacted(bytes(body), self._credentials.token)

    def answer(self, response: httpx.Response, body: bytes) -> Answer:
        """One that is no data ends up in messages, and so has no secret in its URL or its body."""
        headers = {name: self.redact(value) for name, value in response.headers.items() if name != "set-cookie"}
        answer = Answer(response.status_code, self.redact(str(response.url)), body, headers)
        if answer.ok:
            return answer
        for secret in secrets_in(answer.url):
            body = redacted(body, secret)
        return Answer(answer.status, shown(answer.url), body, headers)

    async def _follow(self, method: str, visited: list[str], headers: dict[str, str]) -> httpx.Response:
        """Adds each redirect's target to `visited`. Cookies go back to their origin alone, and end with the chain."""
        cookies = defaultdict[tuple[str, str, int], httpx.Cookies](httpx.Cookies)
        answer_time = self.limits.answer_time
        timeout = httpx.Timeout(answer_time, connect=min(causes.CONNECT_TIME, answer_time)).as_dict()
        for _ in range(self.limits.redirects + 1):
            start, url = visited[0], visited[-1]
            sent, jar = self._headers | headers | self._credentials.headers_for(url), cookies[origin(url)]
            request = httpx.Request(method, url, headers=sent, cookies=jar, extensions={"timeout": timeout})
            response = await self._send(request, await self._turn(start))
            if origin(url) == origin(start):
                self._throttle.heed(start, response.headers)
            if not response.has_redirect_location:
                return response
            await response.aclose()
            jar.extract_cookies(response)
            target = str(request.url.join(response.headers["location"]))
            if not self._replays:
                await check_redirect(start, self.redact(target))
            visited.append(target)
        raise SourceError(f"more than {self.limits.redirects} redirects (limits.redirects)")

    async def _turn(self, url: str) -> Departure:
        if self._replays:
            return Departure(anyio.current_time(), has_left=True)
        while True:
            await self._quota.wait(url)
            departure = await self._throttle.turn(url)
            if not self._quota.is_paused(url):  # one may have begun while this request queued
                return departure

    async def _send(self, request: httpx.Request, departure: Departure) -> httpx.Response:
        request.extensions["trace"] = departure.trace
        self._usage.requests += 1
        started, outcome = time.monotonic(), "no answer"
        try:
            with anyio.fail_after(self.limits.answer_time):
                response = await self._client.send(request, stream=True)
            outcome = str(response.status_code)
            return response
        except TimeoutError:
            if departure.has_left:
                raise
            raise httpx.ConnectTimeout("") from None
        except anyio.get_cancelled_exc_class():
            if not departure.has_left:
                note_trouble(causes.cannot_connect(str(request.url), "timed out"))
            raise
        finally:
            if log.isEnabledFor(logging.DEBUG):
                url, seconds = self.redact(shown(str(request.url))), time.monotonic() - started
                log.debug("%s: %s %s: %s in %.3f s", self._name, request.method, url, outcome, seconds)

    async def _check_status(self, visited: list[str], response: httpx.Response) -> None:
        status = response.status_code
        if status not in causes.PASSING_STATUSES and status != httpx.codes.PROXY_AUTHENTICATION_REQUIRED:
            self._usage.answers += 1
            return
        body = b""
        with suppress(SourceError, TimeoutError, httpx.TransportError):  # the status and the headers still count
            body = await self.read(response)
        failure = self._placed(causes.status_failure(self.answer(response, body)), visited)
        if seconds := pause_asked(status, response.headers, time.time()):
            self._quota.hold(visited[0], seconds, str(failure))
            raise ThrottledError(f"{failure}, with a Retry-After or reset of {seconds:.3g} s")
        raise failure

    def _placed(self, error: SourceError, visited: list[str]) -> SourceError:
        """Puts the URL in an error's words, and takes any secret out."""
        words = without_secrets(self.redact(str(error)), *visited)
        first, last = (self.redact(shown(url))[:300] for url in (visited[0], visited[-1]))
        if not any(url.partition("?")[0] in words for url in (first, last)):
            words += f" ({last})"
        error.args = (words,)
        return error


def validators_of(response: httpx.Response) -> dict[str, str]:
    """The headers with which to ask whether this answer still holds."""
    pairs = (("If-None-Match", "etag"), ("If-Modified-Since", "last-modified"))
    return {ask: value for ask, name in pairs if (value := response.headers.get(name)) and value.isascii()}
