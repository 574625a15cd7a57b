"""A source's secrets: where they may be sent, and how they are kept out of messages, logs and files."""

import os
import re
from urllib.parse import unquote

from harvester._errors import SourceError
from harvester._net.addresses import origin
from harvester._registry.schema import Source

_HIDDEN = "REDACTED"
_SHORTEST_SECRET = 6  # a shorter one would be found in ordinary text
_URL = re.compile(r"""(?i)\b(?:https?|socks\w*)://[^\s"<>]*[^\s"<>),;:']""")
_USER = re.compile(r"(?<=://)[^/?#]*@")
_PARAMETER = re.compile(r"(?<=[?&])(?:([^=&]*)=)?([^&]+)|(?<=;)(\w*sess\w*)=([^/?]+)")
#: Parameters that put a question. Any other may be a signature or a key, whatever its name.
_PLAIN_NAME = re.compile(
    r"(?i)filter|q|query(\.\w+)?|sort|format|cursor|offset|limit|rows|size|page|(per|page)[-_]?\w{1,6}"
    r"|page(\[|%5B)\w+(\]|%5D)|ids|[a-z]+-id|funded-by|prefix|affiliation|publisher|corpus|select|all_status"
)


def redacted(content: bytes, token: str | None) -> bytes:
    """Some servers repeat the token in their answers."""
    return content.replace(token.encode(), _HIDDEN.encode()) if token and len(token) >= _SHORTEST_SECRET else content


def shown(url: str) -> str:
    """A URL as it may appear in a message: without its user, its password, or what may be a signature."""

    def hide(found: re.Match[str]) -> str:
        name = found[1] or found[3]
        return found[0] if _is_plain(name) else f"{name}={_HIDDEN}" if name else _HIDDEN

    return _PARAMETER.sub(hide, _USER.sub("", url.partition("#")[0]))


def without_secrets(text: str, *urls: str) -> str:
    """Each URL in a text as it may be shown. What `urls` hide is also hidden where a server repeats it."""
    text = _URL.sub(lambda found: shown(found[0]), text)
    for secret in (secret for url in urls for secret in secrets_in(url)):
        text = text.replace(secret, _HIDDEN)
    return text


def secrets_in(url: str) -> list[str]:
    """The values of the parameters that `shown` hides, as sent and as decoded."""
    values = (found[2] or found[4] for found in _PARAMETER.finditer(url) if not _is_plain(found[1] or found[3]))
    return [form for value in values for form in (value, unquote(value)) if len(form) >= _SHORTEST_SECRET]


def _is_plain(parameter: str | None) -> bool:
    return bool(parameter and _PLAIN_NAME.fullmatch(parameter))


class Credentials:
    def __init__(self, source: Source, token: str | None) -> None:
        self._source, self.token = source, token

    def headers_for(self, url: str) -> dict[str, str]:
        """The token goes to the source's own origins alone."""
        if not self.token or origin(url) not in map(origin, self._source.home):
            return {}
        profile = self._source.profile
        return {profile.token_header: f"{profile.token_prefix} {self.token}".strip()}

    def redact(self, text: str) -> str:
        return redacted(text.encode(errors="replace"), self.token).decode()


def token_of(source: Source) -> str | None:
    if source.token_env is None:
        return None
    token = os.environ.get(source.token_env, "").strip()
    if not token:
        raise SourceError(f"the variable {source.token_env} is not set; set it, or remove `token_env`")
    if not (token.isascii() and token.isprintable()):
        raise SourceError(f"the variable {source.token_env} holds characters that a token cannot have")
    return token
