"""Connections, through the proxy and with the CAs that the environment names. A bad setting fails only its users."""

import os
import ssl
from functools import cache
from pathlib import Path
from urllib.request import getproxies

import certifi
import httpx
import socksio

from harvester._errors import UnreachableError
from harvester._net.proxies import Proxy, proxy_for

# The pool is unlimited because a cancelled request can leak its slot; `HttpSender` limits concurrency.
_POOL = httpx.Limits(max_connections=None, max_keepalive_connections=32)


def new_client() -> httpx.AsyncClient:
    return httpx.AsyncClient(transport=_Router(), trust_env=False)


async def disconnect(client: httpx.AsyncClient) -> None:
    """Closes its connections. Unlike after `aclose`, it can make new ones, and on another event loop."""
    await client._transport.aclose()


class _Router(httpx.AsyncBaseTransport):
    """Keeps a pool for each way out, made when a request first needs it."""

    def __init__(self) -> None:
        self._settings = getproxies()
        self._pools: dict[tuple[Proxy | None, str], httpx.AsyncHTTPTransport] = {}

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        route = proxy_for(str(request.url), self._settings), request.url.scheme
        if route not in self._pools:
            self._pools[route] = _new_pool(*route)
        try:
            return await self._pools[route].handle_async_request(request)
        except socksio.SOCKSError as error:  # httpx lets it through
            raise httpx.ProxyError(f"it does not speak SOCKS5: {error}") from None

    async def aclose(self) -> None:
        while self._pools:
            await self._pools.popitem()[1].aclose()


def _new_pool(proxy: Proxy | None, scheme: str) -> httpx.AsyncHTTPTransport:
    trusted = _trusted() if scheme == "https" else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # plain HTTP needs no CA
    return httpx.AsyncHTTPTransport(verify=trusted, limits=_POOL, proxy=_checked(proxy) if proxy else None)


def _checked(proxy: Proxy) -> httpx.Proxy:
    try:
        checked = httpx.Proxy(proxy.url, ssl_context=_trusted() if proxy.url.startswith("https:") else None)
        if checked.url.host and (checked.url.port or 0) < 1 << 16 and "@" not in checked.url.raw_path.decode():
            return checked
    except (ValueError, httpx.InvalidURL):  # whose words may quote the password
        pass
    raise UnreachableError(
        f"{proxy.variable} is not the URL of a proxy; write it as http://host:port, https://… or socks5://…, "
        "with any password percent-encoded"
    )


def _trusted() -> ssl.SSLContext:
    return _load_cas(os.environ.get("SSL_CERT_FILE") or None, os.environ.get("SSL_CERT_DIR") or None)


@cache
def _load_cas(file: str | None, folders: str | None) -> ssl.SSLContext:
    if folders and not file and not any(Path(each).is_dir() for each in folders.split(os.pathsep)):
        raise UnreachableError(f"SSL_CERT_DIR names {folders}, which is not a folder; correct it, or unset it")
    try:
        return ssl.create_default_context(cafile=file if file or folders else certifi.where(), capath=folders)
    except OSError as error:
        cause = "holds no PEM certificate" if isinstance(error, ssl.SSLError) else f"cannot be read ({error.strerror})"
        raise UnreachableError(f"SSL_CERT_FILE names {file}, which {cause}; correct it, or unset it") from None
