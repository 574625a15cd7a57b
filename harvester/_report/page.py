"""Filling in the page. Jinja escapes every value, and the page's own policy forbids scripts and requests."""

import os
from pathlib import Path

import jinja2

from harvester._graph.published import GraphStore
from harvester._graph.queries import queried
from harvester._inspect.conflicts import conflicts_of
from harvester._inspect.status import status_of
from harvester._inspect.summary import EXAMPLES, ConflictGroup, grouped
from harvester._model.kinds import KINDS
from harvester._registry.schema import Registry
from harvester._report.figures import Figures, figures_of
from harvester._runtime.files import disk_errors, output_path, write_file
from harvester._runtime.text import age, plain, without_markup
from harvester._runtime.workers import Resources, check_cancelled

_REJECTS = 10


def write_report(out: str | os.PathLike[str], registry: Registry, store: GraphStore, resources: Resources) -> Path:
    path, graph = output_path(out), store.require_graph()
    figures, conflicts = Figures(), list[ConflictGroup]()
    with disk_errors(path):
        if len(graph):
            with queried(graph, store, resources) as db:
                figures = figures_of(db, graph.layout.sources)
                conflicts = grouped(conflicts_of(graph, db, registry.curation, EXAMPLES))
        page = _template().render(
            status=status_of(registry, store, _REJECTS),
            counts=graph.counts,
            kinds=[kind for kind in KINDS if graph.counts.get(kind)],
            sources=graph.layout.sources,
            figures=figures,
            conflicts=conflicts,
        )
        check_cancelled()
        write_file(path, page.encode())
    return path


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: plain(value) if type(value) is str else value,
    )
    environment.filters |= {"number": "{:,}".format, "age": age, "without_markup": without_markup}
    return environment.get_template("page.html")
