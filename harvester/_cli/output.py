"""The one way out to the terminal. Whatever is shown is text: never markup, never a control code."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import zip_longest
from typing import Any

import click
import orjson

from harvester._cli.layout import Grid, paragraph
from harvester._errors import HarvesterError
from harvester._model.results import Progress
from harvester._runtime.text import UNSAFE, plain

_STDOUT, _STDERR = 1, 2
_USUAL_WIDTH = 80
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


def _terminal_width(descriptor: int) -> int | None:
    """None for a pipe or a file, where a line must stay whole for `grep` and for logs."""
    try:
        return os.get_terminal_size(descriptor).columns or _USUAL_WIDTH
    except OSError:
        return None


@output_errors()
def say(text: str = "", indent: int = 0, *, bold: bool = False, dim: bool = False) -> None:
    for line in paragraph(plain(text), _terminal_width(_STDOUT), indent):
        click.echo(click.style(line, bold=bold, dim=dim))


@output_errors()
def verbatim(text: str) -> None:
    """Lines to be copied, which must not wrap."""
    click.echo("\n".join(map(plain, text.splitlines())))


def warn(text: str) -> None:
    with suppress(OSError):  # a log that has gone away must not change the outcome
        click.echo("\n".join(paragraph(plain(text), _terminal_width(_STDERR))), err=True)


@output_errors()
def table(rows: Iterable[Sequence[object]], header: Sequence[str] = (), indent: int = 0) -> None:
    """Numbers go to the right, and words of status get their colour. Nothing is cut short."""
    if not (rows := list(rows)):
        return
    texts = [[f"{value:,}" if isinstance(value, int) else plain(str(value or "")) for value in row] for row in rows]
    to_right = [isinstance(value, int) for value in rows[0]]
    grid = Grid([header, *texts] if header else texts, to_right, _terminal_width(_STDOUT), indent)

    def paint(number: int, text: str) -> str:
        return click.style(text, bold=True) if header and not number else click.style(text, _COLOURS.get(text))

    if grid.fits:
        click.echo("\n".join(grid.lines(paint)))
        return
    for row in texts:  # each as a paragraph
        cells = (f"{name}: {cell}" if name else cell for name, cell in zip_longest(header, row) if cell)
        say("  ".join(cells), indent)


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
    console = Console(stderr=True, soft_wrap=True)  # warnings pass through it, and are wrapped already
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bars:

        def show(step: Progress) -> None:
            if step.step not in tasks:
                tasks[step.step] = bars.add_task(plain(step.step), total=step.total)
            bars.update(tasks[step.step], completed=step.done, total=step.total)

        yield show
