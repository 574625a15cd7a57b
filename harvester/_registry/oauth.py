"""How a registry names credentials. It holds the names of variables, and never a secret."""

import ipaddress
import re
from typing import Annotated, Any
from urllib.parse import urlsplit

from msgspec import Struct

from harvester._registry.types import http_url
from harvester._registry.validation import Before, should


def _variable(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z_]\w*", name):  # not echoed: it may be the secret
        raise ValueError("give the name of an environment variable, such as BETA_TOKEN, not the token or the secret")
    return name


def _confidential(url: str) -> str:
    if re.search(r"(?i)://[^/]*@|[?&]\w*secret=", url):
        raise ValueError("the URL must not hold the secret; name a variable in `secret_env` instead")
    if urlsplit(http_url(url)).scheme != "https" and not is_loopback(url):
        raise ValueError("the secret is sent to this URL, so it must start with https://, or be on loopback")
    return url


def _joined(scope: Any) -> Any:
    return " ".join(map(str, scope)) if isinstance(scope, list) else scope


Variable = Annotated[str, _variable]


class OAuth(Struct, frozen=True, kw_only=True):
    """A client, as a provider has registered it for the client-credentials grant."""

    url: Annotated[str, _confidential]
    client_id: Annotated[str, should("have at least 1 character", len)]
    secret_env: Variable
    scope: Annotated[str | None, Before(_joined)] = None


def is_loopback(url: str) -> bool:
    """By the URL alone. What any name but `localhost` stands for is up to a name server."""
    host = urlsplit(url).hostname or ""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
