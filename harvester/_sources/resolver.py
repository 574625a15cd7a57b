"""The resolver protocol: `list_schemes`, then `resolve/` or the older `search/`."""

import re
from urllib.parse import unquote

import anyio

from harvester._errors import SourceError, UnsupportedError
from harvester._identifiers.pids import pid
from harvester._identifiers.query import Query
from harvester._net.answers import Answer, NotJsonError
from harvester._net.client import Session
from harvester._sources.contexts import read_answer
from harvester._sources.lookup import Lookup, path_segment

_ROUTES = ("resolve", "search")
_ISSNS = ("issn", "eissn", "lissn")


class Resolver:
    """Lives for one list of IDs, and asks for the schemes once."""

    def __init__(self, url: str, base: str) -> None:
        self._url, self._base = url, base
        self._schemes: dict[str, str] | None = None
        self._listing = anyio.Lock()
        self._route: str | None = None

    async def schemes(self, session: Session) -> dict[str, str]:
        """Each scheme's canonical name, and the source's own spelling of it."""
        async with self._listing:
            if self._schemes is None:
                answer = await session.get(f"{self._url}/list_schemes")
                if not answer.ok:
                    raise SourceError(f"list_schemes gave {answer.problem}; is this a resolver, not an `api`?")
                listed = answer.json.get("schemes") if isinstance(answer.json, dict) else answer.json
                if not isinstance(listed, list):
                    raise SourceError("list_schemes gave no list")
                self._route = await session.recall(self._url)
                self._schemes = {pid(each, "").scheme: each for each in listed if isinstance(each, str)}
            return self._schemes

    async def ask(self, session: Session, lookup: Lookup) -> None:
        for scheme, value in self._questions(lookup.query, await self.schemes(session)):
            if answer := await self._get(session, f"{path_segment(scheme)}:{path_segment(value)}"):
                records, rejected = await read_answer(answer.json, session, None)
                if lookup.take(records, rejected, records):
                    return

    def _questions(self, query: Query, schemes: dict[str, str]) -> list[tuple[str, str]]:
        if query.pid:
            own, value = query.pid.scheme, query.pid.value
            alike = [(each, value) for each in _ISSNS if own in _ISSNS]
            scheme, _, rest = query.pid.name.partition(":")
            if known := [each for each in [(own, value), *alike, (scheme, rest)] if each[0] in schemes]:
                return [(schemes[known[0][0]], known[0][1])]
            raise UnsupportedError(f"it does not list the scheme {own}")
        ids = [query.local] if query.local else local_ids(query.url or "", self._base)
        questions = [(schemes["local"], each) for each in ids if "local" in schemes]
        if query.url and "url" in schemes:
            questions.append((schemes["url"], query.url))
        if not questions:
            raise UnsupportedError("it does not list the scheme local")
        return questions

    async def _get(self, session: Session, question: str) -> Answer | None:
        """A 404 can mean "no such route", so until one route has worked, both are tried."""
        absent, trouble = False, None
        for route in [self._route] if self._route else _ROUTES:
            try:
                answer = await session.get(f"{self._url}/{route}/{question}")
            except NotJsonError as error:  # some sites answer every unknown path with their home page
                if "challenge" in str(error):
                    raise
                trouble = trouble or SourceError(str(error))
                continue
            if answer.ok:
                if self._route is None:
                    self._route = route
                    await session.remember(self._url, route)
                return answer
            absent |= answer.absent
            if answer.status in (400, 414, 422):
                trouble = UnsupportedError(f"it refuses this identifier: {answer.problem}")
            elif answer.refused:
                trouble = trouble or SourceError(f"{route}/ gave {answer.problem}")
        if trouble and (not absent or isinstance(trouble, UnsupportedError)):
            raise trouble
        return None


def local_ids(url: str, base: str) -> list[str]:
    """How a source may know a local URL: without its base, which only an answer would tell for sure, or whole."""
    if url.startswith(base) and url != base:
        return [unquote(url.removeprefix(base)), url]
    if sandboxed := re.fullmatch(r"https://w3id\.org/skg-if/sandbox/[^/]+/(.+)", url):
        return [url, unquote(sandboxed[1])]
    return list(dict.fromkeys(filter(None, [url, unquote(url.rpartition("/")[2])])))
