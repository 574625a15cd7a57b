"""What a registry can say. docs/registry.md describes each setting."""

import re
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

from msgspec import Struct, field, structs

from harvester._errors import IdentifierError
from harvester._identifiers.curation import Curation
from harvester._identifiers.local import as_base, is_url
from harvester._identifiers.query import parse_query
from harvester._model.ontology import SANDBOX
from harvester._read.settings import ReadSettings
from harvester._registry.dump_files import DumpFile, dump_files, locations_of
from harvester._registry.oauth import OAuth, Variable
from harvester._registry.profile import Profile, extended
from harvester._registry.rates import Rate, RateLimits
from harvester._registry.types import Count, Duration, Endpoint, Listing, Size, at_least, at_most, matching, positive
from harvester._registry.validation import Before

DAY = 86400.0


class Limits(Struct, frozen=True, kw_only=True):
    answer: Size = 64 << 20
    answer_time: Annotated[Duration, positive] = 120
    line: Size = ReadSettings.max_line
    nesting: Annotated[int, at_least(8), at_most(200)] = ReadSettings.max_nesting
    download: Size = 1 << 40
    decompressed: Size = 1 << 40
    expansion: Count = 500
    members: Count = 10_000_000
    window: Size = 2 << 30
    redirects: Annotated[int, at_least(0)] = 10
    pages: Count = 5_000_000
    attempts: Count = 5
    retry_after: Duration = 300
    referenced: Annotated[int, at_least(0)] = 50


#: It is read by `dump_in`, which must be told the registry's folder.
Dump = str | tuple[str, ...] | None


def dump_in(folder: Path, given: Any) -> Dump:
    locations = locations_of(given, folder)
    return locations if len(locations) > 1 else locations[0]


def _absolute(base: str) -> str:
    if not is_url(base):
        raise ValueError(f"{base!r} is not a URL, such as {SANDBOX}example/")
    return base


def _with_filters(given: Any) -> Any:
    if isinstance(given, dict):
        return {listing: "" if each is None else each for listing, each in given.items()}
    return dict.fromkeys(map(str, given if isinstance(given, list) else [given]), "")


class Source(Struct, frozen=True, kw_only=True):
    resolver: Endpoint | None = None
    api: Endpoint | None = None
    dump: Dump = None  # read it through `dump_files`
    base: Annotated[str, _absolute] | None = None
    profile: Annotated[Profile, Before(extended)] = field(default_factory=Profile)
    harvest: Annotated[dict[Listing, str], Before(_with_filters)] = field(default_factory=dict)
    own_rate: Rate | None = field(default=None, name="rate")
    concurrency: Count | None = None
    token_env: Variable | None = None
    oauth: OAuth | None = None
    ttl: Duration = DAY
    not_found_ttl: Duration = 3600
    every: Duration = 0
    full_every: Duration = 7 * DAY

    @property
    def rate(self) -> float:
        """Unless it is given, what the profile allows a caller with no address and no token."""
        return self.own_rate or self.profile.allows.anonymous.rate

    @property
    def is_harvested(self) -> bool:
        return bool(self.dump or self.harvest)

    @property
    def home(self) -> list[str]:
        """The URLs whose origins are the source's own, and so may see its token."""
        return [url for url in (self.resolver, self.api) if url] or list(filter(is_url, self.dump_locations))

    @property
    def dump_locations(self) -> tuple[str, ...]:
        return (self.dump,) if isinstance(self.dump, str) else self.dump or ()

    @property
    def dump_files(self) -> list[DumpFile]:
        return dump_files(self.dump_locations)

    @property
    def listing_urls(self) -> frozenset[str]:
        return frozenset(f"{self.api}/{path}" for path in self.profile.listings.values())


def _usable(source: Source) -> Source:
    if not (source.resolver or source.api or source.dump):
        raise ValueError("a source needs one of `resolver`, `api` and `dump`")
    if source.token_env and source.oauth:
        raise ValueError("`token_env` and `oauth` are two ways to get a token; remove one")
    if source.harvest and not source.api:
        raise ValueError("`harvest` names listings of an `api`, and this source has none")
    if absent := [listing for listing in source.harvest if listing not in source.profile.listings]:
        raise ValueError(f"this provider has no {absent[0]}; it lists {', '.join(source.profile.listings)}")
    for typed in source.harvest.values():
        source.profile.check_filter(typed)
    return source


def _some(sources: dict[str, Source]) -> dict[str, Source]:
    if not sources:
        raise ValueError("list at least one source")
    return sources


def _source_name(name: str) -> str:
    if not re.fullmatch(r"\w[\w.-]{0,63}", name):
        raise ValueError("a source's name is up to 64 letters, digits, '_', '.' and '-'")
    return name


def _curated_name(typed: str) -> str:
    try:
        query = parse_query(typed)
    except IdentifierError as error:
        raise ValueError(str(error)) from None
    if query.local:
        raise ValueError("give the whole local URL, not local:<id>")
    names_one_record = query.may_be_local or re.search("#[a-z]+$", query.url or "")
    return query.pid.name if query.pid and not names_one_record else str(query.url)


def _several(names: list[str]) -> list[str]:
    if len(set(names)) < 2:
        raise ValueError("a line needs at least two different local URLs or PIDs")
    return names


CuratedLine = Annotated[list[Annotated[str, _curated_name]], _several]


class Registry(Struct, frozen=True, kw_only=True, dict=True):
    contact: Annotated[str, matching(r"[^\x00-\x1f\x7f]*")] | None = None
    sources: Annotated[dict[Annotated[str, _source_name], Annotated[Source, _usable]], _some]
    same: list[CuratedLine] = field(default_factory=list)
    different: list[CuratedLine] = field(default_factory=list)
    align: bool = True
    limits: Limits = field(default_factory=Limits)
    keep_runs: Annotated[int, at_least(2)] = 10

    @cached_property
    def curation(self) -> Curation:
        return Curation(tuple(map(tuple, self.same)), tuple(map(tuple, self.different)), self.align)

    def base_of(self, name: str) -> str:
        return as_base(self.sources[name].base or f"{SANDBOX}{name}/")

    @property
    def address(self) -> str | None:
        """The e-mail address in `contact`."""
        found = re.search(r"[\w.+-]+@[\w-]+(?:\.[\w-]+)+", self.contact or "")
        return found[0] if found else None

    def contact_for(self, name: str) -> str | None:
        """A provider that allows more to a caller with an address finds it after `mailto:`."""
        is_rewarded = self.address and self.sources[name].profile.allows.contact
        return f"mailto:{self.address}" if is_rewarded else self.contact

    def rate_limits(self, name: str) -> RateLimits:
        """A source's own `rate` takes the place of all that its profile allows."""
        source = self.sources[name]
        allowed = source.profile.allows.granted(bool(self.address), bool(source.token_env or source.oauth))
        limits = RateLimits(rate=source.own_rate) if source.own_rate else allowed
        return structs.replace(limits, concurrency=source.concurrency) if source.concurrency else limits

    def read_settings(self, name: str) -> ReadSettings:
        profile, limits = self.sources[name].profile, self.limits
        return ReadSettings(
            self.base_of(name), profile.id_pattern, profile.short_id, limits.line, limits.nesting, profile.service
        )
