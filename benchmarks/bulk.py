"""Harvest and export, beside the three yardsticks. Every export is checked against the true clusters."""

import math
import random
import shutil
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

import orjson

import truth
from harvester import Federation
from make_federation import BASE, holders, make
from measuring import MIB, Cost, Row, Run, cost_of, fresh_run, harvester, lines_in, memory_row, ratio_row

BASELINES = Path(__file__).with_name("baselines.py")
_SQL_PEER = Path(__file__).with_name("sql_peer.py")
_REVISED = 0.01


class Round(NamedTuple):
    floor: Cost
    script: Cost
    peer: Cost
    ours: Run
    unchanged: Cost
    revised: Cost
    changes: Cost


def federation(data: Path, works: int, revise: float = 0.0) -> Path:
    folder = data / f"works-{works}{'-revised' * bool(revise)}"
    if not (folder / "registry.yaml").exists():
        make(folder, works, revise=revise)
    return folder


def _checked_run(folder: Path) -> Run:
    return fresh_run(folder, lambda export: truth.check(export, folder / "truth.tsv"))


def one_round(data: Path, works: int) -> Round:
    folder, revised = data / "round", federation(data, works, _REVISED)
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(federation(data, works), folder)
    floor, ours = cost_of(BASELINES, "floor", folder), _checked_run(folder)
    script, peer = _rival(folder, ours.entities, BASELINES, "script"), _rival(folder, ours.entities, _SQL_PEER)
    unchanged = harvester(folder, "harvest")
    shutil.copytree(revised, folder, dirs_exist_ok=True)
    return Round(floor, script, peer, ours, unchanged, harvester(folder, "harvest"), _changes(folder, works))


def _rival(folder: Path, entities: int, *command: object) -> Cost:
    out = folder / "rival.jsonl"
    cost = cost_of(*command, folder, out)
    if (found := lines_in(out)) != entities:
        raise SystemExit(f"{command} wrote {found:,} entities, not {entities:,}")
    out.unlink()
    return cost


def _changes(folder: Path, works: int) -> Cost:
    out = folder / "changes.jsonl"
    cost = harvester(folder, "changes", "--json", out=out)
    found = [(each["change"], each["url"]) for each in map(orjson.loads, out.read_bytes().splitlines())]
    retitled = [n for n in range(math.ceil(works * _REVISED)) if "alpha" in holders(n)]
    if sorted(found) != sorted(("changed", f"{BASE['alpha']}product_{n}") for n in retitled):
        raise SystemExit(f"the {len(found):,} changes are not those of the {len(retitled):,} revised works")
    return cost


def side_by_side(rounds: list[Round], works: int) -> Iterator[Row]:
    both = f"`harvest` and `export` to jsonl, {works:,} works"
    yield ratio_row(both, [(r.ours.seconds, r.script.seconds) for r in rounds], "the script", 0.9)
    yield ratio_row("The same", [(r.ours.seconds, r.peer.seconds) for r in rounds], "the SQL peer", 2.2)
    yield ratio_row("`harvest` alone", [(r.ours.harvest.seconds, r.floor.seconds) for r in rounds], "the floor", 5)
    again = [(r.unchanged.seconds, r.ours.harvest.seconds) for r in rounds]
    yield ratio_row("Harvest again, nothing changed", again, "the first", 0.1)
    again = [(r.revised.seconds, r.ours.harvest.seconds) for r in rounds]
    yield ratio_row("Harvest again, 1% of one source revised", again, "the first", 0.35)
    night = [(r.revised.seconds + r.changes.seconds, r.ours.harvest.seconds) for r in rounds]
    yield ratio_row("A night: that harvest and `changes`", night, "the first harvest", 0.6)
    script, peer = max(r.script.memory for r in rounds), max(r.peer.memory for r in rounds)
    rivals = f" (the script: {script // MIB:,}; the SQL peer: {peer // MIB:,})"
    yield memory_row(f"{works:,} works", max(r.ours.memory for r in rounds), rivals)


def at_scale(data: Path, works: int, small: list[Run]) -> Iterator[Row]:
    """`small` are runs over a tenth of the works."""
    folder = federation(data, works)
    run = _checked_run(folder)
    yield memory_row(f"{works:,} works", run.memory)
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
