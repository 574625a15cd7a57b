"""Harvest and export of the realistic federation. Every export is checked against the true works and persons."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

from bulk import BASELINES
from make_realistic import SOURCES, make
from measuring import MIB, Cost, Row, Run, cost_of, fresh_run, memory_row, ratio_row, size_of
from realistic import truth
from realistic.world import holders


class Round(NamedTuple):
    floor: Cost
    ours: Run


def _federation(data: Path, works: int) -> Path:
    folder = data / f"realistic-{works}"
    if not (folder / "registry.yaml").exists():
        make(folder, works)
    return folder


def _checked_run(folder: Path, watch_scratch: bool = False) -> Run:
    return fresh_run(folder, partial(truth.check, truth=folder / "truth"), watch_scratch)


def one_round(data: Path, works: int) -> Round:
    folder = _federation(data, works)
    return Round(cost_of(BASELINES, "floor", folder), _checked_run(folder))


def side_by_side(rounds: list[Round], works: int) -> Iterator[Row]:
    pairs = [(r.ours.seconds, r.floor.seconds) for r in rounds]
    yield ratio_row(f"`harvest` and `export`, {works:,} realistic works", pairs, "its floor", 8)
    yield memory_row(f"{works:,} realistic works", max(r.ours.memory for r in rounds))


def at_scale(data: Path, works: int, small: list[Run]) -> Iterator[Row]:
    """`small` are runs over a tenth of the works."""
    folder = _federation(data, works)
    run = _checked_run(folder, watch_scratch=True)
    ratio = run.seconds / median(each.seconds for each in small)
    result = f"{ratio:.1f} × a tenth of it ({run.harvest.seconds:.0f} s and {run.export.seconds:.0f} s)"
    yield Row(f"`harvest` and `export`, {works:,} realistic works", result, "at most 12 ×", ratio <= 12)
    each = f" (`harvest`: {run.harvest.memory // MIB:,}; `export`: {run.export.memory // MIB:,})"
    yield memory_row(f"{works:,} realistic works", run.memory, each)
    records, dumps = sum(len(holders(n)) for n in range(works)), sum(size_of(folder / name) for name in SOURCES)
    yield Row("Its store", f"{run.store // MIB:,} MiB, from {records:,} records in {dumps // MIB:,} MiB of gzip")
    scratch = f"{run.harvest.scratch // MIB:,} MiB in `harvest`, {run.export.scratch // MIB:,} MiB in `export`"
    yield Row("Its `scratch/` at the fullest", scratch)
    yield Row("Its export", f"{run.entities:,} entities in {run.output // MIB:,} MiB")
