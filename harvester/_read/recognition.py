"""Telling whose records a dump holds, so that a wrong profile is named rather than used. No I/O."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from harvester._errors import RecordError
from harvester._read.crosswalks import SERVICES, crosswalk_of
from harvester._unpack.dialect import Dialect
from harvester._unpack.parsing import parse

_SKG_IF = "SKG-IF"
_SKG_IF_KEYS = {"local_identifier", "entity_type", "@graph", "@context", "@id"}
_DEEPEST_HOLDER = 3


def any_dialect() -> Dialect:
    """Finds the records in an answer of any service, or in an SKG-IF document."""
    return Dialect(("@graph", *(key for service in SERVICES for key in crosswalk_of(service).holders)))


def wrong_profile(sample: Iterable[bytes], service: str | None) -> str | None:
    """What to tell the user, if some entries are of another format and none is of the profile's."""
    other = None
    for text in sample:
        with suppress(RecordError):
            found = _format_of(parse(text), _DEEPEST_HOLDER)
            if found == (service or _SKG_IF):
                return None
            other = other or found
    if other == _SKG_IF:
        return f"it holds SKG-IF, which the profile `{service}` does not read; remove `profile`, or set `profile: spec`"
    return other and f"it holds records in the format of {other}; set `profile: {other}` for this source"


def _format_of(value: Any, depth: int) -> str | None:
    if isinstance(value, list):
        return _format_of(value[0], depth - 1) if value and depth else None
    if not isinstance(value, dict):
        return None
    if not _SKG_IF_KEYS.isdisjoint(value):
        return _SKG_IF
    if service := next((each for each in SERVICES if crosswalk_of(each).recognises(value)), None):
        return service
    held = (_format_of(value[key], depth - 1) for key in any_dialect().holders if depth and key in value)
    return next(filter(None, held), None)
