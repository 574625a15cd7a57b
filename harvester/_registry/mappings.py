"""A registry that a program gives as a mapping. It is put in a file's terms, and checked as a file is."""

import json
import os
from collections.abc import Iterable, Mapping, Set
from datetime import timedelta
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Any

from harvester._errors import RegistryError
from harvester._registry.loading import MAX_DEPTH, validated, without_blanks
from harvester._registry.schema import Registry
from harvester._registry.validation import Place
from harvester._runtime.files import digest_of


def read_mapping(given: Mapping[str, Any]) -> tuple[Registry, str]:
    """With a digest of all that it says. Paths are relative to the working directory."""
    values = _plain(given, ())
    registry = validated(values, Path.cwd(), _describe, "a mapping")
    # The order of the sources is their priority, and a relative path means another file in another folder.
    dumps = [(name, source.dump_locations) for name, source in registry.sources.items()]
    return registry, digest_of(json.dumps([values, dumps], sort_keys=True))


def _plain(value: object, place: Place) -> Any:
    """A copy, with every scalar as text."""
    if len(place) > MAX_DEPTH:
        raise RegistryError(_describe(place, "nested too deeply"))
    match value:
        case None:
            return None
        case str():
            return value.strip()
        case os.PathLike():
            return os.fsdecode(value)
        case bool():
            return str(value).lower()
        case timedelta():
            return _plain(value.total_seconds(), place)
        case float():
            return f"{Decimal(str(value)):f}"  # with no exponent
        case Real() | Decimal():
            return str(value)
        case Mapping():
            return without_blanks({str(key): _plain(each, (*place, str(key))) for key, each in value.items()}, place)
        case Set():
            return _plain(sorted(value, key=str), place)
        case Iterable() if not isinstance(value, bytes | bytearray):
            return [_plain(each, (*place, n)) for n, each in enumerate(value)]
    problem = f"expected a text, a number, a path, a list or a mapping, not {type(value).__name__}"
    raise RegistryError(_describe(place, problem))


def _describe(place: Place, problem: str) -> str:
    path = "".join(f"[{each}]" if isinstance(each, int) else f".{each}" for each in place)
    return f"registry{path}: {problem}"
