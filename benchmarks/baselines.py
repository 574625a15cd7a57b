"""Two yardsticks for a folder written by make_federation.py. Both need orjson.

baselines.py floor  FOLDER           inflate, parse and re-serialise each record on every core. It also
                                     takes a folder written by make_realistic.py
baselines.py script FOLDER OUT.jsonl the one-off script a user would write instead: all in
                                     memory, merged by PID, references rewritten; no validation,
                                     provenance, conflict handling or resume
"""

import gc
import gzip
import re
import sys
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import orjson

from make_federation import BASE

Json = dict[str, Any]
Part = tuple[Path, str, str]

GZIPPED = ("crossref", "openalex", "partner")
PID_PREFIX = re.compile(r"^https?://(doi|orcid|ror)\.org/")


def parts(folder: Path) -> Iterator[Part]:
    for name in BASE:
        with zipfile.ZipFile(folder / f"{name}.zip") as dump:
            yield from ((folder, name, member) for member in dump.namelist())


def records(folder: Path, name: str, member: str) -> Iterator[Json]:
    with zipfile.ZipFile(folder / f"{name}.zip") as dump:
        return map(orjson.loads, dump.read(member).splitlines())


def reserialise(part: Part) -> int:
    return sum(len(orjson.dumps(record)) for record in records(*part))


def reserialise_gzipped(part: Path) -> int:
    return sum(len(orjson.dumps(orjson.loads(line))) for line in gzip.decompress(part.read_bytes()).splitlines())


def floor(folder: Path) -> None:
    gzipped = [part for part in sorted(folder.rglob("*.gz")) if part.relative_to(folder).parts[0] in GZIPPED]
    with ProcessPoolExecutor() as pool:
        sizes = pool.map(reserialise_gzipped, gzipped) if gzipped else pool.map(reserialise, parts(folder))
        print(sum(sizes), "bytes")


def rewrite(record: Json, to: Callable[[str], str]) -> None:
    for contribution in record.get("contributions", ()):
        contribution["by"] = to(contribution["by"])
        contribution["declared_affiliations"] = [to(o) for o in contribution["declared_affiliations"]]
    for manifestation in record.get("manifestations", ()):
        manifestation["biblio"]["in"] = to(manifestation["biblio"]["in"])
    for relation, targets in record.get("related_products", {}).items():
        record["related_products"][relation] = [to(t) for t in targets]


def combine(into: Json, record: Json) -> None:
    for key, value in record.items():
        if isinstance(value, dict) and key in into:
            combine(into[key], value)
        elif isinstance(value, list) and key in into:
            into[key] += [item for item in value if item not in into[key]]
        else:
            into.setdefault(key, value)


def script(folder: Path, out: str) -> None:
    gc.disable()
    parent, owner, loaded = {}, {}, []

    def root(url: str) -> str:
        while parent.get(url, url) != url:
            url = parent[url]
        return url

    for part in parts(folder):
        base = "" if part[1] == "beta" else BASE[part[1]]
        for record in records(*part):
            url = record["local_identifier"] = base + record["local_identifier"]
            loaded.append((base, record))
            for pid in record["identifiers"]:
                pid["value"] = PID_PREFIX.sub("", pid["value"]).lower()
                first = owner.setdefault((record["entity_type"], pid["scheme"], pid["value"]), url)
                if root(url) != root(first):
                    parent[root(url)] = root(first)
    merged = {}
    for base, record in loaded:
        rewrite(record, lambda ref, base=base: root(base + ref))
        record["same_as"] = [record["local_identifier"]]
        combine(merged.setdefault(root(record["local_identifier"]), {}), record)
    with Path(out).open("wb") as file:
        file.writelines(orjson.dumps(entity) + b"\n" for entity in merged.values())
    print(len(merged), "entities")


if __name__ == "__main__":
    if len(sys.argv) < 3 or sys.argv[1] not in ("floor", "script"):
        sys.exit(__doc__)
    {"floor": floor, "script": script}[sys.argv[1]](Path(sys.argv[2]), *sys.argv[3:])
