"""What differs between the graphs of two runs."""

from collections.abc import Iterator

from harvester._errors import UsageError
from harvester._graph.database import database, literal, rows
from harvester._graph.graph import Graph
from harvester._graph.published import GraphStore
from harvester._identifiers.local import is_volatile, split_kind
from harvester._inspect.digests import digests_of
from harvester._model.kinds import FAMILY, Kind
from harvester._model.results import Change
from harvester._runtime.workers import Resources, Workers, check_cancelled
from harvester._store.manifest import Manifest

# Entities with a volatile URL can be equal, so each is paired with one of its equals.
# Two kinds can have one URL, if a provider's id ends in `#<kind>`; those are paired by kind.
_DIFFERENCES = """
create table old as
    select *, row_number() over (partition by identity order by url, kind) as n from read_parquet({old});
create table new as
    select *, row_number() over (partition by identity order by url, kind) as n from read_parquet({new});
create table differences as
    select coalesce(new.kind, old.kind) as kind, old.url as before, old.same_as, new.url as now
    from old full join new using (identity, n) where old.digest is distinct from new.digest;
from differences order by coalesce(before, now), before nulls last, kind
"""


def changes_since(store: GraphStore, since: int | None, resources: Resources) -> Iterator[Change]:
    manifest = store.manifest()
    new = store.open_graph(manifest.graph) if manifest.graph else store.require_graph()
    name = _graph_of(manifest, manifest.runs[-1].report.run - 1 if since is None else since)
    if name == manifest.graph:
        return
    with store.scratch() as scratch:
        with Workers(resources) as workers:
            old = store.open_graph(name) if name else None
            sides = {"old": (old, new), "new": (new, old)}
            files = {side: literal(digests_of(*graphs, workers, scratch / side)) for side, graphs in sides.items()}
        with database(scratch, resources.memory, resources.processes) as db:
            for kind, before, others, now in rows(db, _DIFFERENCES, **files):
                check_cancelled()
                if before is None:
                    yield Change("added", kind, now)
                else:
                    yield from _fate(new, kind, before, others, remains=now is not None)


def _graph_of(manifest: Manifest, run: int) -> str | None:
    """Run 0 is the empty store."""
    graphs = {0: None} | {each.report.run: each.graph for each in manifest.runs}
    if run not in graphs:
        kept = f"{manifest.runs[0].report.run} to {manifest.runs[-1].report.run}"
        raise UsageError(f"run {run} is not kept; the kept runs are {kept} (`keep_runs` in the registry)")
    return graphs[run]


def _fate(graph: Graph, kind: Kind, url: str, others: list[str], remains: bool) -> Iterator[Change]:
    """Follows each of an old entity's URLs into the new graph."""
    heirs = dict.fromkeys(_heir(graph, each, kind) for each in (url, *others) if not is_volatile(each))
    moves = [heir for heir in heirs if heir and heir != url]
    if remains:
        yield Change("changed", kind, url)
    elif not moves:
        yield Change("removed", kind, url)
    yield from (Change("split" if remains else "moved", kind, url, heir) for heir in moves)


def _heir(graph: Graph, url: str, kind: Kind) -> str | None:
    hits = [hit for hit in graph.hits(url) or graph.hits(split_kind(url)[0]) if FAMILY[hit.kind] == FAMILY[kind]]
    return min(hits, key=lambda hit: hit.kind != kind).url if hits else None
