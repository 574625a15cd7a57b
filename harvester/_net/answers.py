"""An HTTP answer, and what it means."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from harvester._errors import RecordError, SourceError
from harvester._read.encoding import as_utf8
from harvester._read.parsing import parse_exactly

_CHALLENGE = re.compile(rb"(?i)anubis|not a bot|just a moment|captcha|challenge|cloudflare|checking your browser")


class NotJsonError(SourceError):
    """A success whose body is not JSON."""


@dataclass
class Answer:
    status: int
    url: str
    body: bytes

    @property
    def ok(self) -> bool:
        return 200 <= self.status < 300

    @property
    def absent(self) -> bool:
        return self.status in (404, 410)

    @property
    def refused(self) -> bool:
        """The server does not take this question. The specification says 422; providers also say 400."""
        return self.status in (400, 405, 414, 422, 501)

    @cached_property
    def json(self) -> Any:
        if self.status == 204:
            return []
        try:
            return parse_exactly(b"".join(as_utf8(iter([self.body]))))
        except (RecordError, UnicodeError) as error:
            raise NotJsonError(describe_page(self.body) or f"the answer is {error}") from None

    @property
    def is_error_in_disguise(self) -> bool:
        said = self.json
        return isinstance(said, dict) and bool(said) and said.keys() <= {"error", "detail", "message", "status"}

    @property
    def problem(self) -> str:
        """The status, with the server's own words for it."""
        try:
            said = self.json
            words = next(str(said[key]) for key in ("detail", "message", "title", "error") if said.get(key))
        except (NotJsonError, AttributeError, StopIteration):
            words = (describe_page(self.body) or "") if _CHALLENGE.search(self.body[:20000]) else ""
        advice = "; check the token (`token_env`)" if self.status in (401, 403) and "challenge" not in words else ""
        return f"HTTP {self.status}{': ' if words else ''}{words[:200]}{advice}"


def describe_page(body: bytes) -> str | None:
    """Says what an HTML page is, where data was expected."""
    head = body[:20000].removeprefix(b"\xef\xbb\xbf").lstrip()
    if not head.startswith(b"<"):
        return None
    title = re.search(rb"(?is)<title[^>]{0,100}>([^<]{1,100})", head)
    named = f" ({' '.join(title[1].decode(errors='replace').split())!r})" if title else ""
    if _CHALLENGE.search(head):
        return f"got an HTML bot-challenge page{named} instead of data; ask the provider to let this client through"
    return f"got an HTML page{named} instead of data; check the URL"
