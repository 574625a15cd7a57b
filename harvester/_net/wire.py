"""One source's requests on the wire: turns, redirects, limits and retries."""

import logging
import ssl
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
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
from harvester._net.connections import disconnect, new_client
from harvester._net.credentials import Credentials
from harvester._net.deadline import note_trouble
from harvester._net.failures import PassingError, ThrottledError, TooLargeError
from harvester._net.inflating import decoded_chunks
from harvester._net.library_logs import redacting_library_logs
from harvester._net.oauth import TokenEndpoint
from harvester._net.pace import Departure, Throttle
from harvester._net.pauses import pause_asked
from harvester._net.quota import Quota
from harvester._net.redaction import secrets_in, shown, without_secrets
from harvester._net.secrets import HIDDEN, Secrets
from harvester._net.tokens import RenewedTokens, Tokens, VariableTokens
from harvester._net.usage import Usage
from harvester._registry.schema import Registry, Source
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
        self.secrets = Secrets()
        self._credentials = Credentials(source, None if replay else self._tokens_of(source), self.secrets)
        self._quota, self._usage = quota, usage
        self._throttle = Throttle(registry.rate_limits(name), source.listing_urls)
        named = registry.contact_for(name)
        contact = f" ({quote(named, safe=' @:/+,<>')})" if named else ""
        self._headers = {
            "User-Agent": f"skg-harvester/{version()}{contact}",
            "Accept": "application/json, application/ld+json, */*;q=0.1",
            "Accept-Encoding": "gzip",
        }
        self._client = self._unrecorded = httpx.AsyncClient(transport=Player(replay)) if replay else new_client()
        if record and not replay:
            recorder = Recorder(self._unrecorded, record, self.secrets, self._credentials.on_record)
            self._client = httpx.AsyncClient(transport=recorder)

    def _tokens_of(self, source: Source) -> Tokens | None:
        if source.oauth:
            endpoint = TokenEndpoint(source.oauth, self._post, self.secrets)
            return RenewedTokens(endpoint.request_token, endpoint.place)
        return VariableTokens(source.token_env) if source.token_env else None

    async def close(self) -> None:
        await disconnect(self._client)

    def redact(self, text: str) -> str:
        return self.secrets.redact(text)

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
        await self._credentials.token_for(url)  # before the queue, so that all who wait share one renewal
        visited = [url]
        with self._guarded(visited):
            visited[0] = self._credentials.unsigned(url)
            async with (
                self._throttle.slots,
                self._checked(await self._follow(method, visited, headers), visited) as response,
            ):
                yield response

    async def _post(self, url: str, headers: dict[str, str], content: bytes) -> Answer:
        """For the token endpoint: with retries, but no redirect, recording or turn. The body is not redacted."""

        async def attempt() -> Answer:
            with self._guarded([url]):
                await self._quota.wait(url)
                request = httpx.Request("POST", url, headers=self._headers | headers, content=content)
                sent = await self._send(self._unrecorded, request, Departure())
                async with self._checked(sent, [url]) as response:
                    return Answer(
                        response.status_code, url, await self._read_as_sent(response), self._headers_of(response)
                    )

        return await self.retrying(attempt)

    @contextmanager
    def _guarded(self, visited: list[str]) -> Iterator[None]:
        """Failures come out as SourceErrors. Neither they nor the libraries' logs have a secret."""
        try:
            with redacting_library_logs(self.secrets):
                yield
        except (TimeoutError, httpx.TransportError, ssl.SSLError) as error:
            failure = causes.connection_failure(self._scrubbed(error), visited[-1], self.limits.answer_time)
            raise self._placed(failure, visited) from None
        except (httpx.InvalidURL, UnicodeError) as error:
            raise self._placed(SourceError(f"cannot get it: {self._scrubbed(error)}"), visited) from None
        except SourceError as error:
            self._placed(error, visited)
            raise

    @asynccontextmanager
    async def _checked(self, response: httpx.Response, visited: list[str]) -> AsyncIterator[httpx.Response]:
        try:
            await self._check_status(visited, response)
            yield response
        finally:
            with anyio.CancelScope(shield=True):
                await response.aclose()

    async def read(self, response: httpx.Response) -> bytes:
        return self.secrets.redact_bytes(await self._read_as_sent(response))

    async def _read_as_sent(self, response: httpx.Response) -> bytes:
        body = bytearray()
        declared = response.headers.get("content-length", "")
        too_large = declared.isdecimal() and int(declared) > self.limits.answer and response.request.method == "GET"
        with anyio.fail_after(self.limits.answer_time):
            async for chunk in decoded_chunks(response):
                body += chunk
                if too_large or len(body) > self.limits.answer:
                    raise TooLargeError(f"the answer is over {self.limits.answer:,} bytes (limits.answer)")
        return bytes(body)

    def answer(self, response: httpx.Response, body: bytes) -> Answer:
        """One that is no data ends up in messages, and so has no secret in its URL or its body."""
        headers = self._headers_of(response)
        answer = Answer(response.status_code, self.redact(str(response.url)), body, headers)
        if answer.ok:
            return answer
        for secret in secrets_in(answer.url):
            body = body.replace(secret.encode(), HIDDEN.encode())
        return Answer(answer.status, shown(answer.url), body, headers)

    def _headers_of(self, response: httpx.Response) -> dict[str, str]:
        return {name: self.redact(value) for name, value in response.headers.items() if name != "set-cookie"}

    async def _follow(self, method: str, visited: list[str], headers: dict[str, str]) -> httpx.Response:
        """Adds each redirect's target to `visited`. Cookies go back to their origin alone, and end with the chain."""
        cookies = defaultdict[tuple[str, str, int], httpx.Cookies](httpx.Cookies)
        for _ in range(self.limits.redirects + 1):
            start, url = visited[0], visited[-1]
            jar = cookies[origin(url)]
            request = httpx.Request(method, url, headers=self._headers | headers, cookies=jar)
            response = await self._send_signed(request, start)
            if origin(url) == origin(start):
                self._throttle.heed(start, response.headers)
            if not response.has_redirect_location:
                return response
            await response.aclose()
            jar.extract_cookies(response)
            target = self._credentials.unsigned(str(request.url.join(response.headers["location"])))
            if not self._replays:
                await check_redirect(start, self.redact(target))
            visited.append(target)
        raise SourceError(f"more than {self.limits.redirects} redirects (limits.redirects)")

    async def _send_signed(self, request: httpx.Request, start: str) -> httpx.Response:
        """Sends it once more if its token is refused and there is a newer one. Nothing that is kept has the token."""
        for is_last in (False, True):
            departure = await self._turn(start)
            token = await self._credentials.token_for(str(request.url))  # one may lapse while its request queues
            response = await self._send(self._client, self._credentials.signed(request, token), departure)
            if not self._credentials.has_another(token, response.status_code) or is_last:
                break
            await response.aclose()
            log.info("%s: its token was refused with HTTP %d; trying a new one", self._name, response.status_code)
        response.request = request
        for name in ("etag", "last-modified"):
            if (value := response.headers.get(name)) and value != self.redact(value):
                del response.headers[name]
        return response

    async def _turn(self, url: str) -> Departure:
        if self._replays:
            return Departure(has_left=True)
        while True:
            await self._quota.wait(url)
            departure = await self._throttle.turn(url)
            if not self._quota.is_paused(url):  # one may have begun while this request queued
                return departure

    async def _send(self, client: httpx.AsyncClient, request: httpx.Request, departure: Departure) -> httpx.Response:
        timeout = httpx.Timeout(self.limits.answer_time, connect=min(causes.CONNECT_TIME, self.limits.answer_time))
        request.extensions = {"timeout": timeout.as_dict(), "trace": departure.trace}
        self._usage.requests += 1
        started, outcome = time.monotonic(), "no answer"
        try:
            with anyio.fail_after(self.limits.answer_time):
                response = await client.send(request, stream=True)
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
                url, seconds = shown(self.redact(str(request.url))), time.monotonic() - started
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

    def _scrubbed(self, error: Exception) -> Exception:
        """The libraries' errors quote what a server sent, and stay in the chain of ours."""
        for cause in causes.chain_of(error):
            if (words := self.redact(str(cause))) != str(cause):
                cause.args = (words,)
        return error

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
