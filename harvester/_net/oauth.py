"""OAuth's client-credentials grant (RFC 6749, section 4.4)."""

import base64
import math
from collections.abc import Awaitable, Callable
from contextlib import nullcontext
from dataclasses import replace
from enum import Enum, auto
from typing import Any
from urllib.parse import parse_qsl, quote_plus, urlencode

import anyio

from harvester._errors import QuotaError, SourceError, UnreachableError
from harvester._net.answers import Answer, NotJsonError, describe_page
from harvester._net.deadline import current_deadline
from harvester._net.failures import PassingError
from harvester._net.proxies import without_proxy
from harvester._net.redaction import shown, without_secrets
from harvester._net.secrets import Secrets
from harvester._net.tokens import Token, secret_in
from harvester._registry.oauth import OAuth, is_loopback

#: Sends a form to a URL, with retries. It follows no redirect, and leaves the answer's body as it came.
Post = Callable[[str, dict[str, str], bytes], Awaitable[Answer]]

#: In seconds. A token that lapses sooner than we take it to is renewed when it is refused.
_USUAL_LIFETIME, _SHORTEST_LIFETIME = 3600, 1
#: We give up this long before the caller does, to tell it what it was waiting for.
_TIME_TO_TELL = 0.05
#: Errors that no other way of authenticating mends, and what may.
_REMEDIES = {
    "invalid_scope": "check `scope`",
    "unsupported_grant_type": "ask the provider to allow this client the client-credentials grant",
}


class _Method(Enum):
    """Ways to authenticate a client, in the order in which they are tried."""

    BASIC = auto()  # every server must take it (section 2.3.1), and OpenAIRE asks for it
    BODY = auto()
    UNENCODED_BASIC = auto()  # as `curl -u` sends it, for servers that do not undo the form encoding


class TokenEndpoint:
    def __init__(self, client: OAuth, post: Post, secrets: Secrets) -> None:
        self._client, self._post, self._secrets = client, post, secrets
        self._methods = list(_Method)  # the one that last worked comes first
        self.place = shown(client.url)

    async def request_token(self) -> Token:
        """A failure is an UnreachableError: the source cannot be asked anything, and the retries are spent."""
        deadline = math.inf if current_deadline.get() else anyio.current_effective_deadline() - _TIME_TO_TELL
        try:
            with anyio.CancelScope(deadline=deadline):
                with without_proxy() if is_loopback(self._client.url) else nullcontext():
                    return await self._negotiate(secret_in(self._client.secret_env, "secret_env"))
            raise SourceError(f"no answer in time ({self.place})")
        except SourceError as error:
            is_long_pause = isinstance(error, QuotaError) and not isinstance(error, PassingError)
            words = without_secrets(self._secrets.redact(str(error)), self._client.url)
        raise (QuotaError if is_long_pause else UnreachableError)(f"cannot get an OAuth token: {words}")

    async def _negotiate(self, secret: str) -> Token:
        self._secrets.add(secret)
        tried, refusals = [], []
        for method in self._methods:
            if (request := self._request(method, secret)) in tried:
                continue
            tried.append(request)
            answer = await self._post(self._client.url, *request)
            said = _fields_in(answer)
            if 200 <= answer.status < 300 and "error" not in said:
                self._methods = list(dict.fromkeys([method, *self._methods]))
                return self._token_in(said, answer)
            refusals.append(self._words_for(answer, said))
            if remedy := _remedy_for(answer, said):
                raise SourceError(f"{refusals[-1]}; {remedy} ({self.place})")
        words = "; then ".join(dict.fromkeys(refusals))
        raise SourceError(f"{words}; check `client_id`, and the secret in {self._client.secret_env} ({self.place})")

    def _request(self, method: _Method, secret: str) -> tuple[dict[str, str], bytes]:
        client = self._client
        headers = {"Content-Type": "application/x-www-form-urlencoded", "Accept": "application/json"}
        form = {"grant_type": "client_credentials"} | ({"scope": client.scope} if client.scope else {})
        if method is _Method.BODY:
            form |= {"client_id": client.client_id, "client_secret": secret}
        else:
            pair = [quote_plus(each) if method is _Method.BASIC else each for each in (client.client_id, secret)]
            encoded = base64.b64encode(":".join(pair).encode()).decode()
            self._secrets.add(encoded)
            headers["Authorization"] = f"Basic {encoded}"
        return headers, urlencode(form).encode()

    def _token_in(self, said: dict[str, Any], answer: Answer) -> Token:
        """The answer is not quoted, since a token may be anywhere in it."""
        value = said.get("access_token")
        if not isinstance(value, str) or not (value := value.strip()):
            page = describe_page(self._secrets.redact_bytes(answer.body))
            raise SourceError(f"{page or 'the answer has no `access_token`; check the URL'} ({self.place})")
        if not (value.isascii() and value.isprintable()):
            raise SourceError(f"its `access_token` holds characters that a token cannot have ({self.place})")
        self._secrets.add(value)
        kind = self._secrets.redact(str(said.get("token_type") or "bearer")).strip()
        if not kind.lower().startswith("bearer"):
            raise SourceError(f"its `token_type` is {kind[:40]!r}, and only Bearer is known ({self.place})")
        return Token(value, _lifetime(said.get("expires_in")))

    def _words_for(self, answer: Answer, said: dict[str, Any]) -> str:
        words = replace(answer, body=self._secrets.redact_bytes(answer.body)).words
        code = self._secrets.redact(said["error"])[:60] if isinstance(said.get("error"), str) else ""
        return ": ".join(filter(None, (f"HTTP {answer.status}", "" if code in words else code, words)))


def _fields_in(answer: Answer) -> dict[str, Any]:
    try:
        return answer.json if isinstance(answer.json, dict) else {}
    except NotJsonError:  # servers that follow a draft of the RFC answer with a form
        return {} if describe_page(answer.body) else dict(parse_qsl(answer.body.decode(errors="replace")))


def _remedy_for(answer: Answer, said: dict[str, Any]) -> str | None:
    """None if the server may only want the client authenticated in another way."""
    if 300 <= answer.status < 400:
        target = shown(answer.headers.get("location", ""))[:200]
        return f"the secret follows no redirect, so if you trust {target!r}, make that the `url`"
    if answer.status in (404, 405, 410):
        return "check the `url` in `oauth`"
    return _REMEDIES.get(str(said.get("error")))


def _lifetime(expires_in: Any) -> float:
    """Some servers give a string, and some 0 or -1 for a token that does not lapse."""
    try:
        seconds = float(expires_in)
    except (TypeError, ValueError, OverflowError):
        return _USUAL_LIFETIME
    return max(seconds, _SHORTEST_LIFETIME) if seconds > 0 else _USUAL_LIFETIME
