"""The time and memory of a command, and the rows of the table that reports them."""

import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

MIB = 1 << 20


class Cost(NamedTuple):
    seconds: float
    memory: int  # the peak of the resident memory of all its processes, summed


class Row(NamedTuple):
    measure: str
    result: str
    target: str = ""
    met: bool = True

    def __str__(self) -> str:
        return f"| {self.measure} | {self.result} | {self.target}{'' if self.met else ': **missed**'} |"


def cost_of(*arguments: object) -> Cost:
    """Runs Python with these arguments."""
    started, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    while True:
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))
        with suppress(psutil.TimeoutExpired):
            if code := process.wait(0.1):
                raise SystemExit(f"exit {code} from {arguments}")
            return Cost(time.perf_counter() - started, peak)


def harvester(folder: Path, *arguments: object) -> Cost:
    return cost_of("-m", "harvester", *arguments, "--registry", folder / "registry.yaml", "--store", folder / "store")


def size_of(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
