"""Asking a service that does not speak SKG-IF about one identifier."""

import orjson

from harvester._errors import SourceError, UnsupportedError
from harvester._identifiers.keys import pids_of
from harvester._identifiers.query import Query
from harvester._model.records import FULL, Json, Record, Role
from harvester._net.answers import Answer
from harvester._net.client import Session
from harvester._read.crosswalks.reader import ServiceReader
from harvester._sources.lookup import Lookup, carries
from harvester._sources.services.base import Service


class ServiceApi:
    def __init__(self, service: Service) -> None:
        self._service = service

    async def ask(self, session: Session, lookup: Lookup) -> None:
        query = lookup.query
        if not (urls := self._service.urls_for(query)):
            raise UnsupportedError(f"it cannot be asked by {query.pid.scheme}" if query.pid else "it has no such id")
        for url in urls:
            await self.take(session, lookup, await session.get(url), url)
            if lookup.matches:
                return

    async def take(self, session: Session, lookup: Lookup, answer: Answer, asked: str) -> None:
        """Raises unless the answer has the record, or proves that there is none."""
        if answer.absent and self._service.says_absent(answer):
            return
        if answer.refused:
            raise UnsupportedError(f"it refuses this identifier: {answer.problem}")
        if answer.absent:
            raise SourceError(f"{answer.problem}; check `api` in the registry")
        listed = answer.json if isinstance(answer.json, list) else self._service.items(answer.json)
        if listed is None:
            _take_record(session, lookup, answer, asked)
            return
        for item in listed:
            _take_item(session, lookup, await self._whole(session, item))
        if not lookup.matches and len(listed) < (self._service.total(answer.json) or 0):
            raise UnsupportedError("it answers the filter with other records")

    async def _whole(self, session: Session, item: Json) -> bytes:
        service = self._service
        if service.is_cut(item) and (url := service.record_url(service.identity(item) or "")):
            if (answer := await session.get(url)).ok:
                return answer.body
            raise answer.failure()
        return orjson.dumps(item)


def read_native(session: Session, text: bytes) -> tuple[list[Record], ServiceReader]:
    reader = ServiceReader(session.client.registry.read_settings(session.client.name))
    return reader.records(text), reader


def _take_item(session: Session, lookup: Lookup, text: bytes) -> None:
    """What is asked for may be the record, or an entity that it names."""
    records, reader = read_native(session, text)
    if not lookup.take(records, reader.rejected, records):
        return
    if any(match.form == FULL for match in lookup.matches):
        lookup.remark = _lost_remark(reader) or lookup.remark


def _take_record(session: Session, lookup: Lookup, answer: Answer, asked: str) -> None:
    """A service that redirects to another record says that it is the same."""
    records, reader = read_native(session, answer.body)
    query = lookup.query
    if records and not carries(records[0], query) and _is_redirected(answer, asked):
        records[0].hints += [(Role.LOOKUP, name) for name in query.names]
    if lookup.take(records, reader.rejected, records[:1]):
        lookup.remark = _alias_remark(records[0], query, _is_redirected(answer, asked)) or _lost_remark(reader)
    elif records:
        raise SourceError(f"it answers with another record, {records[0].url}")
    elif reader.other_kinds:
        lookup.remark = f"it has this as a kind that SKG-IF has not: {', '.join(reader.other_kinds)}"


def _is_redirected(answer: Answer, asked: str) -> bool:
    return answer.url.partition("?")[0] != asked.partition("?")[0]


def _alias_remark(record: Record, query: Query, is_redirected: bool) -> str | None:
    listed = pids_of(record.data | {"same_as": ()})
    if not is_redirected or query.url == record.url or (query.pid and query.pid.name in {p.name for p in listed}):
        return None
    survivor = next((f"doi:{each.value}" for each in listed if each.scheme == "doi"), record.url)
    return f"this is an alias of {survivor}"


def _lost_remark(reader: ServiceReader) -> str | None:
    lost = ", ".join(sorted(reader.lost_fields))
    return f"left out, for a shape that was not foreseen: {lost}" if lost else None
