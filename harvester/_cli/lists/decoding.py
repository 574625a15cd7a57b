"""A list's bytes as text. What is not UTF-8 is never guessed at in an identifier, only in the values beside it."""

import re

from harvester._errors import UsageError
from harvester._unpack.encoding import UNKNOWN_CHARACTER, as_utf8

_UNDECODED = re.compile("[\udc80-\udcff]")


def decoded(content: bytes, name: str, encoding: str | None) -> str:
    """With plain line ends. A byte that is not UTF-8 stays as a surrogate, for `masked` or `guessed`."""
    try:
        if encoding:
            text = content.decode(encoding).removeprefix("\ufeff")
        else:
            text = b"".join(as_utf8(iter([content]))).decode(errors="surrogateescape")
    except LookupError:
        raise UsageError(f"{encoding!r} is not an encoding; give one such as cp1250 or shift_jis") from None
    except ValueError as error:
        raise UsageError(f"{name}: {error}") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def masked(text: str) -> str:
    return _UNDECODED.sub(UNKNOWN_CHARACTER, text)


def guessed(text: str) -> str:
    return _UNDECODED.sub(lambda found: bytes([ord(found[0]) & 0xFF]).decode("cp1252", "replace"), text)


def guess_note(text: str, name: str) -> str:
    if not _UNDECODED.search(text):
        return ""
    return f"{name} is not UTF-8, and was read as Windows-1252; if its accents come out wrong, give --encoding"
