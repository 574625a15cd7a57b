"""The time and memory of a command, and the rows of the table that reports them."""

import os
import shutil
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psutil

MIB = 1 << 20


class Cost(NamedTuple):
    seconds: float
    memory: int  # the peak of the resident memory of all its processes, summed
    scratch: int = 0  # the peak size of its scratch folder, if that was watched


class Run(NamedTuple):
    harvest: Cost
    export: Cost
    store: int  # bytes
    output: int  # bytes
    entities: int

    @property
    def seconds(self) -> float:
        return self.harvest.seconds + self.export.seconds

    @property
    def memory(self) -> int:
        return max(self.harvest.memory, self.export.memory)


class Row(NamedTuple):
    measure: str
    result: str
    target: str = ""
    met: bool = True

    def __str__(self) -> str:
        return f"| {self.measure} | {self.result} | {self.target}{'' if self.met else ': **missed**'} |"


def ratio_row(measure: str, pairs: list[tuple[float, float]], of: str, most: float) -> Row:
    """The median of the rounds' own ratios, as a machine's speed drifts."""
    ratios = [ours / other for ours, other in pairs]
    ours, other = map(median, zip(*pairs, strict=True))
    spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
    result = f"{median(ratios):.2f} × {of} ({spread}; {_seconds(ours)} and {_seconds(other)})"
    return Row(measure, result, f"at most {most:g} ×", median(ratios) <= most)


def _seconds(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds >= 2 else f"{seconds:.2f} s"


def memory_row(of: str, peak: int, remark: str = "") -> Row:
    return Row(f"Peak memory, {of}", f"{peak // MIB:,} MiB{remark}", "at most 1,024 MiB", peak <= 1024 * MIB)


def cost_of(*arguments: object, out: Path = Path(os.devnull), scratch: Path | None = None) -> Cost:
    """Runs Python with these arguments, and writes what it prints to `out`."""
    started, memory, disk = time.perf_counter(), 0, 0
    with out.open("wb") as printed:
        process = psutil.Popen([sys.executable, *map(str, arguments)], stdout=printed)
    while True:
        with suppress(psutil.Error):
            memory = max(memory, sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))
        with suppress(FileNotFoundError):  # its files come and go
            disk = max(disk, size_of(scratch) if scratch else 0)
        with suppress(psutil.TimeoutExpired):
            if code := process.wait(0.1):
                raise SystemExit(f"exit {code} from {arguments}")
            return Cost(time.perf_counter() - started, memory, disk)


def harvester(folder: Path, *arguments: object, **options: Path | None) -> Cost:
    places = "--registry", folder / "registry.yaml", "--store", folder / "store"
    return cost_of("-m", "harvester", *arguments, *places, **options)


def fresh_run(folder: Path, check: Callable[[Path], object], watch_scratch: bool = False) -> Run:
    """Harvests into an empty store and exports. `check` is given the export. Watching the scratch folder takes time."""
    store, out = folder / "store", folder / "out.jsonl"
    shutil.rmtree(store, ignore_errors=True)
    scratch = store / "scratch" if watch_scratch else None
    harvest, export = harvester(folder, "harvest", scratch=scratch), harvester(folder, "export", out, scratch=scratch)
    check(out)
    run = Run(harvest, export, size_of(store), out.stat().st_size, lines_in(out))
    out.unlink()
    return run


def lines_in(path: Path) -> int:
    with path.open("rb") as lines:
        return sum(1 for _ in lines)


def size_of(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
