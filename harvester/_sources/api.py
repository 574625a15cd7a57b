"""Asking the OpenAPI about one identifier."""

import re
from collections.abc import Container
from typing import Any
from urllib.parse import quote, unquote

from harvester._errors import SourceError, UnsupportedError
from harvester._identifiers.keys import keys_of
from harvester._identifiers.local import is_url, is_volatile, local_url, split_kind
from harvester._identifiers.pids import Pid, pid_in_url
from harvester._identifiers.query import Query
from harvester._model.kinds import COLLECTIONS, FAMILY, Kind
from harvester._model.records import FULL, Record, Role
from harvester._model.references import REFERENCE_FIELDS, references_in
from harvester._net.answers import Answer
from harvester._net.client import Session
from harvester._read.reader import items_of
from harvester._registry.profile import Profile
from harvester._runtime.concurrency import map_concurrently
from harvester._sources.contexts import read_answer
from harvester._sources.lookup import Lookup, path_segment
from harvester._sources.pages import Page, listing_url, page_of, under_path_of, without_page_size
from harvester._sources.resolver import local_ids
from harvester._sources.sole_kind import is_sole_kind

#: An answer to a PID filter is read for at most this many pages.
_MAX_PAGES = 3


def by_id_urls(api: str, profile: Profile, listing: str, identifier: str, base: str) -> list[str]:
    """The URLs at which a local identifier may be, likeliest first."""
    ids = [] if profile.by_id == "never" else _id_spellings(profile, identifier, base)
    segments = (quote(each, safe="") if is_url(each) else path_segment(each) for each in ids if each)
    return [f"{api}/{profile.listings[listing]}/{segment}" for segment in segments]


def _id_spellings(profile: Profile, identifier: str, base: str) -> list[str]:
    if not is_url(identifier):
        return [
            local_url(identifier, [*(profile.id_prefixes or ()), base][0]) if profile.by_id == "url" else identifier
        ]
    if profile.by_id == "url":
        return [identifier]
    if profile.by_id == "short":
        return [
            unquote(identifier.removeprefix(base) if identifier.startswith(base) else identifier.rpartition("/")[2])
        ]
    return local_ids(identifier, base)


def filter_spellings(pid: Pid, profile: Profile) -> list[str]:
    """The values under which a filter may find it, likeliest first."""
    values = [pid.value, *([f"https://{pid.scheme}.org/{pid.value}"] if pid.scheme in profile.also_as_url else [])]
    if not profile.values_are_patterns:
        return values
    # Whether this installation reads patterns is unknown. A dot matches itself either way.
    escaped = [re.sub(r"[\^$*+?()\[\]{}|\\]", r"\\\g<0>", value) for value in values]
    return list(dict.fromkeys([*escaped, *values]))


def pid_url(api: str, profile: Profile, listing: str, scheme: str, value: str) -> str:
    """Where to ask for one spelling of a PID."""
    if profile.pid_in_path:
        return f"{api}/{profile.listings[listing]}/{path_segment(value)}"
    pairs = [f"{profile.key_for(listing)}:{quote(value, safe='/:')}"]
    pairs += [f"identifiers.scheme:{quote(scheme)}"] if scheme in profile.send_scheme else []
    return listing_url(api, profile, listing, pairs)


def _has_more(page: Page, seen: int, found: bool, profile: Profile) -> bool:
    """Whether the answer to a filter may go on after this page."""
    if page.total is not None:
        return seen < page.total
    if page.guess and found:
        return len(page.items) >= (profile.page_size or 1)
    return page.next is not None


