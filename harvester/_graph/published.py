"""A store, with the graphs that it has published."""

from typing import TYPE_CHECKING

from harvester._errors import StoreError
from harvester._store.store import Store

if TYPE_CHECKING:
    from harvester._graph.graph import Graph


class GraphStore(Store):
    _graph: "Graph | None" = None

    def graph(self) -> "Graph | None":
        """The published graph, if there is one."""
        name = self.manifest().graph
        if name is None:
            return None
        graph = self._graph
        if graph is None or graph.folder.name != name or not graph.is_current():
            graph = self._graph = self.open_graph(name)
        return graph

    def close(self) -> None:
        """The graph's files are closed once its last reader is done. `graph` opens them again."""
        self._graph = None

    def require_graph(self) -> "Graph":
        if graph := self.graph():
            return graph
        raise StoreError(f"nothing has been harvested into {self.root} yet; run `harvester harvest`")

    def open_graph(self, name: str) -> "Graph":
        from harvester._graph.graph import Graph  # Arrow is slow to import

        return Graph(self.graphs / name)
