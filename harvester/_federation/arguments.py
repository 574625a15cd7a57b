"""What callers pass, checked and put in the stages' terms."""

import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harvester._errors import IdentifierError, RegistryError, UsageError
from harvester._identifiers.query import Query, parse_query
from harvester._model.kinds import require_kind
from harvester._net.client import Mode
from harvester._registry.loading import find_registry, load_registry
from harvester._registry.mappings import read_mapping
from harvester._registry.schema import Registry
from harvester._registry.types import bytes_in
from harvester._registry.validation import nearest
from harvester._runtime.workers import DEFAULT_MEMORY, Resources
from harvester._store.store import Store, find_store, find_store_of_mapping

if TYPE_CHECKING:
    from harvester._graph.scan import Selection

PathLike = str | os.PathLike[str]
#: One name, or several. None at all means every one.
Names = str | Iterable[str]


def registry_and_store(
    registry: PathLike | Mapping[str, Any] | None, store: PathLike | None
) -> tuple[Registry, Path | None, Path]:
    """The registry, its file if it has one, and the store's folder."""
    if isinstance(registry, Mapping):
        settings, digest = read_mapping(registry)
        return settings, None, find_store_of_mapping(store, digest)
    if not isinstance(registry, str | os.PathLike | None):
        raise RegistryError(f"a registry is a path or a mapping, not {type(registry).__name__}")
    path = find_registry(registry)
    return load_registry(path), path.resolve(), find_store(store, path)


def several(given: object) -> list[Any]:
    """The items of any iterable, such as a column of a data frame, which has no truth value. They may be no texts."""
    if given is None:
        return []
    dimensions = getattr(given, "ndim", 1)
    if dimensions > 1:
        raise UsageError(f"give one column, not a whole {type(given).__name__}")
    items = given if dimensions and isinstance(given, Iterable) and not isinstance(given, str | bytes) else [given]
    return list(map(_unwrapped, items))


def _unwrapped(item: object) -> object:
    """numpy and Arrow each have their own kind of text."""
    if isinstance(item, str):
        return str.__str__(item)
    return item.as_py() if hasattr(item, "as_py") else item


def source_names(registry: Registry, given: Names) -> list[str]:
    """In the registry's order."""
    names = list(map(str, several(given)))
    for name in names:
        if name not in registry.sources:
            raise UsageError(f"{name!r} is not a source of the registry; {nearest(name, registry.sources)}")
    return [name for name in registry.sources if name in names]


def harvested(registry: Registry, named: list[str]) -> list[str]:
    able = [name for name, source in registry.sources.items() if source.is_harvested]
    if unable := [name for name in named if name not in able]:
        raise UsageError(f"{unable[0]} has nothing to harvest; give it a `dump`, or `harvest` listings of its `api`")
    if not able:
        raise UsageError(
            "nothing to harvest: no source of the registry has a `dump`, or `harvest` listings of its `api`; "
            "`harvester init` writes a registry to edit"
        )
    return named or able


def query(typed: str, sources: list[str]) -> Query:
    if not isinstance(typed, str):  # as a column of a data frame gives
        raise IdentifierError(f"{typed!r} is not an identifier: give a text, such as 'pmid:26978244'")
    parsed = parse_query(typed)
    if parsed.local and len(sources) != 1:
        raise IdentifierError(
            f"{typed!r} is one source's own id: resolve it with exactly one --source, or give its whole URL"
        )
    return parsed


def selection(kinds: Names, sources: list[str]) -> "Selection":
    from harvester._graph.scan import Selection

    return Selection(tuple(require_kind(str(kind)) for kind in several(kinds)), tuple(sources))


def check_output(out: PathLike, registry_file: Path | None, registry: Registry, store: Store) -> None:
    """An output replaces what has its name, which must be nothing that a harvest reads."""
    if os.fspath(out) == "-":
        raise UsageError("cannot write to stdout, as an output appears only when it is whole; name a file")
    path = Path(out).resolve()
    files = ((name, each) for name, source in registry.sources.items() for each in source.dump_locations)
    dumps = (name for name, location in files if path == Path(location).resolve())
    if name := next(dumps, None):
        raise UsageError(f"cannot write {out}: it is the dump of {name}; choose another name")
    if path == registry_file or store.owns(path):
        what = "the registry" if path == registry_file else "a part of the store"
        raise UsageError(f"cannot write {out}: it is {what}; choose another name")


def mode(offline: bool, refresh: bool) -> Mode:
    if offline and refresh:
        raise UsageError("offline and refresh exclude each other")
    return Mode.OFFLINE if offline else Mode.REFRESH if refresh else Mode.NORMAL


def seconds(timeout: float) -> float:
    if not 0 < timeout < math.inf:
        raise UsageError("the timeout must be a number of seconds above 0")
    return timeout


def resources(workers: int | None, memory: int | str | None, scheduler: str | None) -> Resources:
    try:
        budget = DEFAULT_MEMORY if memory is None else bytes_in(memory)
    except ValueError as error:
        raise UsageError(f"memory: {error}") from None
    return Resources(workers, budget, scheduler)


def cassettes(record: PathLike | None, replay: PathLike | None) -> tuple[Path | None, Path | None]:
    if record and replay:
        raise UsageError("record and replay exclude each other")
    if replay and not Path(replay).is_dir():
        raise UsageError(f"cannot replay {replay}: no such folder")
    return Path(record).absolute() if record else None, Path(replay).absolute() if replay else None
