"""What a registry can say. docs/registry.md describes each setting."""

import re
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from harvester._errors import IdentifierError
from harvester._identifiers.curation import Curation
from harvester._identifiers.local import as_base, is_url
from harvester._identifiers.query import parse_query
from harvester._model.ontology import SANDBOX
from harvester._read.settings import ReadSettings
from harvester._registry.dump_files import DumpFile, dump_files, locations_of
from harvester._registry.oauth import OAuth, Variable
from harvester._registry.profile import Profile
from harvester._registry.rates import Rate, RateLimits
from harvester._registry.types import Count, Duration, Endpoint, Listing, Settings, Size

DAY = 86400.0


class Limits(Settings):
    answer: Size = 64 << 20
    answer_time: Annotated[Duration, Field(gt=0)] = 120
    line: Size = ReadSettings.max_line
    nesting: Annotated[int, Field(ge=8, le=200)] = ReadSettings.max_nesting
    download: Size = 1 << 40
    decompressed: Size = 1 << 40
    expansion: Count = 500
    members: Count = 10_000_000
    window: Size = 2 << 30
    redirects: Annotated[int, Field(ge=0)] = 10
    pages: Count = 5_000_000
    attempts: Count = 5
    retry_after: Duration = 300
    referenced: Annotated[int, Field(ge=0)] = 50


class Source(Settings):
    resolver: Endpoint | None = None
    api: Endpoint | None = None
    dump: str | tuple[str, ...] | None = None  # read it through `dump_files`
    base: str | None = None
    profile: Profile = Field(default_factory=Profile)
    harvest: dict[Listing, str] = Field(default_factory=dict)
    rate: Rate = 10  # unless it is given, what the profile allows a caller with no address and no token
    concurrency: Count | None = None
    token_env: Variable | None = None
    oauth: OAuth | None = None
    ttl: Duration = DAY
    not_found_ttl: Duration = 3600
    every: Duration = 0
    full_every: Duration = 7 * DAY

    @field_validator("dump", mode="plain")
    @classmethod
    def _locate(cls, given: Any, info: ValidationInfo) -> str | tuple[str, ...] | None:
        if given is None:
            return None
        locations = locations_of(given, (info.context or {}).get("folder", Path.cwd()))
        return locations if len(locations) > 1 else locations[0]

    @field_validator("base")
    @classmethod
    def _absolute(cls, base: str | None) -> str | None:
        if base is not None and not is_url(base):
            raise ValueError(f"{base!r} is not a URL, such as {SANDBOX}example/")
        return base

    @field_validator("harvest", mode="before")
    @classmethod
    def _filters(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return {listing: "" if each is None else each for listing, each in given.items()}
        return dict.fromkeys(map(str, given if isinstance(given, list) else [given]), "")

    @model_validator(mode="after")
    def _default_rate(self) -> Self:
        if "rate" not in self.model_fields_set:
            object.__setattr__(self, "rate", self.profile.allows.anonymous.rate)
        return self

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if not (self.resolver or self.api or self.dump):
            raise ValueError("a source needs one of `resolver`, `api` and `dump`")
        if self.token_env and self.oauth:
            raise ValueError("`token_env` and `oauth` are two ways to get a token; remove one")
        if self.harvest and not self.api:
            raise ValueError("`harvest` names listings of an `api`, and this source has none")
        if absent := [listing for listing in self.harvest if listing not in self.profile.listings]:
            raise ValueError(f"this provider has no {absent[0]}; it lists {', '.join(self.profile.listings)}")
        for typed in self.harvest.values():
            self.profile.check_filter(typed)
        return self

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


CuratedLine = Annotated[list[Annotated[str, AfterValidator(_curated_name)]], AfterValidator(_several)]


class Registry(Settings):
    contact: Annotated[str, Field(pattern=r"^[^\x00-\x1f\x7f]*$")] | None = None
    sources: dict[Annotated[str, AfterValidator(_source_name)], Source]
    same: list[CuratedLine] = Field(default_factory=list)
    different: list[CuratedLine] = Field(default_factory=list)
    align: bool = True
    limits: Limits = Field(default_factory=Limits)
    keep_runs: Annotated[int, Field(ge=2)] = 10

    @field_validator("sources")
    @classmethod
    def _some(cls, sources: dict[str, Source]) -> dict[str, Source]:
        if not sources:
            raise ValueError("list at least one source")
        return sources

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
        limits = RateLimits(rate=source.rate) if "rate" in source.model_fields_set else allowed
        return limits.model_copy(update={"concurrency": source.concurrency}) if source.concurrency else limits

    def read_settings(self, name: str) -> ReadSettings:
        profile, limits = self.sources[name].profile, self.limits
        return ReadSettings(
            self.base_of(name), profile.id_pattern, profile.short_id, limits.line, limits.nesting, profile.service
        )
