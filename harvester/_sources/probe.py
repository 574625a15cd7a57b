"""Finding out whether a source can be reached, and what it offers."""

import anyio

from harvester._errors import SourceError
from harvester._identifiers.local import is_url
from harvester._model.results import SourceInfo
from harvester._net.client import Client, Mode, Session
from harvester._runtime.concurrency import map_concurrently
from harvester._sources.pages import listing_url, page_of, without_page_size
from harvester._sources.resolver import Resolver
from harvester._sources.services import service_of
from harvester._sources.services.base import Service

#: Each has its own timeout, which a long list of files must not spend in the queue.
_AT_ONCE = 4


async def probe(client: Client, timeout: float) -> SourceInfo:
    source = client.source
    probes = {"resolver": _resolver, "api": _api, "dump": _dump}
    protocols = [name for name in probes if getattr(source, name)]
    targets = [(name, getattr(source, name), name) for name in protocols if name != "dump"]
    for file in source.dump_files:
        is_named = len(source.dump_locations) > 1 and is_url(file.location)  # a path is in its own message
        targets.append(("dump", file.location, f"dump: {file.place}" if is_named else "dump"))
    problems = []

    async def attempt(target: tuple[str, str, str]) -> list[str]:
        protocol, location, shown = target
        try:
            with anyio.fail_after(timeout):
                return await probes[protocol](client, location)
        except (SourceError, TimeoutError) as error:
            problems.append(f"{shown}: {str(error) or f'no answer in {timeout:g} s'}")
            return []

    schemes = [scheme for found in await map_concurrently(attempt, targets, _AT_ONCE) for scheme in found]
    return SourceInfo(client.name, not problems, protocols, list(dict.fromkeys(schemes)), "; ".join(problems) or None)


async def _resolver(client: Client, url: str) -> list[str]:
    return list(await Resolver(url, "").schemes(Session(client, Mode.REFRESH)))


async def _api(client: Client, api: str) -> list[str]:
    profile, session = client.source.profile, Session(client, Mode.REFRESH)
    if profile.service:
        return await _service(service_of(profile.service, api), session)
    if profile.pid_in_path:  # doira's mEDRA service has no listing at all
        await session.get(f"{api}/{next(iter(profile.listings.values()))}/10.5555/12345678")
    elif profile.listings:
        listing = next(iter(client.source.harvest or profile.listings))
        url = listing_url(api, profile.model_copy(update={"page_size": 10}), listing, [])
        answer = await session.get(url)
        if answer.refused:
            answer = await session.get(without_page_size(url))
        if not answer.ok:
            raise SourceError(f"{listing} gave {answer.problem}")
        page_of(answer, url, api)
    return ["local", *profile.known_schemes()]


async def _service(service: Service, session: Session) -> list[str]:
    answer = await session.get(f"{service.api}/{service.probe_path}")
    if not answer.ok or service.items(answer.json) is None:
        raise SourceError(f"it gave no list of records: {answer.problem}")
    return ["local", *service.schemes]


async def _dump(client: Client, dump: str) -> list[str]:
    if not is_url(dump):
        if not await anyio.Path(dump).exists():
            raise SourceError(f"no such file or folder: {dump}")
        return []
    async with client.wire.open(dump, {"Accept": "*/*", "Range": "bytes=0-0"}) as response:
        if not response.is_success:
            raise SourceError(f"HTTP {response.status_code}")
        if "html" in response.headers.get("content-type", ""):
            raise SourceError("got an HTML page instead of data; check the URL")
    return []
