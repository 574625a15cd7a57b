"""Tasks that need Arrow or DuckDB. Each imports them itself, so that the coordinator need not."""

from pathlib import Path

from harvester._graph.jobs import GraphJob, Share
from harvester._link.alignment import Slot
from harvester._runtime.files import read_json
from harvester._runtime.workers import Workers
from harvester._store.manifest import Outdated, Segment


def find_outdated(given: tuple[Path, list[Segment], dict[tuple[str, str], str]]) -> dict[str, Outdated]:
    from harvester._store.outdated import outdated_records

    return outdated_records(*given)


def build_graph(job: GraphJob, earlier: Path | None, workers: Workers, small: bool) -> dict[str, int]:
    """Gives the number of entities of each kind. `earlier` is a graph that it may be a mere revision of."""
    if shares := workers.run_here(_start, (job, earlier), small):
        undecided = [slot for slots in workers.map(_align, shares, small) for slot in slots]
        workers.run_here(_resume, (job, undecided), small)
    return dict(read_json(job.folder / "graph.json")["entities"])


def _start(given: tuple[GraphJob, Path | None]) -> list[Share]:
    from harvester._graph.revising import revise

    job, earlier = given
    if earlier and revise(earlier, job):
        return []
    from harvester._graph.building import start_building

    return start_building(job)


def _align(share: Share) -> list[Slot]:
    from harvester._graph.shares import align_share

    return align_share(share)


def _resume(aligned: tuple[GraphJob, list[Slot]]) -> None:
    from harvester._graph.building import resume_building

    resume_building(*aligned)
