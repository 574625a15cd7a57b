"""What the tasks that build a graph are given. Their coordinator imports neither Arrow nor DuckDB."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from harvester._identifiers.curation import Curation
from harvester._runtime.workers import Resources
from harvester._store.manifest import Layout

#: By cluster, its `Curation.marks`.
Marks = dict[int, frozenset[tuple[int, int]]]


@dataclass(frozen=True)
class GraphJob:
    folder: Path
    layout: Layout
    curation: Curation
    scratch: Path
    resources: Resources

    @property
    def index(self) -> Path:
        """Where the graph's first files are written."""
        return self.scratch / "index"


class Share(NamedTuple):
    """Some of the works whose lists must be aligned."""

    mentions: Path  # an Arrow file
    marks: Marks
