"""What searching is like at all the services that do not speak SKG-IF."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar

import orjson

from harvester._errors import SourceError, UnsupportedError
from harvester._model.kinds import Kind, kinds_asked
from harvester._model.records import Record
from harvester._net.client import Session
from harvester._runtime.concurrency import map_concurrently
from harvester._sources.searches.base import Results, Searcher
from harvester._sources.service_api import read_native
from harvester._sources.services.base import Service, encoded

PAGE_SIZE = 100
#: Pages by number or offset go no further than so many records.
DEEPEST = 10_000
#: Their search engines keep these within a word, as in "don't" and "2.0".
INNER_SIGNS = ".'\u2019"
_BATCH_BYTES = 2500


class ServiceSearcher(Searcher):
    shows_all = True
    #: Those that it has records of its own for.
    kinds: ClassVar[tuple[Kind, ...]]

    def __init__(self, session: Session, kind: Kind, service: Service) -> None:
        super().__init__(session, kind)
        self.service = service
        self._whole_urls: dict[str, str] = {}  # by the local URLs of the records that a list has cut
        if kind not in self.kinds:
            raise UnsupportedError(f"it lists no {kind}s")

    @abstractmethod
    def next_url(self, url: str, document: Any) -> str | None: ...

    async def page(self, url: str, first: str) -> Results:
        answer, service = await self.session.get(url), self.service
        if answer.refused and url == first:
            raise UnsupportedError(f"it refuses the filter: {answer.problem}")
        if not answer.ok:
            raise SourceError(answer.problem + ("; check `api` in the registry" if url == first else ""))
        if (items := service.items(answer.json)) is None:
            raise SourceError(f"the answer is not a list of its records ({answer.url})")
        results = Results([], [], service.total(answer.json), self.next_url(url, answer.json) if items else None)
        for item in (each for each in items if not service.is_withdrawn(each)):
            records, reader = read_native(self.session, orjson.dumps(item))
            results.rejected += reader.rejected
            if records and records[0].kind in kinds_asked(self.kind):
                results.candidates.append(records[0])
                results.others += records[1:]
                if service.is_cut(item) and (whole := service.record_url(service.identity(item) or "")):
                    results.cut.add(records[0].url)
                    self._whole_urls[records[0].url] = whole
        return results

    async def complete(self, matches: list[Record], records: list[Record]) -> str | None:
        async def make_whole(match: Record) -> None:
            answer = await self.session.get(self._whole_urls[match.url])
            if not answer.ok:
                raise answer.failure()
            read = read_native(self.session, answer.body)[0]
            if read and read[0].url == match.url:
                match.data = read[0].data
                records.extend(read[1:])

        cut = [each for each in matches if each.url in self._whole_urls]
        await map_concurrently(make_whole, cut, self.session.client.rate_limits.parallel)
        return None


def in_batches(dois: Iterable[str]) -> Iterator[list[str]]:
    """As many as a page and a URL hold. A list is split on every comma, so a DOI with one is left out."""
    batch, size = list[str](), 0
    for doi in (each for each in dois if "," not in each):
        if batch and (len(batch) == PAGE_SIZE or size > _BATCH_BYTES):
            yield batch
            batch, size = [], 0
        batch.append(doi)
        size += len(encoded(doi)) + len(",doi:")
    if batch:
        yield batch
