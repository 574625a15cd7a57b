"""How the dumps of a service that does not speak SKG-IF are laid out."""

from collections.abc import Callable
from typing import NamedTuple


class Dialect(NamedTuple):
    """The default is SKG-IF."""

    #: The keys under which an answer holds its records, or an object that holds them.
    holders: tuple[str, ...] = ()
    #: Of the paths of a dump's files, those to pass over. A tar is read as a stream, so its paths come one at a time.
    side_files: Callable[[list[str]], set[str]] = lambda _: set()


SKG_IF = Dialect()
