"""Harvest and export, beside the two yardsticks. Every export is checked against the true clusters."""

import random
import shutil
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

import truth
from harvester import Federation
from make_federation import make
from measuring import MIB, Cost, Row, cost_of, harvester, size_of

BASELINES = Path(__file__).with_name("baselines.py")


class Run(NamedTuple):
    harvest: Cost
    export: Cost
    store: int  # bytes

    @property
    def seconds(self) -> float:
        return self.harvest.seconds + self.export.seconds

    @property
    def memory(self) -> int:
        return max(self.harvest.memory, self.export.memory)


class Round(NamedTuple):
    floor: Cost
    script: Cost
    ours: Run
    unchanged: Cost
    revised: Cost


def federation(data: Path, works: int, revise: float = 0.0) -> Path:
    folder = data / f"works-{works}{'-revised' * bool(revise)}"
    if not (folder / "registry.yaml").exists():
        make(folder, works, revise=revise)
    return folder


def fresh_run(folder: Path) -> Run:
    shutil.rmtree(folder / "store", ignore_errors=True)
    run = Run(
        harvester(folder, "harvest"), harvester(folder, "export", folder / "out.jsonl"), size_of(folder / "store")
    )
    truth.check(folder / "out.jsonl", folder / "truth.tsv")
    (folder / "out.jsonl").unlink()
    return run


def one_round(data: Path, works: int) -> Round:
    folder, revised = data / "round", federation(data, works, 0.01)
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(federation(data, works), folder)
    floor, script = cost_of(BASELINES, "floor", folder), cost_of(BASELINES, "script", folder, folder / "script.jsonl")
    (folder / "script.jsonl").unlink()
    ours, unchanged = fresh_run(folder), harvester(folder, "harvest")
    shutil.copytree(revised, folder, dirs_exist_ok=True)
    return Round(floor, script, ours, unchanged, harvester(folder, "harvest"))


def _ratio(measure: str, pairs: list[tuple[float, float]], of: str, most: float) -> Row:
    """The median of the rounds' own ratios, as a machine's speed drifts."""
    ratios = [ours / other for ours, other in pairs]
    ours, other = map(median, zip(*pairs, strict=True))
    spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
    result = f"{median(ratios):.2f} × {of} ({spread}; {ours:.1f} s and {other:.1f} s)"
    return Row(measure, result, f"at most {most:g} ×", median(ratios) <= most)


def _memory(works: int, peak: int, remark: str = "") -> Row:
    return Row(f"Peak memory, {works:,} works", f"{peak // MIB:,} MiB{remark}", "at most 1,024 MiB", peak <= 1024 * MIB)


def side_by_side(rounds: list[Round], works: int) -> Iterator[Row]:
    both = f"`harvest` and `export` to jsonl, {works:,} works"
    yield _ratio(both, [(r.ours.seconds, r.script.seconds) for r in rounds], "the script", 1)
    yield _ratio("`harvest` alone", [(r.ours.harvest.seconds, r.floor.seconds) for r in rounds], "the floor", 5)
    again = [(r.unchanged.seconds, r.ours.harvest.seconds) for r in rounds]
    yield _ratio("Harvest again, nothing changed", again, "the first", 0.1)
    again = [(r.revised.seconds, r.ours.harvest.seconds) for r in rounds]
    yield _ratio("Harvest again, 1% of one source revised", again, "the first", 0.35)
    script = max(r.script.memory for r in rounds)
    yield _memory(works, max(r.ours.memory for r in rounds), f" (the script: {script // MIB:,})")


def at_scale(data: Path, works: int, small: list[Run]) -> Iterator[Row]:
    """`small` are runs over a tenth of the works."""
    folder = federation(data, works)
    run = fresh_run(folder)
    yield _memory(works, run.memory)
    ratio = run.seconds / median(each.seconds for each in small)
    result = f"{ratio:.1f} × a tenth of it ({run.harvest.seconds:.0f} s and {run.export.seconds:.0f} s)"
    yield Row(f"`harvest` and `export`, {works:,} works", result, "at most 12 ×", ratio <= 12)
    dumps = sum(path.stat().st_size for path in folder.glob("*.zip"))
    yield Row("Its store", f"{run.store // MIB:,} MiB, from {dumps // MIB:,} MiB of zips")
    took = median(_look_ups(folder, works)) * 1000
    yield Row("`get` of a random DOI in it", f"median {took:.1f} ms", "at most 10 ms", took <= 10)


def _look_ups(folder: Path, works: int) -> Iterator[float]:
    numbers = [n for n in random.Random(1).sample(range(works), 1000) if n % 6 != 5]  # those may lack the DOI
    with Federation(folder / "registry.yaml", folder / "store") as opened:
        for number in numbers:
            started = time.perf_counter()
            if not opened.get(f"10.5555/work.{number}"):
                raise SystemExit(f"work {number} was not found")
            yield time.perf_counter() - started
