"""Where a remote source may send us."""

import ipaddress
import socket
from urllib.parse import urlsplit

import anyio

from harvester._errors import SourceError


def origin(url: str) -> tuple[str, str, int]:
    try:
        parts = urlsplit(url)
        return (parts.scheme, parts.hostname or "", parts.port or {"http": 80, "https": 443}.get(parts.scheme, 0))
    except ValueError:
        raise SourceError(f"{url[:200]!r} is not a URL") from None


async def check_redirect(start: str, target: str) -> None:
    """A request may be sent on to a public address, or within the kind of network that it began in."""
    scheme, host, _ = origin(target)
    if scheme not in ("http", "https") or not host:
        raise SourceError(f"refused a redirect to {target[:200]}: only http and https are followed")
    if host == origin(start)[1]:
        return
    zones = await _zones(host) - {"public"}
    if zones and (zones - await _zones(origin(start)[1]) or "reserved" in zones):
        raise SourceError(f"refused a redirect to {target[:200]}: it is a private address")


async def _zones(host: str) -> set[str]:
    try:
        return {_zone(host)}
    except ValueError:
        if f".{host}".rstrip(".").endswith(".localhost"):
            return {"loopback"}
    try:
        return {_zone(str(found[4][0])) for found in await anyio.getaddrinfo(host, None, type=socket.SOCK_STREAM)}
    except (OSError, ValueError):  # behind a proxy, only the proxy can resolve names
        return set()


def _zone(host: str) -> str:
    address = ipaddress.ip_address(host)
    address = getattr(address, "ipv4_mapped", None) or address
    if address.is_loopback:
        return "loopback"
    if address.is_link_local or address.is_unspecified or address.is_multicast:
        return "reserved"
    return "public" if address.is_global else "private"
