"""Measures all that docs/performance.md reports, and prints its table. Allow 25 minutes, and 12 GB of disk."""

import argparse
import os
import platform
import tempfile
from collections.abc import Iterator
from pathlib import Path

import psutil

import bulk
import finding
import realistic_bulk
import release
import request_count
import resolving
import shapes
from measuring import Row

PARTS = ("bulk", "scale", "realistic", "realistic-scale", "find", "shapes", "resolve", "requests", "release")


def measure(parts: list[str], data: Path, works: int, realistic_works: int, rounds: int) -> Iterator[Row]:
    if "bulk" in parts or "scale" in parts:
        done = [bulk.one_round(data, works) for _ in range(rounds)]
        yield from bulk.side_by_side(done, works)
        if "scale" in parts:
            yield from bulk.at_scale(data, 10 * works, [each.ours for each in done])
    if "realistic" in parts or "realistic-scale" in parts:
        small = [realistic_bulk.one_round(data, realistic_works) for _ in range(rounds)]
        yield from realistic_bulk.side_by_side(small, realistic_works)
        if "realistic-scale" in parts:
            yield from realistic_bulk.at_scale(data, 10 * realistic_works, [each.ours for each in small])
    if "find" in parts:
        yield from finding.questions(data, 10 * works)
    if "shapes" in parts:
        yield from shapes.shapes(data, 2 * works)
    if "resolve" in parts:
        yield from resolving.fan_out(data)
        yield from resolving.long_list(data)
    if "requests" in parts:
        yield request_count.for_one_doi(data)
    if "release" in parts:
        yield release.resolve_beside_it(data, works // 10)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=PARTS, help="may be repeated")
    parser.add_argument("--works", type=int, default=100_000, help="of the smaller federation")
    parser.add_argument("--realistic-works", type=int, default=20_000, help="of the smaller realistic federation")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--data", type=Path, help="a folder in which to keep the generated dumps for the next time")
    given = parser.parse_args()
    memory = psutil.virtual_memory().total / 2**30
    print(f"{os.cpu_count()} cores, {memory:.0f} GiB, {platform.system()}, Python {platform.python_version()}\n")
    print("| Measure | Result | Target |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as temporary:
        data = (given.data or Path(temporary)).resolve()
        for row in measure(given.only or list(PARTS), data, given.works, given.realistic_works, given.rounds):
            print(row, flush=True)


if __name__ == "__main__":
    main()
