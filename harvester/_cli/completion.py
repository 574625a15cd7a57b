"""Parameter types that the shell can complete. They take any text: the library checks it, and words the errors."""

from collections.abc import Callable, Iterable
from os.path import expandvars
from pathlib import Path

import click
from click.shell_completion import CompletionItem

from harvester._errors import HarvesterError


class Place(click.types.StringParamType):
    """The shell itself lists them."""

    def __init__(self, kind: str) -> None:
        self._kind = kind

    def shell_complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> list[CompletionItem[str]]:
        return [CompletionItem(incomplete, type=self._kind)]


class Word(click.types.StringParamType):
    def __init__(self, words: Callable[[click.Context], Iterable[str]]) -> None:
        self._words = words

    def shell_complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> list[CompletionItem[str]]:
        return [CompletionItem(word) for word in self._words(ctx) if word.startswith(incomplete)]


def source_names(registry: str | None) -> list[str]:
    """None from a bad registry: a message would land in the middle of what is being typed."""
    from harvester._registry.loading import find_registry, load_registry

    try:  # the shell hands words over as they are typed
        return list(load_registry(find_registry(registry and Path(expandvars(registry)).expanduser())).sources)
    except (HarvesterError, OSError, RuntimeError):
        return []
