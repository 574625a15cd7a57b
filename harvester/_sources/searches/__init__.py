"""Putting a question to a source: which of its filters say each part, and how its answers page."""

from importlib import import_module

from harvester._model.kinds import Kind
from harvester._net.client import Session
from harvester._sources.searches.base import Searcher
from harvester._sources.searches.skgif import skgif_searcher
from harvester._sources.services import service_of


async def searcher_for(session: Session, kind: Kind) -> Searcher:
    """Of a source with an `api`. Raises UnsupportedError if it lists nothing of this kind."""
    source = session.client.source
    assert source.api
    if not (name := source.profile.service):
        return await skgif_searcher(session, source.api, kind)
    searcher: Searcher = import_module(f"{__name__}.{name}").SEARCHER(session, kind, service_of(name, source.api))
    return searcher
