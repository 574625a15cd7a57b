"""The task that links a graph. It imports Arrow and DuckDB itself, so that the coordinator need not."""

from dataclasses import dataclass
from pathlib import Path

from harvester._identifiers.curation import Curation
from harvester._store.manifest import Layout


@dataclass(frozen=True)
class GraphJob:
    folder: Path
    layout: Layout
    curation: Curation
    scratch: Path
    memory: int
    threads: int


def link_job(job: GraphJob) -> dict[str, int]:
    from harvester._graph.building import build_graph
    from harvester._graph.database import database

    return build_graph(job.folder, job.layout, job.curation, database(job.scratch, job.memory, job.threads))
