"""Which URLs name one licence."""

import re
from functools import lru_cache

_DECORATION = re.compile(r"^https?://(?:www\.)?|/(?:legalcode|deed)(?:\.[\w.-]+)?/?$|/$")
# OpenAlex and SPDX name the Creative Commons licences by pages of their own. OpenAlex's have no version.
_LISTED = re.compile(
    r"(?:openalex|spdx)\.org/licenses/(?:cc-(by(?:-nc)?(?:-nd|-sa)?)|cc0)(?:-(\d\.\d))?(?:\.html|\.json)?"
)
_WITHOUT_VERSION = re.compile(r"creativecommons\.org/(?:licenses|publicdomain)/[a-z-]+")


@lru_cache(1024)
def _key(url: str) -> str:
    key = _DECORATION.sub("", url.strip().lower())
    if not (listed := _LISTED.fullmatch(key)):
        return key
    family = f"licenses/{listed[1]}" if listed[1] else "publicdomain/zero"
    return f"creativecommons.org/{family}/{listed[2] or ''}".removesuffix("/")


def _is_version_of(url: str, family: str) -> bool:
    return _key(url).startswith(f"{_key(family)}/") and bool(_WITHOUT_VERSION.fullmatch(_key(family)))


def licences_agree(one: str, other: str) -> bool:
    return _key(one) == _key(other) or _is_version_of(one, other) or _is_version_of(other, one)


def licence(urls: list[str]) -> str:
    """The first, or one that adds its version."""
    return next((url for url in urls[1:] if _is_version_of(url, urls[0])), urls[0])
