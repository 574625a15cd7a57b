"""What one source says of one thing, and the names by which it links."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import accumulate, pairwise
from types import MappingProxyType
from typing import Any, NamedTuple

from harvester._model.kinds import Kind

Json = dict[str, Any]

#: Joins several texts in one stored string.
SEPARATOR = "\x1f"

# How a record came. The numbers are stored, and lower ones win in fusing.
FULL, EMBEDDED, NAMED = 0, 1, 2
FORMS = ("full", "embedded", "name")


class Role(IntEnum):
    """What a name does for its record. The numbers are stored."""

    URL = 0  # the record's local URL
    ALIAS = 1  # another local URL that the source declares for it
    PRIMARY = 2  # a PID that links, and that keeps groups apart when it differs
    LESSER = 3  # any other PID that links
    LOOKUP = 4  # a PID that finds the record and never links
    FAULT = 5  # a PID that is malformed or a placeholder
    GUESS = 6  # the URL that a plain name would have, were it a local identifier
    AWARD = 7  # a funder's name, SEPARATOR, and a grant number
    SERIES = 8  # no name: says that this venue's ISSN is its series'
    NEAR = 9  # the clean DOI of which its primary DOI may be a damaged spelling
    MISSPELT = 10  # finds the record by that clean DOI, when nothing else has it
    LISTED = 11  # never stored: a list of authors that this agent is in


Key = tuple[int, str]
#: A value that reading changed: its field's path, such as `identifiers`, and the value as it was sent.
AsSent = tuple[str, str]


@dataclass(slots=True)
class Record:
    """A flat 1.1.0 record with absolute URLs and canonical PIDs, and where it came from."""

    url: str
    kind: Kind
    data: Json
    form: int
    sent: str
    scope: str
    hints: list[Key]  # keys that cannot be derived from `data`
    line: int = 0
    file: str = ""
    source: str = ""
    priority: int = 0
    size: int = field(default=0, compare=False)  # of its JSON as it was read, once fusing needs it
    as_sent: list[AsSent] = field(default_factory=list)


class Rejected(NamedTuple):
    """An entry that was set aside."""

    line: int
    reason: str
    excerpt: str
    record: str | None = None  # its id as it was sent, if one can be made out


class Claim(NamedTuple):
    """As much of a record as linking needs."""

    source: str
    url: str
    kind: Kind
    label: str
    keys: list[Key]


class Cluster(NamedTuple):
    """The records that link, under their entity's URL."""

    url: str
    kind: Kind
    records: list[Record]
    #: For an agent in its lists, the one that it names in that agent's place. A venue with no PID names itself.
    paired: Mapping[str, str] = MappingProxyType({})


def regrouped(items: list[str], like: list[list[str]]) -> list[list[str]]:
    """Cuts `items` into lists as long as those of `like`, none of which is empty."""
    if len(items) == len(like):
        return [[item] for item in items]
    return [items[start:end] for start, end in pairwise(accumulate(map(len, like), initial=0))]
