"""Crosswalks: one module for each service that does not speak SKG-IF, from its record to ours. No I/O."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

from harvester._model.records import Json
from harvester._unpack.dialect import SKG_IF, Dialect

if TYPE_CHECKING:
    from harvester._read.crosswalks.draft import Draft

#: Each is a module of this package with a `CROSSWALK`, and a profile's `service`.
SERVICES = ("crossref", "datacite", "openalex", "ror")


@dataclass(frozen=True)
class Crosswalk:
    #: Adds one of the service's records to the draft. It adds nothing if the JSON is no such record.
    convert: Callable[[bytes, "Draft"], None]
    #: The keys under which an answer or a dump's file holds a record, or a list of them.
    holders: tuple[str, ...]
    #: Whether a record is this service's, to tell a user who has named no profile.
    recognises: Callable[[Json], bool]
    #: Of the paths of a dump's files, those that hold no records or hold them a second time.
    side_files: Callable[[list[str]], set[str]] = lambda _: set()
    #: The keys that lead to the number of records in the whole listing, in an answer that is one page of it.
    total: tuple[str, ...] = ()
    #: Finds the date in the path of a dump's file, where a record that has changed is written again under a later one.
    partition: re.Pattern[str] | None = None


@cache
def crosswalk_of(service: str) -> Crosswalk:
    found: Crosswalk = import_module(f"{__name__}.{service}").CROSSWALK
    return found


def dialect_of(service: str | None) -> Dialect:
    return Dialect(crosswalk_of(service).holders, crosswalk_of(service).side_files) if service else SKG_IF
