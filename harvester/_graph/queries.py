"""A published graph opened for SQL."""

from collections.abc import Iterator
from contextlib import contextmanager

from harvester._graph.database import Database, attach_keys, attach_placement, database
from harvester._graph.graph import Graph
from harvester._runtime.workers import Resources
from harvester._store.store import Store


@contextmanager
def queried(graph: Graph, store: Store, resources: Resources) -> Iterator[Database]:
    """With the view `placed`: every key, and the entity of its record. The graph must not be empty."""
    with store.scratch() as scratch, database(scratch, resources.memory, resources.processes) as db:
        attach_keys(db, graph.segments, graph.layout)
        attach_placement(db, graph.placement)
        db.execute("create view placed as from keys join placement using (id)")
        yield db
