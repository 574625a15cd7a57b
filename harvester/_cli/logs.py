"""The `harvester` logger on stderr: warnings always, and more with -v and -vv."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

import click

from harvester._cli.output import warn
from harvester._runtime.logs import log, timed


class Warnings(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)

    def emit(self, record: logging.LogRecord) -> None:
        warn(f"warning: {record.getMessage()}")


class _Details(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno < logging.WARNING:
            warn(f"{time.strftime('%H:%M:%S', time.localtime(record.created))} {record.getMessage()}")


def be_verbose(context: click.Context, _option: click.Parameter, count: int) -> None:
    """The callback of -v. Those before the command's name add to those after it."""
    if not count or context.resilient_parsing:  # as when the shell completes a word
        return
    before = context.meta.get("harvester.verbosity", 0)
    context.meta["harvester.verbosity"] = before + count
    if not before:
        context.find_root().with_resource(_details())
    log.setLevel(logging.INFO if before + count == 1 else logging.DEBUG)


@contextmanager
def _details() -> Iterator[None]:
    handler, level = _Details(), log.level
    log.addHandler(handler)
    try:
        with timed("the command"):
            yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
