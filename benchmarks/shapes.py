"""Graphs whose shape could make the work quadratic, each at two sizes."""

import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import orjson

from make_federation import issn, orcid, ror
from measuring import MIB, Cost, Row, harvester, lines_in

Json = dict[str, Any]


def _record(kind: str, local: str, pids: dict[str, str], **fields: Any) -> Json:
    identifiers = [{"scheme": scheme, "value": value} for scheme, value in pids.items()]
    return {"local_identifier": local, "entity_type": kind, "identifiers": identifiers, **fields}


def chain(n: int) -> Json:
    """Each record shares one PID with the one before, and another with the one after."""
    return _record("product", f"p{n}", {"pmid": str(1 + n // 2), "pmcid": f"PMC{1 + (n + 1) // 2}"})


def cluster(n: int) -> Json:
    return _record("product", f"p{n}", {"doi": "10.5555/one"}, titles={"en": ["One work"]})


def shared_pid(n: int) -> Json:
    """The guards must keep all these apart."""
    return _record("product", f"p{n}", {"doi": f"10.5555/{n}", "pmid": "1"}, titles={"en": [f"Work {n}"]})


def embedded(n: int) -> Json:
    """Three on-the-fly authors, of whom one has an ORCID, with their organisation, and a journal."""
    organisation = _record("organisation", "otf___1___org", {"ror": ror(n % 100)}, name=f"University {n % 100}")
    people = [
        _record("person", f"otf___1___{rank}", {} if rank else {"orcid": orcid(n)}, name=f"Author {n}-{rank}")
        for rank in range(3)
    ]
    journal = _record("venue", f"v{n % 100}", {"issn": issn(n % 100)}, name=f"Journal {n % 100}")
    return _record(
        "product",
        f"p{n}",
        {"doi": f"10.5555/{n}"},
        contributions=[{"by": each, "role": "author", "declared_affiliations": [organisation]} for each in people],
        manifestations=[{"biblio": {"in": journal}}],
    )


#: Each shape's records, and how many entities so many of them make.
SHAPES: dict[str, tuple[Callable[[int], Json], Callable[[int], int]]] = {
    "A chain of links": (chain, lambda _: 1),
    "One cluster": (cluster, lambda _: 1),
    "One PMID on different works": (shared_pid, lambda records: records),
    "Embedded records": (embedded, lambda records: 4 * records + 200),
}


def _run(folder: Path, record: Callable[[int], Json], records: int, entities: int) -> Cost:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    (folder / "registry.yaml").write_text("sources: {a: {dump: a.jsonl}}")
    with (folder / "a.jsonl").open("wb") as dump:  # shuffled, so that neighbours in a chain lie far apart
        dump.writelines(orjson.dumps(record(n * 7919 % records)) + b"\n" for n in range(records))
    harvest, export = harvester(folder, "harvest"), harvester(folder, "export", folder / "out.jsonl")
    if (found := lines_in(folder / "out.jsonl")) != entities:
        raise SystemExit(f"{record.__name__}: {found:,} entities, not {entities:,}")
    return Cost(harvest.seconds + export.seconds, max(harvest.memory, export.memory))


def shapes(data: Path, records: int) -> Iterator[Row]:
    for name, (record, entities) in SHAPES.items():
        small, large = (_run(data / "shape", record, n, entities(n)) for n in (records // 4, records))
        ratio = large.seconds / small.seconds
        result = f"{ratio:.1f} × a quarter of it ({large.seconds:.1f} s, {large.memory // MIB} MiB)"
        yield Row(f"{name}, {records:,} records", result, "about 4 × at most", ratio < 5)
