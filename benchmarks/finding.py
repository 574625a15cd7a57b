"""The library's `find` on a harvested store. Each question is made from a random work, which its answer must hold."""

import json
import random
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median, quantiles
from typing import Any, NamedTuple

from bulk import federation
from harvester import Federation
from measuring import MIB, Row, cost_of, harvester

_WORKS_ASKED_ABOUT = 100
_BY, _CITES, _TWO_WORDS, _ONE_WORD = "by a person", "of what cites a work", "by two words", "by one word"
_MOST_MILLISECONDS = {_BY: 50, _CITES: 50, _TWO_WORDS: 1000, _ONE_WORD: 1000}


class Question(NamedTuple):
    measure: str
    arguments: dict[str, str]
    expected: str  # the URL of a work that answers it


def questions(data: Path, works: int) -> Iterator[Row]:
    """They are asked in a process of their own, whose memory is then that of `find` alone."""
    folder = federation(data, works)
    harvester(folder, "harvest")  # quick, if the store is there from an earlier run
    (folder / "questions.json").write_text(json.dumps(list(_questions(folder, works))))
    peak = cost_of(__file__, folder).memory
    timings = json.loads((folder / "timings.json").read_text())
    for measure, most in _MOST_MILLISECONDS.items():
        took, matches = zip(*timings[measure], strict=True)
        spread = f"9 in 10 within {quantiles(took, n=10)[-1]:.0f} ms; median of {median(matches):.0f} found"
        result = f"median {median(took):.0f} ms ({spread})"
        yield Row(f"`find` {measure}, {works:,} works", result, f"at most {most:,} ms", median(took) <= most)
    yield Row("Peak memory of those", f"{peak // MIB:,} MiB", "at most 1,024 MiB", peak <= 1024 * MIB)


def _questions(folder: Path, works: int) -> Iterator[Question]:
    """A cited work is drawn from a list of references, so one that is cited often is asked about more often."""
    rng = random.Random(1)
    numbers = rng.sample([n for n in range(works) if n % 6 != 5], _WORKS_ASKED_ABOUT)  # the others may lack the DOI
    with Federation(folder / "registry.yaml", folder / "store") as opened:
        for number in numbers:
            work = _entity(opened, f"10.5555/work.{number}")
            url, words = work["local_identifier"], work["titles"]["en"][0].split()
            author = _entity(opened, rng.choice(work["contributions"])["by"])
            yield Question(_BY, {"by": author["identifiers"][0]["value"]}, url)
            if cited := work.get("related_products", {}).get("cites"):
                pid = _entity(opened, rng.choice(cited))["identifiers"][0]
                yield Question(_CITES, {"cites": f"{pid['scheme']}:{pid['value']}"}, url)
            yield Question(_TWO_WORDS, {"text": " ".join(rng.sample(words, 2))}, url)
            yield Question(_ONE_WORD, {"text": rng.choice(words)}, url)


def _entity(opened: Federation, identifier: str) -> Any:
    if (entity := opened.get(identifier)) is None:
        raise SystemExit(f"{identifier} was not found")
    return entity


def _ask(folder: Path) -> None:
    timings: dict[str, list[tuple[float, int]]] = {measure: [] for measure in _MOST_MILLISECONDS}
    with Federation(folder / "registry.yaml", folder / "store") as opened:
        for measure, arguments, expected in json.loads((folder / "questions.json").read_text()):
            started = time.perf_counter()
            found = opened.find(**arguments)
            timings[measure].append(((time.perf_counter() - started) * 1000, len(found.matches)))
            if not found.limited and expected not in [each["local_identifier"] for each in found.matches]:
                raise SystemExit(f"find({arguments}) lacks {expected}")
    (folder / "timings.json").write_text(json.dumps(timings))


if __name__ == "__main__":
    _ask(Path(sys.argv[1]))
