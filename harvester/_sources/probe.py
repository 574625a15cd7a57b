"""Finding out whether a source can be reached, and what it offers."""

from typing import NamedTuple

import anyio

from harvester._errors import SourceError
from harvester._identifiers.local import is_url
from harvester._model.results import SourceInfo
from harvester._net.client import Client, Mode, Session
from harvester._runtime.concurrency import map_concurrently
from harvester._runtime.text import faults_of_files
from harvester._sources.resolver import Resolver
from harvester._sources.scheme_trials import SchemeTrials, Seen
from harvester._sources.services import service_of
from harvester._sources.services.base import Service

#: Each has its own timeout, which a long list of files must not spend in the queue.
_AT_ONCE = 4


class _Target(NamedTuple):
    protocol: str
    location: str
    file: str = ""  # as it is shown, if it is one of several


async def probe(client: Client, timeout: float) -> SourceInfo:
    source = client.source
    probes = {"resolver": _resolver, "api": _api, "dump": _dump}
    protocols = [name for name in probes if getattr(source, name)]
    targets = [_Target(name, getattr(source, name)) for name in protocols if name != "dump"]
    for file in source.dump_files:
        is_named = len(source.dump_locations) > 1 and is_url(file.location)  # a path is in its own message
        targets.append(_Target("dump", file.location, file.place if is_named else ""))
    failures: dict[_Target, str] = {}

    async def attempt(target: _Target) -> Seen:
        seen = Seen()
        try:
            with anyio.fail_after(timeout):
                await probes[target.protocol](client, target.location, seen)
        except (SourceError, TimeoutError) as error:
            if seen.is_reached:
                seen.remark = f"not every scheme could be tried in {timeout:g} s"
            else:
                failures[target] = str(error) or f"no answer in {timeout:g} s"
        return seen

    found = await map_concurrently(attempt, targets, _AT_ONCE)
    failed = [each for each in targets if each in failures]
    problems = [f"{each.protocol}: {failures[each]}" for each in failed if not each.file]
    if of_files := faults_of_files((each.file, failures[each]) for each in failed if each.file):
        problems.append(f"dump: {of_files}")
    schemes = list(dict.fromkeys(scheme for each in found for scheme in each.schemes))
    detail = "; ".join([*problems, *(each.remark for each in found if each.remark)])
    return SourceInfo(client.name, not problems, protocols, schemes, detail or None)


async def _resolver(client: Client, url: str, seen: Seen) -> None:
    seen.schemes += await Resolver(url, "").schemes(Session(client, Mode.REFRESH))


async def _api(client: Client, api: str, seen: Seen) -> None:
    profile, session = client.source.profile, Session(client, Mode.REFRESH)
    if profile.service:
        seen.schemes += await _service(service_of(profile.service, api), session)
        return
    trials, pages = SchemeTrials(session, api, seen), {}
    if profile.pid_in_path:  # doira's mEDRA service has no listing at all
        await session.get(f"{api}/{next(iter(profile.listings.values()))}/10.5555/12345678")
    elif profile.listings:
        listing = next(iter(client.source.harvest or profile.listings))
        pages[listing] = await trials.first_page(listing)
    seen.is_reached = True
    await trials.run(pages)


async def _service(service: Service, session: Session) -> list[str]:
    answer = await session.get(f"{service.api}/{service.probe_path}")
    if not answer.ok or service.items(answer.json) is None:
        raise SourceError(f"it gave no list of records: {answer.problem}")
    return ["local", *service.schemes]


async def _dump(client: Client, dump: str, _: Seen) -> None:
    if not is_url(dump):
        if not await anyio.Path(dump).exists():
            raise SourceError(f"no such file or folder: {dump}")
        return
    async with client.wire.open(dump, {"Accept": "*/*", "Range": "bytes=0-0"}) as response:
        if not response.is_success:
            raise SourceError(f"HTTP {response.status_code}")
        if "html" in response.headers.get("content-type", ""):
            raise SourceError("got an HTML page instead of data; check the URL")
