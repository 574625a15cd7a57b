"""The routes. Each request reads the manifest, and so sees the newest harvest."""

import logging
from functools import lru_cache
from http import HTTPStatus
from typing import Any

import orjson
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.cors import CORSMiddleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from harvester._errors import StoreError, UnsupportedError
from harvester._graph.graph import Graph
from harvester._graph.published import GraphStore
from harvester._graph.referenced import MAX_FROM_GRAPH, referenced_by
from harvester._identifiers.curation import Curation
from harvester._identifiers.question import SHOWN_FIELDS
from harvester._link.memory import MemoryGraph
from harvester._model.kinds import COLLECTIONS, Kind
from harvester._model.ontology import API_CONTEXT_URL, CONTEXT_URL, OWN_TERMS, output_context
from harvester._model.records import Json
from harvester._runtime.workers import Resources
from harvester._serve.catalogue import Catalogue
from harvester._serve.conform import conform
from harvester._serve.pages.negotiation import VaryOnAccept, wants_page
from harvester._serve.pages.rendering import error_page
from harvester._serve.pages.routes import page_routes

_log = logging.getLogger("harvester")
_PAGE_SIZE, _MAX_PAGE_SIZE = 100, 1000
_CONTEXT = [CONTEXT_URL, API_CONTEXT_URL, OWN_TERMS]
_MIDDLEWARE = [
    Middleware(CORSMiddleware, allow_origins=["*"], allow_methods=["GET", "HEAD"], allow_headers=["*"]),
    Middleware(GZipMiddleware, compresslevel=4),
    Middleware(VaryOnAccept),
]


def application(store: GraphStore, resources: Resources) -> Starlette:
    skg = _Skg(store, resources)
    routes = [
        *page_routes(store, skg.current),
        Route("/", skg.index),
        Route("/list_schemes", skg.list_schemes),
        *(Route(f"/{word}/{{question:path}}", skg.resolve) for word in ("resolve", "search")),
        Route("/{listing}", skg.listing),
        Route("/{listing}/{identifier:path}", skg.entity),
    ]
    return Starlette(
        routes=routes,
        middleware=_MIDDLEWARE,
        exception_handlers=dict.fromkeys((HTTPException, StoreError, UnsupportedError), _error),
    )


def _json(content: Any, status: int = 200) -> Response:
    headers = {"X-Content-Type-Options": "nosniff"}
    return Response(orjson.dumps(content), status, headers, "application/json")


def _error(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        status, detail = error.status_code, error.detail
    elif isinstance(error, UnsupportedError):
        status, detail = 422, str(error)
    else:  # its text has paths of this machine
        _log.warning("%s", error)
        status, detail = 503, "the graph cannot be read now"
    problem = {"title": HTTPStatus(status).phrase, "status": str(status), "detail": detail}
    response = error_page(request, status, detail) if wants_page(request) else _json(problem, status)
    response.headers.update(getattr(error, "headers", None) or {})  # `Allow`, on a 405
    return response


class _Skg:
    def __init__(self, store: GraphStore, resources: Resources) -> None:
        self._store = store

        @lru_cache(4)
        def catalogue(graph: Graph) -> Catalogue:
            return Catalogue(graph, store, resources)

        self._catalogue, self._open = catalogue, lru_cache(4)(store.open_graph)

    def current(self) -> Catalogue:
        return self._catalogue(self._store.require_graph())

    def index(self, request: Request) -> Response:
        routes = ("list_schemes", "resolve/{scheme}:{id}", *COLLECTIONS)
        return _json({"routes": [f"{request.base_url}{route}" for route in routes]})

    def list_schemes(self, request: Request) -> Response:
        return _json(["local", *self.current().schemes])

    def resolve(self, request: Request) -> Response:
        scheme, _, value = request.path_params["question"].partition(":")
        if not (scheme and value):
            raise HTTPException(400, "ask for <scheme>:<id>")
        catalogue = self.current()
        found = catalogue.by_local_identifier(value) if scheme == "local" else catalogue.by_pid(scheme, value)
        if not found:
            raise HTTPException(404, "no entity has this identifier")
        graph = catalogue.graph
        matches = graph.entities(found[:MAX_FROM_GRAPH])
        referenced = referenced_by(matches, MemoryGraph([], Curation(), graph), graph)
        return _json({"@context": output_context(), "@graph": [*matches, *referenced]})

    def entity(self, request: Request) -> Response:
        kind, identifier, catalogue = _kind(request), request.path_params["identifier"], self.current()
        if not identifier:
            return self.listing(request)
        found = [each for each in catalogue.by_local_identifier(identifier) if catalogue.is_listed(each, kind)]
        if not found:
            raise HTTPException(404, f"no {kind} has this local identifier")
        meta = {"local_identifier": _own_url(request), "entity_type": "single_entity"}
        return _json(
            {"@context": _CONTEXT, "meta": meta, "@graph": list(map(conform, catalogue.graph.entities(found[:1])))}
        )

    def listing(self, request: Request) -> Response:
        kind, number = _kind(request), _number(request, "page", 1)
        size = min(_number(request, "page_size", _PAGE_SIZE), _MAX_PAGE_SIZE)
        run, catalogue = self._of_run(request)
        typed = ",".join(request.query_params.getlist("filter"))
        page, total = catalogue.page(kind, typed, (number - 1) * size, size)

        def link(to: int) -> Json:
            url = request.url.include_query_params(run=run, page=to, page_size=size)
            return {"local_identifier": str(url), "entity_type": "search_result_page"}

        last = max(1, -(-total // size))
        whole = {"local_identifier": str(request.url.remove_query_params(["page", "page_size", "run"]))}
        whole |= {"entity_type": "search_result"}
        meta = link(number) | {
            "part_of": whole | {"total_items": total, "first_page": link(1), "last_page": link(last)}
        }
        meta |= {"prev_page": link(min(number - 1, last))} if number > 1 else {}
        meta |= {"next_page": link(number + 1)} if number < last else {}
        graph = catalogue.graph
        entities = graph.entities(page)
        if request.query_params.get("include") == "referenced":  # `find` knows our server by this word in `meta`
            entities += referenced_by(entities, MemoryGraph([], Curation(), graph), graph, SHOWN_FIELDS)
            meta |= {"included": "referenced"}
        return _json({"@context": _CONTEXT, "meta": meta, "@graph": list(map(conform, entities))})

    def _of_run(self, request: Request) -> tuple[int, Catalogue]:
        """Links name their run, so that a harvest in the middle of a client's paging shifts nothing."""
        current = self.current()
        graphs = {run.report.run: run.graph for run in self._store.manifest().runs if run.graph}
        run = _number(request, "run", max(graphs))
        if (name := graphs.get(run)) is None:
            raise HTTPException(410, f"run {run} is not kept; start again at the first page")
        return run, current if name == current.graph.folder.name else self._catalogue(self._open(name))


def _own_url(request: Request) -> str:
    return str(request.base_url).rstrip("/") + bytes(request.scope["raw_path"]).decode("latin-1")


def _kind(request: Request) -> Kind:
    if kind := COLLECTIONS.get(request.path_params["listing"]):
        return kind
    raise HTTPException(404, f"no such route; the listings are {', '.join(COLLECTIONS)}")


def _number(request: Request, name: str, default: int) -> int:
    typed = request.query_params.get(name, str(default))
    if not (typed.isascii() and typed.isdecimal() and len(typed) < 13 and int(typed) > 0):
        raise UnsupportedError(f"{name} must be a whole number, from 1")
    return int(typed)
