"""One source's requests on the wire: limits, redirects, the token and retries."""

import email.utils
import os
import time
import zlib
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from functools import cache
from pathlib import Path
from ssl import SSLContext
from typing import TypeVar
from urllib.parse import quote

import anyio
import httpx
import tenacity

from harvester._bundle import version
from harvester._errors import SourceError, UnreachableError
from harvester._net.addresses import check_redirect, origin
from harvester._net.cassette import Player, Recorder, redacted
from harvester._net.failures import DroppedError, PassingError
from harvester._net.inflating import raw_chunks
from harvester._net.pace import Pace
from harvester._registry.schema import Registry, Source

T = TypeVar("T")

_PASSING_STATUSES = {408, 425, 429, 500, 502, 503, 504, *range(520, 525)}
_CONNECT_TIME = 20
_backoff = tenacity.wait_random_exponential(multiplier=0.5, max=30)


__all__ = ["PassingError", "Wire", "new_client", "raw_chunks", "validators_of"]


@cache
def _tls() -> SSLContext:
    return httpx.create_ssl_context()


def new_client() -> httpx.AsyncClient:
    # The pool is unlimited because a cancelled request can leak its slot; `Wire` limits concurrency.
    return httpx.AsyncClient(verify=_tls(), limits=httpx.Limits(max_connections=None, max_keepalive_connections=32))


