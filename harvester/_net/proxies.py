"""Which proxy the environment names for a URL. httpx's own reading of NO_PROXY knows no ranges, and can raise."""

import ipaddress
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple
from urllib.request import getproxies

from harvester._net.addresses import origin

_HOST_AND_PORT = re.compile(r"(?:\[(.+)\](/\d+)?|([^:]+))(?::(\d+))?")
_is_direct = ContextVar("is_direct", default=False)


class Proxy(NamedTuple):
    url: str  # may hold a password
    variable: str

    def __str__(self) -> str:
        return f"the proxy {self.url.rpartition('@')[2].rpartition('://')[2].rstrip('/')} ({self.variable})"


@contextmanager
def without_proxy() -> Iterator[None]:
    """For the requests that this task makes in the block."""
    before = _is_direct.set(True)
    try:
        yield
    finally:
        _is_direct.reset(before)


def proxy_for(url: str, settings: dict[str, str] | None = None) -> Proxy | None:
    """`settings` are those of `getproxies`."""
    settings = getproxies() if settings is None else settings
    scheme, host, port = origin(url)
    kind = next((each for each in (scheme, "all") if settings.get(each)), None)
    exemptions = settings.get("no", "").lower().replace(",", " ").split()
    if kind is None or _is_direct.get() or any(_exempts(entry, scheme, host, port) for entry in exemptions):
        return None
    address, variable = settings[kind].strip(), f"{kind}_proxy"
    address = address if "://" in address else f"http://{address}"
    address = address.replace("socks://", "socks5://", 1)  # as GNOME writes it
    return Proxy(address, variable if variable in os.environ else variable.upper())


def _exempts(entry: str, scheme: str, host: str, port: int) -> bool:
    """An entry of NO_PROXY is `*`, an address, a range, or a domain with those under it; with a port or without."""
    entry = entry.removeprefix(f"{scheme}://").removeprefix("all://").rstrip("/")
    if parts := _HOST_AND_PORT.fullmatch(entry):
        if parts[4] and int(parts[4]) != port:
            return False
        entry = parts[3] or parts[1] + (parts[2] or "")
    try:
        return ipaddress.ip_address(host) in ipaddress.ip_network(entry, strict=False)
    except ValueError:
        return entry == "*" or f".{host}".rstrip(".").endswith(f".{entry.lstrip('*').strip('.')}")
