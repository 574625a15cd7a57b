"""What is known of a downloaded file, by which a server can say whether it is still the same. No I/O."""

import time
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz
from typing import Any, Self

import httpx

from harvester._runtime.files import digest_of


@dataclass(frozen=True)
class Validators:
    """They belong to the URL that answered, which a redirect may have led to. It may be signed, and is kept hashed."""

    url: str = ""
    path: str = ""  # the same without its query
    etag: str | None = None
    modified: str | None = None
    is_date_strong: bool = False
    had_length: bool = False
    encoding: str = ""

    @classmethod
    def of(cls, response: httpx.Response) -> Self:
        etag, modified = (_ascii(response.headers.get(name)) for name in ("etag", "last-modified"))
        sent = _seconds(response.headers.get("date")) or time.time()
        is_date_strong = (_seconds(modified) or sent) <= sent - 1  # RFC 9110, 8.8.2.2
        had_length = response.headers.get("content-length", "").isdecimal()
        encoding = response.headers.get("content-encoding", "").strip().lower()
        return cls(*_places(str(response.url)), etag, modified, is_date_strong, had_length, encoding)

    @classmethod
    def stored(cls, saved: Any, url: str) -> Self:
        """Store format 1 kept only the request's two headers."""
        if isinstance(saved, dict) and saved.keys() <= {"If-None-Match", "If-Modified-Since"}:
            return cls(*_places(url), saved.get("If-None-Match"), saved.get("If-Modified-Since"))
        try:
            return cls(**saved)
        except TypeError:
            return cls()

    @property
    def conditions(self) -> dict[str, str]:
        headers = {"If-None-Match": self.etag, "If-Modified-Since": self.modified}
        return {name: value for name, value in headers.items() if value}

    @property
    def if_range(self) -> str | None:
        """A strong ETag, or a strong date where there is no ETag at all (RFC 9110, 13.1.5)."""
        if self.etag:
            return None if self.etag.startswith("W/") else self.etag
        return self.modified if self.is_date_strong else None

    def hold_for(self, answer: "Validators") -> bool:
        """Whether a 304 or a 206 is about this very file. A signature in the query changes with each request."""
        is_same_place = answer.url == self.url or (answer.path == self.path and self.etag is not None)
        if self.etag and answer.etag:
            return is_same_place and self.etag.removeprefix("W/") == answer.etag.removeprefix("W/")
        return is_same_place and (not self.modified or answer.modified in (None, self.modified))


def _places(url: str) -> tuple[str, str]:
    url = str(httpx.URL(url))
    return digest_of(url), digest_of(url.partition("?")[0])


def _ascii(value: str | None) -> str | None:
    return value if value and value.isascii() else None


def _seconds(date: str | None) -> float | None:
    try:
        parsed = parsedate_tz(date) if date else None
        return parsed and mktime_tz(parsed)
    except (ValueError, OverflowError):
        return None
