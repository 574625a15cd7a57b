"""Checking the store's files, and deleting those that no kept run needs. Only the writer does either."""

from collections.abc import Collection
from pathlib import Path

from filelock import FileLock, Timeout

from harvester._runtime.files import checksum, read_json, remove
from harvester._store.manifest import Manifest, Segment
from harvester._store.store import Store


def is_intact(folder: Path, segment: Segment) -> bool:
    return all(checksum(folder / f"{segment.name}.{suffix}") == want for suffix, want in segment.checksums.items())


def intact_counts(graph: Path) -> dict[str, int] | None:
    """A graph's entities by kind, if all its files are as they were written."""
    about = read_json(graph / "graph.json")
    try:
        intact = all(checksum(graph / name) == want for name, want in about["checksums"].items())
        return dict(about["entities"]) if intact else None
    except (TypeError, KeyError, AttributeError):
        return None


def prune(store: Store, manifest: Manifest, inputs: Collection[str]) -> None:
    """`inputs` are the downloads and spools that the registry still has a use for."""
    graphs = {run.graph for run in manifest.runs if run.graph}
    keys = {key for state in manifest.sources.values() for key in state.unpublished}
    keys |= {each.key for state in manifest.sources.values() if state.snapshot for each in state.snapshot.segments}
    for graph in graphs:
        layout = read_json(store.graphs / graph / "layout.json") or {}
        keys |= {segment["name"].partition("-")[0] for _, segment in layout.get("segments", ())}
    for folder, kept in ((store.graphs, graphs), (store.segments, keys), (store.inputs, inputs)):
        for path in folder.iterdir():
            if path.name.partition(".")[0].partition("-")[0] not in kept:
                remove(path)
    for path in store.root.glob(".manifest.json.*"):
        remove(path)


def clear_scratch(store: Store) -> None:
    """Deletes what killed jobs have left."""
    for name in {path.stem for path in store.scratch_root.iterdir()}:
        lock = store.scratch_root / f"{name}.lock"
        try:
            with FileLock(lock, blocking=False):
                remove(store.scratch_root / name)
        except Timeout:
            continue
        remove(lock)
