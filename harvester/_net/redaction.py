"""URLs as they may be shown. Any part of one that puts no question may be somebody's secret."""

import re
from urllib.parse import unquote

from harvester._net.secrets import HIDDEN, SHORTEST_SECRET

_URL = re.compile(r"""(?i)\b(?:https?|socks\w*)://[^\s"<>]*[^\s"<>),;:']""")
_USER = re.compile(r"(?<=://)[^/?#]*@")
_PARAMETER = re.compile(r"(?<=[?&])(?:([^=&]*)=)?([^&]+)|(?<=;)(\w*sess\w*)=([^/?]+)")
#: Parameters that put a question. Any other may be a signature or a key, whatever its name.
_PLAIN_NAME = re.compile(
    r"(?i)filter|q|query(\.\w+)?|sort|format|cursor|offset|limit|rows|size|page|(per|page)[-_]?\w{1,6}"
    r"|page(\[|%5B)\w+(\]|%5D)|ids|[a-z]+-id|funded-by|prefix|affiliation|publisher|corpus|select|all_status"
    r"|include|order|disable-facets"
)


def shown(url: str) -> str:
    """A URL as it may appear in a message: without its user, its password, or what may be a signature."""

    def hide(found: re.Match[str]) -> str:
        name = found[1] or found[3]
        return found[0] if _is_plain(name) else f"{name}={HIDDEN}" if name else HIDDEN

    return _PARAMETER.sub(hide, _USER.sub("", url.partition("#")[0]))


def without_secrets(text: str, *urls: str) -> str:
    """Each URL in a text as it may be shown. What `urls` hide is also hidden where a server repeats it."""
    text = _URL.sub(lambda found: shown(found[0]), text)
    for secret in (secret for url in urls for secret in secrets_in(url)):
        text = text.replace(secret, HIDDEN)
    return text


def secrets_in(url: str) -> list[str]:
    """The values of the parameters that `shown` hides, as sent and as decoded."""
    values = (found[2] or found[4] for found in _PARAMETER.finditer(url) if not _is_plain(found[1] or found[3]))
    return [form for value in values for form in (value, unquote(value)) if len(form) >= SHORTEST_SECRET]


def _is_plain(parameter: str | None) -> bool:
    return bool(parameter and _PLAIN_NAME.fullmatch(parameter))
