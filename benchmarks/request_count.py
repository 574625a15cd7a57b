"""The requests that `resolve` sends for one DOI, counted by an API on loopback that follows the specification."""

import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import orjson

from harvester import Federation
from measuring import Row

_DOI = "10.5555/counted"
_CONTEXT = "https://w3id.org/skg-if/context/1.1.0/skg-if.json"
_PRODUCT = {
    "local_identifier": "work",
    "entity_type": "product",
    "identifiers": [{"scheme": "doi", "value": _DOI}],
    "product_type": "literature",
    "titles": {"en": ["A counted work"]},
    "contributions": [{"by": "first", "role": "author"}, {"by": "second", "role": "author"}],
    "manifestations": [{"type": {"class": "http://purl.org/spar/fabio/JournalArticle"}, "biblio": {"in": "journal"}}],
}
_REFERRED_TO = {
    f"/{kind}s/{local}": {"local_identifier": local, "entity_type": kind, "name": f"The {local}"}
    for kind, local in (("person", "first"), ("person", "second"), ("venue", "journal"))
}


class _Api(ThreadingHTTPServer):
    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.paths = list[str]()


class _Handler(BaseHTTPRequestHandler):
    server: _Api

    def do_GET(self) -> None:
        url = urlsplit(self.path)
        self.server.paths.append(url.path)
        if url.path in _REFERRED_TO:
            self._answer(200, {"@context": _CONTEXT, "@graph": [_REFERRED_TO[url.path]]})
        elif _is_listing(url.path):
            found = [_PRODUCT] if url.path == "/products" and _DOI in unquote(url.query) else []
            meta = {"entity_type": "search_result_page", "part_of": {"total_items": len(found)}}
            self._answer(200, {"@context": _CONTEXT, "@graph": found, "meta": meta})
        else:
            self._answer(404, {"title": "Not found", "status": 404})

    def _answer(self, status: int, document: dict[str, Any]) -> None:
        body = orjson.dumps(document)
        head = f"HTTP/1.0 {status} \r\nContent-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n"
        self.wfile.write(head.encode() + body)


def _is_listing(path: str) -> bool:
    return path.count("/") == 1


@contextmanager
def _serving() -> Iterator[_Api]:
    with _Api() as api:
        threading.Thread(target=api.serve_forever).start()
        try:
            yield api
        finally:
            api.shutdown()


def for_one_doi(data: Path) -> Row:
    folder = data / "requests"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    with _serving() as api:
        source = {"api": f"http://127.0.0.1:{api.server_port}", "profile": "spec"}
        (folder / "registry.yaml").write_bytes(orjson.dumps({"sources": {"counting": source}}))
        with Federation(folder / "registry.yaml", folder / "store") as opened:
            matches = opened.resolve(_DOI).matches
    if len(matches) != 1 or not _REFERRED_TO.keys() <= set(api.paths):
        raise SystemExit(f"{_DOI} or what it refers to was not fetched; the requests were for {api.paths}")
    listings = sum(map(_is_listing, api.paths))
    others = len(api.paths) - listings
    return Row(
        "Requests for a DOI that a `spec` source has as a product",
        f"{listings}, and {others} for the {len(_REFERRED_TO)} entities that it refers to",
        "1, and what it refers to",
        listings == 1 and others == len(_REFERRED_TO),
    )
