"""A provider's departures from the OpenAPI. The defaults are the specification."""

import re
from collections.abc import Collection
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import yaml
from msgspec import Struct, field, structs

from harvester._identifiers.pids import Pid
from harvester._model.kinds import COLLECTIONS, Kind
from harvester._read.crosswalks import SERVICES
from harvester._registry.filters import FilterRules
from harvester._registry.rates import Allowances
from harvester._registry.types import Count, Listing, Pattern, at_least, matching
from harvester._registry.validation import Before, Validator, nearest

_AGENTS = ["persons", "organisations"]
_WORKS = ("pmid", "pmcid", "arxiv", "handle", "urn", "bibcode", "ivoid", "spase", "w3id")

#: The listings in which each scheme can name something.
_NAMED_BY = {
    "doi": ["products", "grants", "venues", "datasources"],
    **{scheme: ["products"] for scheme in _WORKS},
    "orcid": ["persons"],
    "viaf": _AGENTS,
    "isni": _AGENTS,
    **{scheme: ["organisations"] for scheme in ("ror", "fundref", "crossref")},
    "wikidata": ["organisations", "topics"],
    **{scheme: ["venues"] for scheme in ("issn", "eissn", "lissn")},
    "isbn": ["products", "venues"],
    **{scheme: ["products", *_AGENTS, "venues"] for scheme in ("omid", "openalex")},
    "cordis": ["grants"],
    **{scheme: ["datasources"] for scheme in ("opendoar", "re3data", "fairsharing")},
}


def _paths(given: Any) -> Any:
    return {str(name): name for name in given} if isinstance(given, list) else given


def _known_service(service: str) -> str:
    if service not in SERVICES:
        raise ValueError(f"{service!r} is not a service; {nearest(service, SERVICES)}")
    return service


def _has_group(pattern: str) -> str:
    if pattern and not re.compile(pattern).groups:
        raise ValueError("the pattern needs a group, in brackets, around the short id")
    return pattern


class Profile(Struct, frozen=True, kw_only=True):
    """docs/providers.md describes each setting."""

    extends: str = "spec"
    # It names the crosswalk and the way of asking, where a provider does not speak SKG-IF.
    service: Annotated[str, _known_service] | None = None
    listings: Annotated[dict[Listing, str], Before(_paths)] = field(
        default_factory=lambda: {name: name for name in COLLECTIONS}
    )
    # Asking by PID
    schemes: dict[str, list[Listing]] | None = None
    pid_key: str | None = None
    send_scheme: list[str] = field(default_factory=list)
    also_as_url: list[Literal["doi", "orcid", "ror"]] = field(default_factory=lambda: ["ror"])
    pid_in_path: bool = False
    value_pattern: Pattern = "[^,]*"
    values_are_patterns: bool = False
    plain_filters: bool = False
    # Questions
    find_filters: list[str] | None = None
    # Local identifiers
    by_id: Literal["either", "url", "short", "never"] = "either"
    id_prefixes: list[str] | None = None
    id_pattern: Pattern | None = None
    short_id: Annotated[Pattern, _has_group] | None = None
    # Paging
    first_page: Annotated[int, at_least(0)] | None = None
    page_size: Count | None = 100
    size_parameter: Annotated[str, matching(r"[\w.-]+")] = "page_size"
    shortfall: Annotated[float, at_least(0)] = 0
    changed_since: str | None = None
    allows: Allowances = field(default_factory=Allowances)
    filters: FilterRules = field(default_factory=FilterRules)  # of a `service`
    # Tokens
    token_header: Annotated[str, matching(r"[A-Za-z0-9_-]+")] = "Authorization"
    token_prefix: Annotated[str, matching(r"[ -~]*")] = "Bearer"
    token_parameter: Annotated[str, matching(r"[A-Za-z0-9_.-]+")] | None = None  # in place of the header

    def known_schemes(self) -> list[str]:
        named = _NAMED_BY if self.schemes is None else self.schemes
        return [scheme for scheme, listings in named.items() if self.listings.keys() & set(listings)]

    def listings_for(self, pid: Pid) -> list[str]:
        """A profile without `schemes` of its own is asked for an unknown scheme in every listing."""
        if self.schemes is not None:
            named = self.schemes.get(pid.scheme, [])
        else:
            named = _NAMED_BY.get("fundref" if pid.name.startswith("fundref:") else pid.scheme, list(COLLECTIONS))
        return [listing for listing in named if listing in self.listings]

    def listing_only(self, kinds: Collection[Kind]) -> Self:
        """With only the listings of these kinds, if any are named."""
        listings = {name: path for name, path in self.listings.items() if COLLECTIONS[name] in kinds}
        return structs.replace(self, listings=listings) if kinds else self

    def key_for(self, listing: str) -> str:
        return self.pid_key or ("identifiers.id" if listing in ("products", *_AGENTS) else "identifiers.value")

    def check_filter(self, typed: str) -> None:
        if self.service:
            self.filters.check(typed)
            return
        for key, colon, value in (pair.partition(":") for pair in split_filter(typed)):
            if not colon:
                raise ValueError(f"the filter {key!r} is not of the form key:value")
            if not re.fullmatch(self.value_pattern, value):
                raise ValueError(f"this provider's filters cannot carry {value!r} (`value_pattern` in its profile)")

    def tolerates(self, missing: int, total: int) -> bool:
        """A `shortfall` below 1 is a share of the total; any other, a number of records."""
        return missing <= (self.shortfall * total if self.shortfall < 1 else self.shortfall)


def extended(given: Any) -> Any:
    """A profile's name or settings, with those of the packaged profile that it extends."""
    settings = {"extends": given} if isinstance(given, str) else given
    if not isinstance(settings, dict):
        return settings
    name = str(settings.get("extends", "spec"))
    if name not in known_profiles():
        raise ValueError(f"{name!r} is not a profile; {nearest(name, known_profiles())}")
    base = known_profiles()[name]
    if isinstance(rules := settings.get("filters"), dict):
        settings = settings | {"filters": base.get("filters", {}) | rules}
    return base | settings


def packaged_profile(name: str) -> Profile:
    validator = Validator()
    profile: Profile = validator.read(Profile, extended(name))
    assert not validator.problems, validator.problems
    return profile


def split_filter(typed: str) -> list[str]:
    """Its `key:value` pairs. A comma that no key follows is part of a value, as in `Family, Given`."""
    return [pair.strip() for pair in re.split(r",(?=\s*[\w.]+:)", typed.strip(" ,")) if pair.strip()]


@cache
def known_profiles() -> dict[str, dict[str, Any]]:
    text = Path(__file__).with_name("profiles.yaml").read_text(encoding="utf-8")
    return dict(yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))
