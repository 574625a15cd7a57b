"""The files that a source's `dump` lists: where each is, and what to call it."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from harvester._identifiers.local import is_url
from harvester._registry.types import http_url

#: Zenodo, and any InvenioRDM, serves a file at `…/files/NAME/content`.
_CONTENT_ROUTE = re.compile(r"(/files/[^/]+)/content$")


class DumpFile(NamedTuple):
    """One item of `dump`. Only `location` has a URL's query, which may be a signature, so it is never shown."""

    location: str  # a URL, or the absolute path of a file or folder
    name: str  # its own, whatever else is listed
    label: str  # as much of its path as tells it from the others
    place: str  # for messages


def locations_of(given: object, folder: Path) -> tuple[str, ...]:
    """Of one item or a list. Relative paths start at `folder`. Raises ValueError."""
    items = given if isinstance(given, list | tuple) else [given]
    if not items:
        raise ValueError("the list is empty; give at least one URL or path")
    locations = []
    for number, item in enumerate(items, 1):
        try:
            locations.append(_located(os.fspath(item) if isinstance(item, str | os.PathLike) else "", folder))
        except ValueError as error:
            raise ValueError(f"item {number}: {error}") if len(items) > 1 else error from None
    _refuse_repeats(locations)
    return tuple(locations)


def _located(typed: str, folder: Path) -> str:
    """A URL as it is, or an absolute path."""
    if typed.lower().startswith("file:"):
        from urllib.request import url2pathname  # slow to import

        typed = url2pathname(urlsplit(typed).path)
    elif is_url(typed):
        return http_url(typed)
    if not typed.strip() or "\0" in typed:
        raise ValueError("give a URL or a path")
    return os.path.normpath(folder / os.path.expanduser(typed))  # noqa: PTH111  # Path's raises for "~x"


def _refuse_repeats(locations: Sequence[str]) -> None:
    numbers: dict[str, int] = {}
    real = [each.partition("#")[0] if is_url(each) else os.path.realpath(each) for each in locations]
    for number, location in enumerate(real, 1):
        if (first := numbers.setdefault(location, number)) != number:
            raise ValueError(f"items {first} and {number} are the same file, {_place(location)}; remove one")
    for location, number in numbers.items():
        for folder in () if is_url(location) else map(str, Path(location).parents):
            if folder in numbers:
                raise ValueError(f"item {number}, {location}, is in the folder of item {numbers[folder]}; remove one")


def dump_files(locations: Sequence[str]) -> list[DumpFile]:
    paths = list(map(_steps, locations))
    endings = Counter(path[start:] for path in paths for start in range(len(path)))
    files = []
    for number, (location, path) in enumerate(zip(locations, paths, strict=True), 1):
        own = (path[start:] for start in reversed(range(len(path))) if endings[path[start:]] == 1)
        ending = next(own, None)
        mark = "" if ending else f" (item {number})"  # only its query tells it apart
        files.append(DumpFile(location, path[-1], "/".join(ending or path[-1:]) + mark, _place(location) + mark))
    return files


def _place(location: str) -> str:
    return location.partition("?")[0] if is_url(location) else location


def _steps(location: str) -> tuple[str, ...]:
    if not is_url(location):
        return "", *Path(location).parts[1:]
    url = urlsplit(location)
    *folders, name = map(unquote, _CONTENT_ROUTE.sub(r"\1", url.path).split("/"))
    return url.netloc, *folders[1:], name or "dump"
