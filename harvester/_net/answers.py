"""An HTTP answer, and what it means."""

import html
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import Any

from harvester._errors import RecordError, SourceError
from harvester._net.redaction import shown
from harvester._unpack.encoding import as_utf8
from harvester._unpack.parsing import parse_exactly

_CHALLENGE = re.compile(
    rb"(?i)anubis|not a bot|just a moment|captcha|challenge(?!-platform/scripts)|checking your browser"
)
_TITLE = re.compile(rb"(?is)<title[^>]{0,100}>([^<]{1,100})")
_MARKUP = re.compile(rb"(?is)<(script|style)\b.*?(?:</\1>|$)|<[^>]*>")
_LINK = re.compile(r'<([^<>]*)>((?:\s*;\s*[^\s;,=]+(?:\s*=\s*(?:"[^"]*"|[^\s;,]*))?)*)')
_RELATIONS = re.compile(r'(?i);\s*rel\s*=\s*(?:"([^"]*)"|([^\s;,]*))')
#: The server does not take this question. The specification says 422; providers also say 400.
_REFUSALS = (400, 405, 414, 422, 501)
_ERROR_WORDS = ("detail", "message", "error_description", "errors", "title", "error", "msg")
_ERROR_KEYS = {*_ERROR_WORDS, "status", "code", "type", "instance", "timestamp", "path", "success"}
_HOLDERS = ("@graph", "results", "items", "data", "message")
_QUOTED = 200


class NotJsonError(SourceError):
    """A success whose body is not JSON."""


class Meaning(Enum):
    DATA = auto()
    EMPTY = auto()  # a list with nothing in it: the route exists, and nothing matches
    ABSENT = auto()  # nothing is at this URL, which may be for lack of the record or of the route
    REFUSED = auto()  # the server does not take this question
    FAILED = auto()  # it says nothing about the question


@dataclass
class Answer:
    status: int
    url: str
    body: bytes
    headers: Mapping[str, str] = field(default_factory=dict)  # by their names in lower case

    @cached_property
    def meaning(self) -> Meaning:
        """By the status and the body together, as neither can be trusted alone."""
        said = self._json_or_none
        if 200 <= self.status < 300:
            if said is None or _is_error(said):
                return Meaning.FAILED
            return Meaning.EMPTY if _lists_nothing(said) else Meaning.DATA
        if said is None and _CHALLENGE.search(self.body[:20000]) and describe_page(self.body):
            return Meaning.FAILED
        if self.status == 404 and isinstance(said, dict) and _lists_nothing(said):  # OpenCitations and CESSDA
            return Meaning.EMPTY
        if self.status in (404, 410):
            return Meaning.ABSENT
        return Meaning.REFUSED if self.status in _REFUSALS else Meaning.FAILED

    @property
    def ok(self) -> bool:
        """Whether the body is the answer to the question, be it empty."""
        return self.meaning in (Meaning.DATA, Meaning.EMPTY)

    @property
    def absent(self) -> bool:
        return self.meaning is Meaning.ABSENT

    @property
    def refused(self) -> bool:
        return self.meaning is Meaning.REFUSED

    @cached_property
    def json(self) -> Any:
        if self.status == 204:
            return []
        try:
            return parse_exactly(b"".join(as_utf8(iter([self.body]))))
        except (RecordError, UnicodeError) as error:
            raise NotJsonError(f"{describe_page(self.body) or f'the answer is {error}'} ({self._place})") from None

    @property
    def next_link(self) -> str | None:
        """The target of `Link: rel="next"` (RFC 8288)."""
        for target, parameters in _LINK.findall(self.headers.get("link", "")):
            relations = _RELATIONS.search(parameters)
            if relations and "next" in (relations[1] or relations[2] or "").lower().split():
                return str(target).strip() or None
        return None

    def failure(self) -> SourceError:
        """What to raise for an answer that is of no use."""
        if not 200 <= self.status < 300:
            return SourceError(self.problem)
        try:
            return SourceError(f"an error in place of data: {self.problem}" if self.json else self.problem)
        except NotJsonError as error:
            return error

    @property
    def problem(self) -> str:
        """The status, the start of the server's own words for it, and the URL."""
        words = self.words
        is_unauthorised = self.status in (401, 403) and "challenge" not in words
        advice = "; check the token (`token_env` or `oauth`)" if is_unauthorised else ""
        return f"HTTP {self.status}{': ' if words else ''}{words}{advice} ({self._place})"

    @property
    def _place(self) -> str:
        return shown(self.url)[:300]

    @property
    def _json_or_none(self) -> Any:
        try:
            return self.json
        except NotJsonError:
            return None

    @property
    def words(self) -> str:
        """The start of what the server says, as plain text."""
        head = self.body[:20000]
        if (said := self._json_or_none) is not None and (words := _words_in(said)):
            return words[:_QUOTED]
        if page := describe_page(head):
            if _CHALLENGE.search(head):
                return page
            return _page_text(head)[:_QUOTED]
        return _plain(head)[:_QUOTED]


def _plain(body: bytes) -> str:
    text = html.unescape(body.decode(errors="replace"))
    return "" if "\0" in text else " ".join(text.split())


def _page_text(page: bytes) -> str:
    """Without its markup, and without its title where the heading says the same."""
    title = _TITLE.search(page)
    named, rest = (_plain(title[1]), page[: title.start(1)] + page[title.end(1) :]) if title else ("", page)
    text = _plain(_MARKUP.sub(b" ", rest))
    return text if text.startswith(named) else _plain(_MARKUP.sub(b" ", page))


def _is_error(said: Any) -> bool:
    """An error that came with the status of a success."""
    if not isinstance(said, dict) or not said or said.get("status") == "ok":
        return False
    return said.keys() <= _ERROR_KEYS or (_lists_nothing(said) and bool(said.get("error") or said.get("errors")))


def _lists_nothing(said: Any) -> bool:
    if isinstance(said, dict) and "local_identifier" not in said:
        return _lists_nothing(next((said[key] for key in _HOLDERS if key in said), None))
    return bool(said == [])


def _words_in(said: Any, depth: int = 3) -> str:
    if isinstance(said, str):
        return said
    if not depth:
        return ""
    inner = said[:3] if isinstance(said, list) else map(said.get, _ERROR_WORDS) if isinstance(said, dict) else ()
    return next(filter(None, (_words_in(each, depth - 1) for each in inner)), "")


def describe_page(body: bytes) -> str | None:
    """Says what an HTML page is, where data was expected."""
    head = body[:20000].removeprefix(b"\xef\xbb\xbf").lstrip()
    if not head.startswith(b"<"):
        return None
    title = _TITLE.search(head)
    named = f" ({' '.join(title[1].decode(errors='replace').split())!r})" if title else ""
    if _CHALLENGE.search(head):
        return f"got an HTML bot-challenge page{named} instead of data; ask the provider to let this client through"
    return f"got an HTML page{named} instead of data; check the URL"
