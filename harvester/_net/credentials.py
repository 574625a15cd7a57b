"""Where a source's token may be sent, and how it is put on a request."""

from urllib.parse import quote, unquote

import httpx

from harvester._net.addresses import origin
from harvester._net.secrets import HIDDEN, Secrets
from harvester._net.tokens import Token, Tokens
from harvester._registry.schema import Source


class Credentials:
    """The token is put on a request as it leaves. No URL that is cached, spooled, recorded or shown has had it."""

    def __init__(self, source: Source, tokens: Tokens | None, secrets: Secrets) -> None:
        self._profile, self._tokens, self._secrets = source.profile, tokens, secrets
        self._home = {origin(url) for url in source.home}

    async def token_for(self, url: str) -> Token | None:
        """A token goes to the source's own origins alone."""
        if not self._tokens or origin(url) not in self._home:
            return None
        token = await self._tokens.current()
        self._secrets.add(token.value, self._profile.token_parameter)
        return token

    def signed(self, request: httpx.Request, token: Token | None) -> httpx.Request:
        if not token:
            return request
        url, headers, profile = request.url, request.headers.copy(), self._profile
        if profile.token_parameter:
            pair = f"{profile.token_parameter}={quote(token.value, safe='')}".encode()
            url = url.copy_with(query=b"&".join(filter(None, (url.query, pair))))
        else:
            headers[profile.token_header] = f"{profile.token_prefix} {token.value}".strip()
        return httpx.Request(request.method, url, headers=headers)

    def has_another(self, token: Token | None, status: int) -> bool:
        """Takes note of the answer to a token. True if it was a refusal, and there is a newer token to try."""
        if not (token and self._tokens):
            return False
        if status in (httpx.codes.UNAUTHORIZED, httpx.codes.FORBIDDEN):  # OpenAIRE says 403 for a lapsed token
            return self._tokens.replace(token)
        token.was_accepted |= status < httpx.codes.INTERNAL_SERVER_ERROR
        return False

    def unsigned(self, url: str) -> str:
        """Without the token that a server has repeated in a link or a redirect.

        In a redirect within the source's origins only our own parameter goes: the server may need the rest as it is.
        """
        if origin(url) in self._home:
            return _without_parameter(url, self._profile.token_parameter)
        return _without_parameter(self._secrets.redact(url), None)

    def on_record(self, url: str) -> str:
        """The URL that a replay, which knows no token, will ask for."""
        return self.unsigned(self._secrets.redact(url))


def _without_parameter(url: str, name: str | None) -> str:
    """Also without those whose value was redacted. All else stays as it is written, since some servers mind."""
    path, _, query = url.partition("#")[0].partition("?")
    pairs = query.split("&")
    kept = [pair for pair in pairs if unquote(pair.partition("=")[0]) != name and pair.partition("=")[2] != HIDDEN]
    if kept == pairs:
        return url
    return f"{path}?{'&'.join(kept)}" if kept else path
