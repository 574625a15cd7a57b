"""The kinds of value that settings have."""

import difflib
import re
from collections.abc import Iterable
from typing import Annotated, Any
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ByteSize,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
)

from harvester._model.kinds import COLLECTIONS

_SECONDS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400, "w": 604800}


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def nearest(word: str, valid: Iterable[str]) -> str:
    """The end of a message about a word that is not valid."""
    valid = list(valid)
    close = difflib.get_close_matches(word.lower(), valid, n=1, cutoff=0.6)
    return f"did you mean {close[0]!r}?" if close else f"use one of: {', '.join(valid)}"


def _seconds(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    found = re.fullmatch(r"([0-9]+(?:\.[0-9]+)?) *([a-z]*)", value.strip())
    if not found or found[2] not in _SECONDS:
        raise ValueError(f"{value!r} is not a duration; write it like 90s, 15m, 6h or 7d")
    return float(found[1]) * _SECONDS[found[2]]


def bytes_in(size: Any) -> int:
    try:
        return int(TypeAdapter(ByteSize).validate_python(size))
    except ValidationError:
        raise ValueError(f"{size!r} is not a size; write it like 64MiB or 2GiB") from None


def http_url(value: str) -> str:
    parts = urlsplit(value)
    if parts.username or parts.password:
        raise ValueError("a URL must not hold a password; name a variable in `token_env` instead")
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0 or re.search(r"\s", value):
        raise ValueError(f"{value!r} is not a URL that starts with https:// or http://")
    return value


def _endpoint(value: str) -> str:
    if re.search("[?#]", http_url(value)):
        raise ValueError("give the URL that the routes are under, without a query or a fragment")
    return value.rstrip("/")


def _pattern(value: str) -> str:
    try:
        re.compile(value)
    except re.error as error:
        raise ValueError(f"not a regular expression: {error}") from None
    return value


def _listing(value: str) -> str:
    if value not in COLLECTIONS:
        raise ValueError(f"{value!r} is not a listing; {nearest(value, COLLECTIONS)}")
    return value


Duration = Annotated[float, BeforeValidator(_seconds), Field(ge=0)]
Size = Annotated[int, BeforeValidator(bytes_in), Field(gt=0)]
Count = Annotated[int, Field(gt=0)]
Endpoint = Annotated[str, AfterValidator(_endpoint)]
Pattern = Annotated[str, AfterValidator(_pattern)]
Listing = Annotated[str, AfterValidator(_listing)]
