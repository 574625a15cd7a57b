"""Write a synthetic federation with the shape of real Crossref and OpenAlex records, a registry and the truth.

    make_realistic.py OUT --works 20000 [--seed 1]

OUT/crossref/  N.jsonl.gz, with two thirds of the works
OUT/openalex/  works/updated_date=…/part_NNNN.gz and a manifest, with two thirds, of which half are Crossref's too
OUT/partner/   products/part_N.jsonl.gz in embedded SKG-IF, with a twentieth
OUT/truth/     N.jsonl.gz: each work's records, persons and citations, for realistic.truth.check

The services' parts hold about 1,000 records each, fewer than real ones, so that a small federation has many.
"""

import argparse
import gzip
import shutil
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from random import Random

import orjson

from realistic import crossref, openalex, partner, truth
from realistic.world import World, holders

SOURCES = {"crossref": crossref, "openalex": openalex, "partner": partner}
_WORKS_A_PART = 1500
_REGISTRY = f"""sources:
  crossref: {{profile: crossref, dump: crossref}}
  openalex: {{profile: openalex, dump: openalex}}
  partner: {{base: "{partner.BASE}", dump: partner}}
"""


def _paths(part: int) -> dict[str, str]:
    day = date(2026, 1, 1) + timedelta(days=part // 3)
    return {
        "crossref": f"crossref/{part}.jsonl.gz",
        "openalex": f"openalex/works/updated_date={day}/part_{part % 3:04d}.gz",
        "partner": f"partner/products/part_{part}.jsonl.gz",
        "truth": f"truth/{part}.jsonl.gz",
    }


def _create(path: Path) -> gzip.GzipFile:
    path.parent.mkdir(parents=True, exist_ok=True)
    return gzip.GzipFile(path, "wb", compresslevel=5, mtime=0)


def _write_part(out: Path, world: World, part: int) -> None:
    with ExitStack() as stack:
        files = {name: stack.enter_context(_create(out / path)) for name, path in _paths(part).items()}
        for number in range(world.works)[part * _WORKS_A_PART : (part + 1) * _WORKS_A_PART]:
            work, urls, cited = world.work(number), [], []
            for name in holders(number):
                record, cites = SOURCES[name].record(work, Random(f"{world.seed} {name} {number}"))
                files[name].write(orjson.dumps(record) + b"\n")
                urls.append(SOURCES[name].url_of(number))
                cited += cites
            files["truth"].write(truth.line(work, urls, cited) + b"\n")


def make(out: Path, works: int, seed: int = 1) -> None:
    for name in _paths(0):
        shutil.rmtree(out / name, ignore_errors=True)  # a larger federation's parts would stay
    parts, write = range(-(-works // _WORKS_A_PART)), partial(_write_part, out, World(works, seed))
    if len(parts) == 1:
        write(0)
    else:
        with ProcessPoolExecutor() as pool:
            list(pool.map(write, parts))
    entries = [{"url": _paths(part)["openalex"]} for part in parts]
    (out / "openalex/works/manifest.json").write_bytes(orjson.dumps({"entries": entries}))
    (out / "registry.yaml").write_text(_REGISTRY)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("out", type=Path)
    parser.add_argument("--works", type=int, default=20_000)
    parser.add_argument("--seed", type=int, default=1)
    make(**vars(parser.parse_args()))
