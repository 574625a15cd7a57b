"""The schemes by which an API is seen to find a record: a few requests, about records that it has listed."""

import re
from dataclasses import dataclass, field
from typing import Any

from msgspec import structs

from harvester._errors import SourceError
from harvester._identifiers.pids import Pid
from harvester._net.client import Session
from harvester._sources.api import by_id_urls, filter_spellings, pid_url
from harvester._sources.listed import id_of, implied_pid, lasting_id_of, listed_pids, nodes_in
from harvester._sources.pages import listing_url, page_of, without_page_size
from harvester._sources.searches.base import ABSENT

_PAGE_SIZE = 10


@dataclass
class Seen:
    """Filled in as answers come, so that what came in time outlives a deadline."""

    is_reached: bool = False
    schemes: list[str] = field(default_factory=list)
    remark: str | None = None


class SchemeTrials:
    def __init__(self, session: Session, api: str, seen: Seen) -> None:
        self._session, self._api, self._seen = session, api, seen
        self._failed: set[str] = set()
        self._profile = structs.replace(session.client.source.profile, page_size=_PAGE_SIZE)

    async def first_page(self, listing: str) -> list[Any]:
        """Raises SourceError unless it gives one."""
        url = listing_url(self._api, self._profile, listing, [])
        answer = await self._session.get(url)
        if answer.refused and (answer := await self._session.get(without_page_size(url))).ok:
            self._profile = structs.replace(self._profile, page_size=None)
        if not answer.ok:
            raise SourceError(f"{listing} gave {answer.problem}")
        return page_of(answer, url, self._api).items

    async def run(self, known_pages: dict[str, list[Any]]) -> None:
        profile, has_records = self._profile, False
        for listing in profile.listings:
            try:
                nodes = known_pages[listing] if listing in known_pages else await self.first_page(listing)
            except SourceError:
                continue
            has_records |= bool(nodes)
            await self._try_listing(listing, nodes)
        if failed := sorted(self._failed - set(self._seen.schemes)):
            self._seen.remark = f"asking by {', '.join(failed)} does not work; `harvester check` says why"
        elif not has_records:
            self._seen.schemes = ["local", *profile.known_schemes()] if profile.schemes else []
            self._seen.remark = "it lists no record to ask for" + (
                ", so these are the profile's" if self._seen.schemes else ""
            )

    async def _try_listing(self, listing: str, nodes: list[Any]) -> None:
        identifier = next(filter(None, map(lasting_id_of, reversed(nodes))), None)
        is_untried = "local" not in (*self._seen.schemes, *self._failed) and self._profile.by_id != "never"
        if identifier and is_untried:
            self._note("local", await self._finds_id(listing, identifier))
        held = [(each, node) for node in nodes for each in self._pids_of(node) if self._is_asked(listing, each)]
        for scheme, (each, node) in {each.scheme: (each, node) for each, node in held}.items():
            if scheme not in self._seen.schemes:
                self._note(scheme, await self._finds_pid(listing, each, node, len(nodes)))

    def _pids_of(self, node: Any) -> list[Pid]:
        implied = implied_pid(node) if self._profile.pid_in_path else None
        return [*listed_pids(node), *filter(None, [implied])]

    def _is_asked(self, listing: str, held: Pid) -> bool:
        is_carried = self._profile.pid_in_path or re.fullmatch(self._profile.value_pattern, held.value)
        return bool(is_carried) and held.scheme != "url" and listing in self._profile.listings_for(held)

    def _note(self, scheme: str, works: bool) -> None:
        if works:
            self._seen.schemes.append(scheme)
        else:
            self._failed.add(scheme)

    async def _finds_id(self, listing: str, identifier: str) -> bool:
        client = self._session.client
        for url in by_id_urls(self._api, self._profile, listing, identifier, client.registry.base_of(client.name)):
            if identifier in map(id_of, await self._nodes_at(url)):
                return True
        return False

    async def _finds_pid(self, listing: str, held: Pid, node: Any, listed: int) -> bool:
        """An answer as long as the listing's page may be that page. A value that nothing has then tells."""
        for value in filter_spellings(held, self._profile):
            found = await self._nodes_at(pid_url(self._api, self._profile, listing, held.scheme, value))
            if any(held in self._pids_of(each) or id_of(each) == id_of(node) for each in found):
                absent = pid_url(
                    self._api, self._profile, listing, held.scheme, ABSENT.get(held.scheme, ABSENT["word"])
                )
                return len(found) < listed or not await self._nodes_at(absent)
        return False

    async def _nodes_at(self, url: str) -> list[Any]:
        try:
            answer = await self._session.get(url)
        except SourceError:
            return []
        return nodes_in(answer.json) if answer.ok else []
