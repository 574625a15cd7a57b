"""The frozen stores of each released format."""

import json
import shutil
from pathlib import Path

import yaml

from harvester._graph.published import GraphStore


def thaw(site, version):
    """Unpacks the store with its registry, and gives the entities that it was frozen with."""
    shutil.unpack_archive(Path(__file__).parent.parent / f"stores/format-{version}.zip", site.folder)
    if version == 1:  # these two have one ORCID and wholly different names, which still linked when it was made
        settings = yaml.safe_load(site.registry.read_bytes())
        settings.setdefault("same", []).append(["https://index.example.org/id/a1", "https://skg.example.org/id/ana"])
        site.registry.write_text(yaml.safe_dump(settings, sort_keys=False), encoding="utf-8")
    return [json.loads(line) for line in (site.folder / "entities.jsonl").read_bytes().splitlines()]


def lose_inputs(site):
    """Leaves the segments as the only copy of the records."""
    shutil.rmtree(site.store / "inputs")
    (site.folder / "file.jsonl").unlink()


def keep_runs(site, number):
    with site.registry.open("a") as registry:
        registry.write(f"keep_runs: {number}\n")


def graph_of(site):
    return GraphStore(site.store).require_graph()


def versions(site):
    """The store's format, and the versions of its graph's segments."""
    return GraphStore(site.store).manifest().format, {segment.version for _, segment in graph_of(site).layout.segments}


def contents(path):
    """Of a file, or of all files in a folder."""
    files = sorted(path.rglob("*")) if path.is_dir() else [path]
    return {str(file.relative_to(path)): file.read_bytes() for file in files if file.is_file()}
