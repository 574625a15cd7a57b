"""The last step of building a graph, which gives its folder its name."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager

import orjson

from harvester._graph.graph import Graph
from harvester._graph.jobs import GraphJob
from harvester._runtime.files import checksum, staged


@contextmanager
def sealed(job: GraphJob, counts: dict[str, int]) -> Iterator[Graph]:
    """Opens the files in `job.index` as a graph, to whose folder the block adds the rest."""
    with staged(job.folder) as draft:
        shutil.move(job.index, draft)
        (draft / "layout.json").write_bytes(orjson.dumps(job.layout))
        (draft / "graph.json").write_bytes(orjson.dumps({"entities": counts, "sizes": {}}))
        yield Graph(draft)
        files = sorted(file for file in draft.iterdir() if file.name != "graph.json")
        sizes = {file.name: file.stat().st_size for file in files}
        about = {"entities": counts, "sizes": sizes, "checksums": {file.name: checksum(file) for file in files}}
        (draft / "graph.json").write_bytes(orjson.dumps(about))