class Wire:
    def __init__(self, source: Source, registry: Registry, record: Path | None, replay: Path | None) -> None:
        self.limits, self._source, self._replays = registry.limits, source, replay is not None
        self._token = None if replay else _token(source)
        self._pace, self._slots = Pace(source.rate), anyio.Semaphore(source.parallel)
        contact = f" ({quote(registry.contact, safe=' @:/+,<>')})" if registry.contact else ""
        self._headers = {
            "User-Agent": f"skg-harvester/{version()}{contact}",
            "Accept": "application/json, application/ld+json, */*;q=0.1",
            "Accept-Encoding": "gzip",
        }
        if replay:
            self._client = httpx.AsyncClient(transport=Player(replay))
        elif record:
            self._client = httpx.AsyncClient(transport=Recorder(new_client(), record, self._token))
        else:
            self._client = new_client()

    async def close(self) -> None:
        await self._client.aclose()

    def redact(self, text: str) -> str:
        return redacted(text.encode(errors="replace"), self._token).decode()

    async def retrying(self, attempt: Callable[[], Awaitable[T]], attempts: int | None = None) -> T:
        """Retries one request. It gives up early rather than sleep past the caller's deadline."""

        def too_late(state: tenacity.RetryCallState) -> bool:
            return anyio.current_time() + state.upcoming_sleep >= anyio.current_effective_deadline()

        def pause(state: tenacity.RetryCallState) -> float:
            assert state.outcome
            return float(getattr(state.outcome.exception(), "retry_after", None) or 0) + _backoff(state)

        limit = 1 if self._replays else min(attempts or self.limits.attempts, self.limits.attempts)
        retry = tenacity.AsyncRetrying(
            sleep=anyio.sleep,
            retry=tenacity.retry_if_exception_type(PassingError),
            stop=lambda state: state.attempt_number >= limit or too_late(state),
            wait=pause,
            reraise=True,
        )

        async def once() -> T:
            return await attempt()

        return await retry(once)

    async def fetch(self, url: str, headers: dict[str, str]) -> tuple[httpx.Response, bytes]:
        """One attempt at a whole answer."""
        async with self.open(url, headers) as response:
            return response, await self.read(response)

    @asynccontextmanager
    async def open(self, url: str, headers: dict[str, str], method: str = "GET") -> AsyncIterator[httpx.Response]:
        """One attempt. Yields the answer after any redirects, unless its status is worth a retry."""
        try:
            async with self._slots:
                response = await self._follow(method, url, headers)
                try:
                    if response.status_code in _PASSING_STATUSES:
                        raise await self._passing(response)
                    yield response
                finally:
                    with anyio.CancelScope(shield=True):
                        await response.aclose()
        except (TimeoutError, httpx.TimeoutException):
            raise DroppedError(f"no full answer in {self.limits.answer_time:g} s (limits.answer_time)") from None
        except httpx.TransportError as error:
            verb = "cannot connect to" if isinstance(error, httpx.ConnectError) else "lost the connection to"
            raise DroppedError(self.redact(f"{verb} {origin(url)[1]}: {str(error) or 'reset'}")) from None
        except (httpx.InvalidURL, UnicodeError, zlib.error) as error:
            raise SourceError(self.redact(f"cannot get {url[:200]}: {error}")) from None

    async def read(self, response: httpx.Response) -> bytes:
        body = bytearray()
        declared = response.headers.get("content-length", "")
        too_large = declared.isdecimal() and int(declared) > self.limits.answer and response.request.method == "GET"
        gzipped = response.headers.get("content-encoding", "").lower() in ("gzip", "x-gzip", "deflate")
        inflater = zlib.decompressobj(wbits=47)  # httpx would inflate a bomb without bound
        with anyio.fail_after(self.limits.answer_time):
            async for chunk in raw_chunks(response):
                body += inflater.decompress(chunk, self.limits.answer + 1 - len(body)) if gzipped else chunk
                if too_large or len(body) > self.limits.answer:
                    raise SourceError(f"the answer is over {self.limits.answer:,} bytes (limits.answer)")
        return redacted(bytes(body), self._token)

    async def _follow(self, method: str, start: str, headers: dict[str, str]) -> httpx.Response:
        url = start
        timeout = httpx.Timeout(self.limits.answer_time, connect=min(_CONNECT_TIME, self.limits.answer_time))
        for _ in range(self.limits.redirects + 1):
            sent = self._headers | headers | self._credentials(url)
            request = httpx.Request(method, url, headers=sent, extensions={"timeout": timeout.as_dict()})
            if not self._replays:
                request.extensions["trace"] = (await self._pace.turn()).trace
            with anyio.fail_after(self.limits.answer_time):
                response = await self._client.send(request, stream=True)
            if not response.has_redirect_location:
                return response
            await response.aclose()
            url = str(request.url.join(response.headers["location"]))
            if not self._replays:
                await check_redirect(start, self.redact(url))
        raise SourceError(f"more than {self.limits.redirects} redirects (limits.redirects)")

    def _credentials(self, url: str) -> dict[str, str]:
        if not self._token or origin(url) not in map(origin, self._source.home):
            return {}
        profile = self._source.profile
        return {profile.token_header: f"{profile.token_prefix} {self._token}".strip()}

    async def _passing(self, response: httpx.Response) -> SourceError:
        await self.read(response)  # which keeps the connection usable
        error = PassingError(f"HTTP {response.status_code} {httpx.codes.get_reason_phrase(response.status_code)}")
        error.retry_after = _seconds_in(response.headers.get("retry-after", ""))
        if error.retry_after is None:
            return error
        if error.retry_after > self.limits.retry_after:
            return UnreachableError(
                f"{error}, with a Retry-After of {error.retry_after:.0f} s, "
                f"over the {self.limits.retry_after:g} s that we wait (limits.retry_after)"
            )
        self._pace.hold(error.retry_after)
        return error


def validators_of(response: httpx.Response) -> dict[str, str]:
    """The headers with which to ask whether this answer still holds."""
    pairs = (("If-None-Match", "etag"), ("If-Modified-Since", "last-modified"))
    return {ask: value for ask, name in pairs if (value := response.headers.get(name)) and value.isascii()}


def _seconds_in(retry_after: str) -> float | None:
    try:
        if retry_after.strip().replace(".", "", 1).isdecimal():
            return float(retry_after)
        date = email.utils.parsedate_tz(retry_after)
        return max(0.0, email.utils.mktime_tz(date) - time.time()) if date else None
    except (ValueError, OverflowError):
        return None


def _token(source: Source) -> str | None:
    if source.token_env is None:
        return None
    token = os.environ.get(source.token_env, "").strip()
    if not token:
        raise SourceError(f"the variable {source.token_env} is not set; set it, or remove `token_env`")
    if not (token.isascii() and token.isprintable()):
        raise SourceError(f"the variable {source.token_env} holds characters that a token cannot have")
    return token
