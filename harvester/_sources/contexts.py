"""Remote JSON-LD contexts other than the official ones."""

import logging
from dataclasses import replace
from typing import Any
from urllib.parse import urljoin

from harvester._errors import SourceError, UnreachableError
from harvester._identifiers.local import is_url
from harvester._model.kinds import Kind
from harvester._model.records import Record, Rejected
from harvester._net.addresses import origin
from harvester._net.client import Client, Mode, Session
from harvester._net.failures import PassingError
from harvester._read.context import ContextNeededError
from harvester._read.reader import Reader
from harvester._read.settings import Outage

_log = logging.getLogger("harvester")
_W3ID = (("https", "w3id.org", 443), ("http", "w3id.org", 80))
_MAX_FETCHED, _MAX_NAMED = 32, 1000


async def add_context(known: dict[str, Any], url: str, client: Client, mode: Mode) -> None:
    """Adds the context at `url`, an Outage if it may be had another time, or the reason why there is none."""
    if len(known) >= _MAX_NAMED or sum(not isinstance(each, str) for each in known.values()) >= _MAX_FETCHED:
        raise SourceError(f"its documents name too many remote contexts: {len(known)} so far")
    known[url] = await _fetch(url, client, mode)
    if isinstance(failure := known[url], str | Outage):
        _log.warning("%s: %s", client.name, failure.reason if isinstance(failure, Outage) else failure)


async def _fetch(url: str, client: Client, mode: Mode) -> Any:
    source = client.source
    own = [each for each in (source.resolver, source.api, *source.dump_locations) if each and is_url(each)]
    try:
        target = urljoin(f"{own[0]}/" if source.resolver or source.api else own[0], url) if own else url
        allowed = origin(target) in (*_W3ID, *map(origin, own))
    except (ValueError, SourceError):
        allowed = False
    if not allowed:
        return f"the context {url[:200]} was not fetched: only w3id.org and the source's own origin are asked"
    try:
        answer = await Session(client, mode).get(target)
    except SourceError as error:
        try:
            answer = await Session(client, Mode.OFFLINE).get(target)
        except SourceError:
            reason = f"cannot get the context {url[:200]}: {error}"
            if mode is Mode.OFFLINE or isinstance(error, PassingError | UnreachableError):
                return Outage(reason)
            raise SourceError(reason) from None
    if answer.ok and isinstance(answer.json, dict) and "@context" in answer.json:
        return [answer.json["@context"]] if isinstance(answer.json["@context"], str) else answer.json["@context"]
    return f"{url[:200]} is no JSON-LD context (HTTP {answer.status})"


async def read_answer(document: Any, session: Session, kind: Kind | None) -> tuple[list[Record], list[Rejected]]:
    """Raises SourceError if all that it holds needs a context that cannot be had now."""
    client = session.client
    settings = replace(client.registry.read_settings(client.name), contexts={})
    while True:
        reader = Reader(settings, kind)
        try:
            records = reader.value(document)
        except ContextNeededError as needed:
            await add_context(settings.contexts, str(needed), client, session.mode)
            continue
        if reader.deferred and not records:
            raise SourceError(reader.deferred[0])
        return records, reader.rejected
