"""The command line. It holds no logic: each command calls the library and shows the result."""

import logging
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from harvester._cli.commands import harvester
from harvester._cli.exits import Exit
from harvester._cli.output import Warnings, warn
from harvester._errors import HarvesterError, UsageError
from harvester._tuning import tune_process


class _Stopped(BaseException):
    """Ctrl-C or SIGTERM. click would turn a KeyboardInterrupt into its own error."""

    def __init__(self, number: int) -> None:
        self.number = number


def _stop(number: int, _frame: object) -> NoReturn:
    raise _Stopped(number)


def run(arguments: Sequence[str] | None) -> int:
    """Gives the exit code."""
    try:
        return int(harvester.main(arguments, "harvester", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except HarvesterError as error:
        for line in str(error).split("\n"):
            warn(f"error: {line}")
        return Exit.USAGE if isinstance(error, UsageError) else Exit.FAILED


def main() -> NoReturn:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _stop)
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", lambda **_: None)(errors="backslashreplace")
    logging.getLogger("harvester").addHandler(Warnings())
    tune_process()
    try:
        sys.exit(run(None))
    except _Stopped as stopped:
        warn("stopped; finished work is kept")
        sys.exit(128 + stopped.number)
