"""All that decides what the same bytes read as."""

from dataclasses import dataclass, field
from typing import Any

from harvester._unpack.framing import MAX_LINE

#: Part of every segment's name. Raise it when the same input would give other records or keys.
READER_VERSION = 4


@dataclass(frozen=True)
class Outage:
    """In place of a remote context that cannot be had now, but may be next time."""

    reason: str


@dataclass(frozen=True)
class ReadSettings:
    base: str
    id_pattern: str | None = None  # a relative reference that does not match is a plain name
    short_id: str | None = None  # its first group is a second spelling of a top-level id
    max_line: int = MAX_LINE
    max_nesting: int = 64
    service: str | None = None  # whose crosswalk reads it, if it is not SKG-IF
    contexts: dict[str, Any] = field(default_factory=dict)  # remote contexts, by URL; an Outage; or why there is none