class Api:
    def __init__(self, url: str, profile: Profile, base: str) -> None:
        self._url, self._profile, self._base = url, profile, base

    async def ask(self, session: Session, lookup: Lookup) -> None:
        """The likeliest listing first. One listing's failure does not keep the others from being asked."""
        query, answered = lookup.query, False
        failure = refusal = None
        for listing in (listings := self._listings(query)):
            try:
                if query.pid:
                    answered |= await self._by_pid(session, lookup, listing, query.pid)
                else:
                    answered |= await self._by_id(session, lookup, listing, self._base)
            except UnsupportedError as error:
                refusal = refusal or (None if answered else error)
            except SourceError as error:
                failure = failure or error
                if not answered:
                    break
            if self._is_settled(lookup):
                break
        if failure:
            raise failure
        if not (answered or query.pid):
            raise UnsupportedError("it cannot be asked by this local identifier")
        if not (answered or refusal) and "products" in listings:  # every provider lists products
            raise SourceError("it has no listing of products (HTTP 404); check `api` in the registry")
        if not lookup.matches and (refusal or not answered):
            raise refusal or UnsupportedError("it has no listing in which to look (HTTP 404)")

    def _is_settled(self, lookup: Lookup) -> bool:
        """Whether no further listing need be asked. Those that a profile names for a scheme are all asked."""
        pid = lookup.query.pid
        if not (pid and pid.scheme == "doi" and lookup.matches and self._profile.schemes is None):
            return False
        return all(is_sole_kind(match, pid) for match in lookup.matches)

    def _listings(self, query: Query) -> list[str]:
        profile = self._profile
        if query.pid:
            if listings := profile.listings_for(query.pid):
                return listings
            raise UnsupportedError(f"it cannot be asked by {query.pid.scheme}")
        if query.url and not self.could_be_own(query.url):
            raise UnsupportedError("this is not one of its URLs")
        return list(profile.listings)

    def could_be_own(self, url: str) -> bool:
        prefixes = self._profile.id_prefixes
        return prefixes is None or url.startswith((*prefixes, self._base, self._url))

    def spellings_of(self, record: Record) -> list[str]:
        """Of its local identifier, as the provider may want it in a filter."""
        return _id_spellings(self._profile, record.url, record.scope)

    async def _by_pid(self, session: Session, lookup: Lookup, listing: str, pid: Pid) -> bool:
        """False if the provider has no such listing."""
        profile = self._profile
        if profile.pid_in_path:
            answer = await session.get(pid_url(self._url, profile, listing, pid.scheme, pid.value))
            if answer.refused:
                raise UnsupportedError(f"it refuses this identifier: {answer.problem}")
            await self._take(session, lookup, listing, answer)
            return True
        if not re.fullmatch(profile.value_pattern, pid.value):
            raise UnsupportedError(f"its filter cannot carry the characters of this {pid.scheme}")
        before = len(lookup.matches)
        for value in filter_spellings(pid, profile):
            if not await self._filtered(session, lookup, listing, pid, value):
                return False
            if len(lookup.matches) > before:
                break
        return True

    async def _filtered(self, session: Session, lookup: Lookup, listing: str, pid: Pid, value: str) -> bool:
        """Raises unless it finds the record, or sees all that the filter lets through."""
        profile = self._profile
        url = pid_url(self._url, profile, listing, pid.scheme, value)
        answer = await session.get(url)
        if answer.refused and b"size" in answer.body.lower() and profile.extends == "spec":
            answer = await session.get(url := without_page_size(url))
        if answer.absent:
            return False
        if answer.refused:
            raise UnsupportedError(f"it refuses the filter: {answer.problem}")
        before, seen, page = len(lookup.matches), 0, page_of(answer, url, self._url)
        for number in range(1, _MAX_PAGES + 1):
            found = await self._take(session, lookup, listing, answer)
            seen += len(page.items)
            if not _has_more(page, seen, found, profile):
                break
            if page.items and len(lookup.matches) == before:
                raise UnsupportedError("it ignores the filter, and answers with other records")
            if number == _MAX_PAGES or not page.next:
                break
            answer, asked = await self.next_page(session, url, page.next)
            page = page_of(answer, asked, self._url)
        if len(lookup.matches) == before and seen < (page.total or 0):
            lookup.remark = f"it declares {page.total:,} matches, and sent {seen}"
            if page.next:
                raise SourceError(f"{lookup.remark} in {_MAX_PAGES} pages")
        return True

    async def next_page(self, session: Session, first: str, link: str) -> tuple[Answer, str]:
        for url in dict.fromkeys([link, under_path_of(first, link)]):
            if (answer := await session.get(url)).ok:
                return answer, url
        raise answer.failure()

    async def _by_id(self, session: Session, lookup: Lookup, listing: str, base: str) -> bool:
        """False if the provider refuses every form of the id here."""
        identifier, answered = lookup.query.local or lookup.query.url or "", False
        for url in by_id_urls(self._url, self._profile, listing, identifier, base):
            answer = await session.get(url)
            if await self._take(session, lookup, listing, answer):
                return True
            answered |= not answer.refused
        return answered

    async def _take(self, session: Session, lookup: Lookup, listing: str, answer: Answer) -> bool:
        if not answer.ok:
            return False
        document = answer.json
        if any(isinstance(item, str) for item in items_of(document) or ()):
            for fetched in await self.fetch_listed(session, listing, document):
                lookup.take(fetched.records, [], fetched.matches)
            return bool(lookup.matches)
        records, rejected = await read_answer(document, session, COLLECTIONS[listing])
        return lookup.take(records, rejected, [record for record in records if record.form == FULL])

    async def fetch_listed(self, session: Session, listing: str, document: Any) -> list[Lookup]:
        """The records of a page that lists only references to them."""
        stubs = {"@context": document.get("@context") if isinstance(document, dict) else None}
        ids = [{"@id": item} for item in items_of(document) or () if isinstance(item, str)]
        records, _ = await read_answer(stubs | {"@graph": ids}, session, "topic")
        lookups = [Lookup(Query(url=record.url)) for record in records[: session.client.registry.limits.referenced]]
        for record, fetched in zip(records, lookups, strict=False):
            await self._by_id(session, fetched, listing, record.scope)
        return lookups

    async def complete(
        self, session: Session, lookup: Lookup, at_once: int, fields: Container[str] = REFERENCE_FIELDS
    ) -> None:
        """Fetches what the matches only refer to, nearest first. Related products are left: they have no end."""
        allowance = limit = session.client.registry.limits.referenced
        asked: set[tuple[str, Kind]] = set()
        failures: list[SourceError] = []

        async def fetch(wanted: tuple[str, Kind, str]) -> None:
            url, kind, base = wanted
            fetched = Lookup(Query(url=url))
            for listing in (name for name in self._profile.listings if _may_be(COLLECTIONS[name], kind)):
                try:
                    await self._by_id(session, fetched, listing, base)
                except SourceError as error:
                    failures.append(error)
                if fetched.matches:
                    lookup.records += fetched.records
                    return

        while wanted := [each for each in self._missing(lookup, fields) if each[:2] not in asked]:
            await map_concurrently(fetch, wanted[:allowance], at_once)
            if len(wanted) > allowance:
                lookup.remark = f"only the first {limit} entities that it refers to were fetched (limits.referenced)"
                break
            allowance -= len(wanted)
            asked |= {(url, kind) for url, kind, _ in wanted}
        if failures:
            raise failures[0]

    def _missing(self, lookup: Lookup, fields: Container[str]) -> list[tuple[str, Kind, str]]:
        held: dict[tuple[str, Kind], list[Record]] = {}
        for record in lookup.records:
            for name in (name for role, name in keys_of(record) if role <= Role.LESSER):
                held.setdefault((name, FAMILY[record.kind]), []).append(record)
        missing: dict[tuple[str, Kind], str] = {}
        reached, seen = list(lookup.matches), set(map(id, lookup.matches))
        for record in reached:
            for field, reference in references_in(record.data):
                url, kind = split_kind(reference)[0], field.target
                if kind is None or kind == "product" or field.name not in fields:
                    continue
                name = named.name if (named := pid_in_url(url)) else url
                known = [each for each in held.get((name, FAMILY[kind]), []) if _may_be(each.kind, kind)]
                reached += [each for each in known if id(each) not in seen]
                seen.update(map(id, known))
                if not known and not is_volatile(url) and self.could_be_own(url):
                    missing.setdefault((url, kind), record.scope)
        # A venue or a grant comes before the two-hundredth author.
        return sorted(
            ((*key, base) for key, base in missing.items()), key=lambda each: each[1] not in ("venue", "grant")
        )


def _may_be(kind: Kind, wanted: Kind) -> bool:
    return kind == wanted or ("agent" in (kind, wanted) and FAMILY[kind] == FAMILY[wanted])
