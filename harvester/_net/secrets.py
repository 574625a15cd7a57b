"""The secrets that a source has been sent, and finding them in what it sends back. No I/O."""

import base64
import re
from collections.abc import Callable, Iterator
from html.entities import codepoint2name
from typing import NamedTuple, Self

HIDDEN = "REDACTED"
SHORTEST_SECRET = 6  # a shorter one would be found in ordinary text
#: Tokens are renewed without end. One that this many have followed is in no request any more.
_MOST_KEPT = 32
#: The most bytes that one character takes in `_spellings`.
_LONGEST_SPELLING = 24


class Secrets:
    def __init__(self) -> None:
        self._forms: dict[str, list[_Form]] = {}  # the last one used comes last

    def add(self, secret: str, parameter: str | None = None) -> None:
        """One that is too short to look for alone is still found as the value of its query `parameter`."""
        if len(secret) < SHORTEST_SECRET:
            forms = [_Form.escapable(secret, after=f"{parameter}=")] if parameter else []
        else:
            forms = self._forms.pop(secret, []) or _forms_of(secret)
        self._forms[secret] = forms
        if len(self._forms) > _MOST_KEPT:
            del self._forms[next(iter(self._forms))]

    @property
    def reach(self) -> int:
        """The most bytes that one of them can take, and so how far the chunks of a stream must overlap."""
        return max((form.reach for forms in self._forms.values() for form in forms), default=0)

    def redact(self, text: str) -> str:
        return self.redact_bytes(text.encode(errors="replace")).decode(errors="replace")

    def redact_bytes(self, content: bytes) -> bytes:
        return self._replace(content, lambda _: HIDDEN.encode())

    def overwrite(self, content: bytes) -> bytes:
        """Keeps the length, by which a download is checked and resumed."""
        return self._replace(content, lambda found: HIDDEN.encode().ljust(len(found[0]), b"_")[: len(found[0])])

    def _replace(self, content: bytes, replacement: Callable[[re.Match[bytes]], bytes]) -> bytes:
        for secret in sorted(self._forms, key=len, reverse=True):  # one may be a part of another
            for form in self._forms[secret]:
                if form.landmark in content:
                    content = re.sub(form.pattern, replacement, content)
        return content


class _Form(NamedTuple):
    """One way in which a secret may be written."""

    pattern: bytes
    landmark: bytes  # every match has it, and it is much faster to look for
    reach: int

    @classmethod
    def exact(cls, text: str) -> Self:
        return cls(re.escape(text).encode(), text.encode(), len(text))

    @classmethod
    def escapable(cls, text: str, after: str = "") -> Self:
        """With any of its punctuation escaped, as URLs, JSON and HTML do it."""
        pattern = "".join(map(_spellings, text))
        if after:
            pattern = rf"(?<={re.escape(after)}){pattern}(?![\w%.~-])"
        landmark = max(re.findall("[A-Za-z0-9]*", after + text), key=len)
        reach = len(after) + sum(1 if _is_never_escaped(each) else _LONGEST_SPELLING for each in text)
        return cls(pattern.encode(), landmark.encode(), reach)


def _forms_of(secret: str) -> list[_Form]:
    raw = secret.encode()
    texts, percents = dict.fromkeys([secret, *_in_base64(raw)]), f"%{raw.hex('%')}"
    return [*map(_Form.escapable, texts), _Form.exact(percents), _Form.exact(percents.upper())]


def _in_base64(raw: bytes) -> Iterator[str]:
    """Within a longer text it is spelt in three ways, by where it starts; and there are two alphabets."""
    for encode in (base64.b64encode, base64.urlsafe_b64encode):
        yield encode(raw).decode()
        for before in range(3):
            first, end = (before * 4 + 2) // 3, (before + len(raw)) * 4 // 3  # the digits that no neighbour shares
            yield encode(bytes(before) + raw)[first:end].decode()


def _is_never_escaped(character: str) -> bool:
    return character.isascii() and character.isalnum()


def _spellings(character: str) -> str:
    if _is_never_escaped(character):
        return character
    code, units = ord(character), character.encode("utf-16-be").hex(" ", 2).split()
    in_json = ["".join(f"\\u{unit}" for unit in units), f"\\{character}"]
    in_html = [f"&#{code};", f"&#{code:03};", f"&#x{code:x};", f"&{codepoint2name.get(code, f'#{code}')};"]
    in_form = {" ": ["+"], "+": [" "]}.get(character, [])
    spellings = dict.fromkeys([*in_json, *in_html, *in_form, character])
    return f"(?i:{'|'.join(''.join(map(_in_url, each)) for each in spellings)})"


def _in_url(character: str) -> str:
    """As it is, or percent-encoded; twice, in a URL that is inside another."""
    if _is_never_escaped(character):
        return character
    encoded = "".join(f"%(?:25)?{byte:02x}" for byte in character.encode())
    return f"(?:{encoded}|{re.escape(character)})"
