"""The command line. It holds no logic: each command calls the library and shows the result."""

import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from harvester._cli.commands import harvester
from harvester._cli.exits import Exit
from harvester._cli.logs import Warnings
from harvester._cli.output import warn
from harvester._errors import HarvesterError, UsageError
from harvester._runtime.logs import log
from harvester._runtime.tuning import tune_process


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
        error.show(shown := io.StringIO())
        for line in shown.getvalue().splitlines():
            warn(line)
        return error.exit_code
    except HarvesterError as error:
        for line in str(error).split("\n"):
            warn(f"error: {line}")
        return Exit.USAGE if isinstance(error, UsageError) else Exit.FAILED
    except OSError as error:  # as when click cannot write its help
        warn(f"error: {error}")
        return Exit.FAILED


def _drop_unwritten_output() -> None:
    """Python would try it again as it exits, print a second error, and change the exit code."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main() -> NoReturn:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _stop)
    if sys.stdout is None:  # closed by the caller: writing must fail as it does on any such descriptor
        sys.stdout = os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", lambda **_: None)(errors="backslashreplace")
    log.addHandler(Warnings())
    tune_process()
    try:
        sys.exit(run(None))
    except _Stopped as stopped:
        warn("stopped; finished work is kept")
        sys.exit(128 + stopped.number)
    finally:
        _drop_unwritten_output()
        gc.freeze()  # Python would spend a tenth of a second collecting its modules as it exits
