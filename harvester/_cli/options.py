"""Options that several commands share, and the federation that they describe."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import click

from harvester._cli.completion import Place, Word, source_names
from harvester._cli.logs import be_verbose
from harvester._model.kinds import KINDS

if TYPE_CHECKING:
    from harvester._federation.blocking import Federation

F = TypeVar("F", bound=Callable[..., Any])

FILE, FOLDER = Place("file"), Place("dir")
KIND = Word(lambda _: KINDS)
SOURCE = Word(lambda context: source_names(context.meta.get("harvester", {}).get("registry")))


def _keep(context: click.Context, option: click.Parameter, value: object) -> None:
    if value is not None and value is not False:
        context.meta.setdefault("harvester", {})[option.name] = value


def _settings(*options: tuple[str, dict[str, Any]]) -> Callable[[F], F]:
    """They are kept in the context, so that one before the command's name counts as one after it."""

    def decorate(command: F) -> F:
        for name, details in reversed(options):
            command = click.option(name, expose_value=False, callback=_keep, **details)(command)
        return command

    return decorate


verbose = click.option(
    "--verbose",
    "-v",
    count=True,
    expose_value=False,
    callback=be_verbose,
    help="Log retries, pauses and each stage's time; with -vv, every request.",
)
_places_and_json = _settings(
    (
        "--registry",
        {"type": FILE, "metavar": "FILE", "help": "Default: $HARVESTER_REGISTRY, ./registry.yaml, the packaged one."},
    ),
    (
        "--store",
        {"type": FOLDER, "metavar": "DIR", "help": "Default: $HARVESTER_STORE, else in your user data folder."},
    ),
    ("--json", {"is_flag": True, "help": "Print JSON, one object a line."}),
)
network = _settings(
    ("--record", {"type": FOLDER, "metavar": "DIR", "help": "Save the HTTP exchanges, without credentials."}),
    ("--replay", {"type": FOLDER, "metavar": "DIR", "help": "Answer from saved exchanges, with no network."}),
)
resources = _settings(
    ("--workers", {"type": int, "metavar": "N", "help": "Worker processes. Default: as cores and memory allow."}),
    ("--memory", {"metavar": "SIZE", "help": "The budget for all processes. Default: 1GiB."}),
    ("--scheduler", {"metavar": "ADDRESS", "help": "Run the tasks on this Dask cluster."}),
)

timeout = click.option("--timeout", type=float, default=10, metavar="S", help="Seconds to wait. Default: 10.")
out = click.option(
    "--out", type=FILE, metavar="FILE", help="Write a table, as .csv or .xlsx, and print only a summary."
)
offline = click.option("--offline", is_flag=True, help="Send no request; use what is kept, however old.")
refresh = click.option("--refresh", is_flag=True, help="Ask again, whatever is kept.")


def common(command: F) -> F:
    return _places_and_json(verbose(command))


def setting(name: str) -> Any:
    return click.get_current_context().meta.get("harvester", {}).get(name)


def federation() -> "Federation":
    """It is closed when the command ends."""
    from harvester._federation.blocking import Federation

    given = {name: setting(name) for name in ("workers", "memory", "scheduler", "record", "replay")}
    return click.get_current_context().with_resource(Federation(setting("registry"), setting("store"), **given))
