"""The one way out to the terminal. Whatever is shown is text: never markup, never a control code."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import click
import orjson

from harvester._errors import HarvesterError
from harvester._model.results import Progress
from harvester._runtime.text import UNSAFE, plain

_COLOURS = dict.fromkeys(("found", "updated", "unchanged", "yes", "added"), "green")
_COLOURS |= dict.fromkeys(("incomplete", "held", "changed", "moved", "split"), "yellow")
_COLOURS |= dict.fromkeys(("failed", "no", "removed"), "red")


class OutputError(HarvesterError):
    """Standard output cannot be written."""


@contextmanager
def output_errors() -> Iterator[None]:
    """A reader that has had enough, as `head` does, is no error to report: click ends the command quietly."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OutputError(f"cannot write to standard output: {error.strerror or error}") from None


@output_errors()
def emit(value: Any) -> None:
    """One line of JSON. What JSON allows raw, and a terminal would obey, is escaped."""
    text = orjson.dumps(value).decode()
    sys.stdout.flush()
    sys.stdout.buffer.write(UNSAFE.sub(lambda found: f"\\u{ord(found[0]):04x}", text).encode() + b"\n")
    sys.stdout.buffer.flush()


@output_errors()
def say(text: str = "", indent: int = 0, *, bold: bool = False, dim: bool = False) -> None:
    click.echo(" " * indent + click.style(plain(text), bold=bold, dim=dim))


def warn(text: str) -> None:
    with suppress(OSError):  # a log that has gone away must not change the outcome
        click.echo(plain(text), err=True)


@output_errors()
def table(rows: Iterable[Sequence[object]], header: Sequence[str] = (), indent: int = 0) -> None:
    """Numbers go to the right, and words of status get their colour. Nothing is cut short."""
    if not (rows := list(rows)):
        return
    from rich.console import Console
    from rich.padding import Padding
    from rich.table import Column, Table
    from rich.text import Text

    sides = ["right" if isinstance(value, int) else "left" for value in rows[0]]
    names = header or [""] * len(sides)
    columns = [Column(name, overflow="fold", justify=side) for name, side in zip(names, sides, strict=True)]  # type: ignore[arg-type]
    grid = Table(*columns, box=None, show_header=bool(header), pad_edge=False)
    for row in rows:
        cells = [f"{value:,}" if isinstance(value, int) else plain(str(value or "")) for value in row]
        grid.add_row(*(Text(cell, _COLOURS.get(cell, "")) for cell in cells))
    console = Console(width=None if sys.stdout.isatty() else 100_000)
    with console.capture() as captured:
        console.print(Padding.indent(grid, indent))
    click.echo("\n".join(line.rstrip() for line in captured.get().rstrip("\n").split("\n")))


@contextmanager
def progress_bars(wanted: bool = True) -> Iterator[Callable[[Progress], None]]:
    """On stderr, and only if that is a terminal."""
    if not (wanted and sys.stderr.isatty()):
        yield lambda _: None
        return
    from rich import progress
    from rich.console import Console

    label = progress.TextColumn("{task.description}", markup=False)
    columns = label, progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeElapsedColumn()
    tasks: dict[str, progress.TaskID] = {}
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:

        def show(step: Progress) -> None:
            if step.step not in tasks:
                tasks[step.step] = bars.add_task(plain(step.step), total=step.total)
            bars.update(tasks[step.step], completed=step.done, total=step.total)

        yield show
