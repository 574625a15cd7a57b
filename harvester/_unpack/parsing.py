"""JSON parsing that forgives what providers' serialisers produce."""

import codecs
import json
import math
import re
from typing import Any

import orjson

from harvester._errors import RecordError

_LONG_NUMBER = re.compile(rb"[0-9]{19}")
_SURROGATE = re.compile("[\ud800-\udfff]")
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?')
_ONE_KIND_OF_BRACKET = bytes.maketrans(b"{}", b"[]")
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
INT64 = 2**63
_LENIENT = json.JSONDecoder(
    strict=False,
    parse_constant=lambda _: None,
    parse_int=lambda digits: int(digits) if len(digits) < 21 and abs(int(digits)) < INT64 else digits,
    parse_float=lambda digits: float(digits) if math.isfinite(float(digits)) else digits,
)


class InexactNumberError(Exception):
    """orjson has turned an integer past 64 bits into a float: parse again with `parse_exactly`."""


def parse(text: bytes) -> Any:
    """The quick way. Its caller must watch for floats past `INT64`."""
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:
        return _parse_leniently(text)


def parse_exactly(text: bytes) -> Any:
    """Numbers too large to hold become strings, so that no digit is lost."""
    return _parse_leniently(text) if _LONG_NUMBER.search(text) else parse(text)


def is_nested_beyond(text: bytes, levels: int) -> bool:
    """Without parsing. Strings are taken out, which is slow, only to confirm it."""
    return _has_brackets_beyond(text, levels) and _has_brackets_beyond(_STRING.sub(b"", text), levels)


def _has_brackets_beyond(text: bytes, levels: int) -> bool:
    brackets = text.translate(_ONE_KIND_OF_BRACKET, _NOT_BRACKETS)
    for _ in range(levels):
        if b"[]" not in brackets:
            return False
        brackets = brackets.replace(b"[]", b"")  # the innermost level
    return b"[]" in brackets


def _parse_leniently(text: bytes) -> Any:
    """Also takes NaN (as null), raw control codes, lone surrogates and the mark of a concatenated file."""
    try:
        value = _LENIENT.decode(text.removeprefix(codecs.BOM_UTF8).decode())
        return orjson.loads(_SURROGATE.sub("\ufffd", json.dumps(value, ensure_ascii=False)))
    except UnicodeDecodeError as error:
        place = f"0x{error.object[error.start]:02x} at byte {error.start + 1} of the entry"
        raise RecordError(f"not UTF-8 ({place}); save the file as UTF-8") from None
    except (RecursionError, orjson.JSONDecodeError):
        raise RecordError("nested too deeply (limits.nesting)") from None
    except json.JSONDecodeError as error:
        raise RecordError(f"not JSON: {error.msg.removesuffix(' at')} at column {error.colno}") from None
