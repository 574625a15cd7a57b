"""The pages' routes."""

from collections.abc import Callable
from functools import lru_cache, partial

from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.routing import Route

from harvester._errors import IdentifierError, UsageError
from harvester._graph.published import GraphStore
from harvester._model.kinds import COLLECTIONS, Kind, kinds_asked
from harvester._runtime.text import shortened
from harvester._serve.catalogue import Catalogue
from harvester._serve.pages.details import details_of
from harvester._serve.pages.finder import Finder
from harvester._serve.pages.form import Form
from harvester._serve.pages.links import entity_page
from harvester._serve.pages.names import names_of
from harvester._serve.pages.negotiation import BrowserRoute
from harvester._serve.pages.rendering import error_page, page, root_of
from harvester._serve.pages.results import PAGE_SIZE, results_of
from harvester._serve.pages.wording import NOUNS, noun


def page_routes(store: GraphStore, current: Callable[[], Catalogue]) -> list[Route]:
    """They go before the API's, some of whose addresses they answer for a browser."""
    pages = _Pages(store, current)
    return [
        BrowserRoute("/", pages.home),
        Route("/browse", pages.results),
        Route("/view", pages.entity),
        *(
            BrowserRoute(f"/{listing}/{{identifier:path}}", partial(pages.listed_entity, kind))
            for listing, kind in COLLECTIONS.items()
        ),
    ]


class _Pages:
    def __init__(self, store: GraphStore, current: Callable[[], Catalogue]) -> None:
        self._store, self._current, self._finder_in = store, current, lru_cache(1)(Finder)

    def _finder(self) -> Finder:
        return self._finder_in(self._current())

    def home(self, request: Request) -> Response:
        graph, manifest = self._finder().graph, self._store.manifest()
        counts = {kind: sum(len(graph.span(each)) for each in kinds_asked(kind)) for kind in NOUNS}
        records = dict.fromkeys(graph.layout.sources, 0)
        for source, segment in graph.layout.segments:
            records[graph.layout.sources[source]] += sum(segment.by_kind.values())
        return page(request, "home.html", counts=counts, records=records, harvested=manifest.runs[-1].report.time)

    def results(self, request: Request) -> Response:
        finder = self._finder()
        try:
            form = Form.sent_in(request.query_params)
            results = results_of(finder, form)
        except UsageError as error:
            return error_page(request, 400, str(error))
        if results.is_exact and results.listed.total == 1:
            return RedirectResponse(root_of(request) + entity_page(results.listed.items[0].url), 303)
        if form.page > results.last_page:
            return error_page(request, 404, f"these results end at page {results.last_page:,}")
        names, first = names_of(finder.graph, results.references()), (form.page - 1) * PAGE_SIZE + 1
        return page(request, "results.html", form=form, results=results, names=names, first=first)

    def entity(self, request: Request) -> Response:
        finder, typed = self._finder(), request.query_params.get("id", "")
        try:
            found = finder.having(finder.query(typed))
        except IdentifierError as error:
            return error_page(request, 400, str(error))
        if not found:
            return error_page(request, 404, f"nothing in this graph has the identifier {shortened(typed, 300)}")
        return _entity_page(request, finder, found[0])

    def listed_entity(self, kind: Kind, request: Request) -> Response:
        finder = self._finder()
        for number in finder.catalogue.by_local_identifier(request.path_params["identifier"]):
            if finder.catalogue.is_listed(number, kind):
                return _entity_page(request, finder, number)
        return error_page(request, 404, f"no {noun(kind)} has this local identifier")


def _entity_page(request: Request, finder: Finder, number: int) -> Response:
    details = details_of(finder.graph, number, in_full=request.query_params.get("all") == "1")
    return page(request, "entity.html", details=details, names=names_of(finder.graph, details.references))
