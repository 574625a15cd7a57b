"""A whole export. It gets its name only when it is complete."""

import os
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import get_args

from harvester._errors import UsageError
from harvester._graph.pieces import Format, Piece, encoded
from harvester._graph.published import GraphStore
from harvester._graph.scan import Selection
from harvester._model.results import ExportFormat, ExportReport, Progress
from harvester._runtime.files import disk_errors, output_path, staged
from harvester._runtime.workers import Resources, Workers, check_cancelled

_MODULES = {"parquet": "parquet_files", "csv": "csv_files", "nquads": "nquads", "teslaris": "teslaris.files"}
_SUFFIXES = {"json": "jsonld", "ndjson": "jsonl", "nq": "nquads"}


def export(
    store: GraphStore,
    out: str | os.PathLike[str],
    name: str | None,
    selection: Selection,
    resources: Resources,
    progress: Callable[[Progress], None],
) -> ExportReport:
    name = _format_name(Path(out), name)
    chosen: Format = getattr(import_module(f"harvester._export.{_MODULES.get(name, 'documents')}"), name.upper())
    path, graph = _destination(out, chosen), store.require_graph()
    count, notes = 0, Counter[str]()

    def pieces(workers: Workers, scratch: Path) -> Iterator[Piece]:
        nonlocal count
        progress(Progress("exporting", 0, None))
        encode = chosen.encode
        if chosen.prepare:
            (prepared := scratch / "prepared").mkdir()
            chosen.prepare(graph, selection, workers, prepared)
            encode = partial(encode, prepared)
        results = encoded(graph, selection, encode, workers, scratch, chosen.parses)
        for done, (result, total) in enumerate(results, 1):
            count += result.entities
            notes.update(result.notes)
            yield from result.pieces
            progress(Progress("exporting", done, total))

    with disk_errors(path), store.scratch() as scratch, Workers(resources) as workers, staged(path) as draft:
        chosen.write(pieces(workers, scratch), draft, notes)
        check_cancelled()
    return ExportReport(str(path), name, count, dict(sorted(notes.items())))


def _format_name(out: Path, given: str | None) -> str:
    suffix = out.suffix.lower().removeprefix(".")
    name, known = given or _SUFFIXES.get(suffix, suffix), get_args(ExportFormat)
    if name not in known:
        cause = f"{given!r} is not a format" if given else f"the suffix of {out} names no format"
        raise UsageError(f"{cause}; give --format with one of {', '.join(known)}")
    return name


def _destination(out: str | os.PathLike[str], chosen: Format) -> Path:
    """An earlier export is replaced; nothing else is."""
    path = output_path(out)
    if path.is_dir() and not chosen.files:
        raise UsageError(f"cannot write {out}: it is a folder, and this format is one file")
    if path.is_file() and chosen.files:
        raise UsageError(f"cannot write {out}: it is a file, and this format is a folder of files")
    if path.is_dir() and (others := sorted({each.name for each in path.iterdir()} - chosen.files)):
        raise UsageError(f"cannot replace the folder {out}: it holds {others[0]}, which is no part of this export")
    return path
