"""What has been found out about an endpoint so far, and the profile that allows for it."""

from collections.abc import Iterable
from typing import Any

from msgspec import structs, to_builtins

from harvester._check.endpoint.client import Exchange, ProbingClient
from harvester._check.endpoint.faults import FAULTS
from harvester._model.findings import Example, Finding
from harvester._model.kinds import COLLECTIONS
from harvester._registry.profile import Profile, packaged_profile
from harvester._runtime.text import shortened
from harvester._sources.listed import content_of, lasting_id_of
from harvester._sources.pages import listing_url

Settings = dict[str, Any]
_MOST_EXAMPLES, _LONGEST = 7, 700


class Survey:
    """Each step starts from the profile as it stands, and changes it only for a way that it has seen to work."""

    def __init__(self, client: ProbingClient) -> None:
        self.client, self.given = client, client.source.profile
        self.base = client.registry.base_of(client.name)
        self.outcomes: dict[str, str] = {}  # of each listing and filter
        self.notes: list[str] = []
        self.has_stable_ids = self.has_stable_order = self.heeds_page_size = True
        self.largest_page: int | None = None  # where it cuts pages short of the size that is asked for
        self._examples: dict[str, dict[Example, None]] = {}

    @property
    def profile(self) -> Profile:
        return self.client.source.profile

    @property
    def api(self) -> str:
        return self.client.url

    def start_from_the_specification(self) -> None:
        self.given = Profile()
        self.client.assume(self.given)

    def changed(self, **settings: Any) -> Profile:
        return structs.replace(self.profile, **settings)

    def adopt(self, **settings: Any) -> None:
        self.client.assume(self.changed(**settings))

    def report(self, fault: str, evidence: object, record: str | None = None) -> None:
        example = Example(record and shortened(record, _LONGEST), detail=shortened(str(evidence), _LONGEST))
        self._examples.setdefault(fault, {})[example] = None

    def mend(self, fault: str, evidence: object, settings: Settings, record: str | None = None) -> None:
        """It is the profile's fault, and not the endpoint's, if the way that works is the specification's."""
        self.adopt(**settings)
        departures = {name: value for name, value in settings.items() if value != getattr(self.given, name)}
        is_as_specified = all(value == getattr(Profile(), name) for name, value in departures.items())
        self.report("outdated_profile" if departures and is_as_specified else fault, evidence, record)

    async def first_page(self, listing: str, pairs: Iterable[str] = (), extra: str = "", **settings: Any) -> Exchange:
        """As the profile would ask for it with these settings."""
        return await self.client.probe(listing_url(self.api, self.changed(**settings), listing, list(pairs), extra))

    def name_of(self, node: Any) -> str:
        """What stays the same of a record from one answer to the next."""
        return (self.has_stable_ids and lasting_id_of(node)) or content_of(node)

    def names_in(self, exchange: Exchange) -> list[str]:
        return [self.name_of(each) for each in exchange.items]

    def outcomes_by_listing(self) -> dict[str, str]:
        """What holds for the whole endpoint comes first."""
        ranks = {listing: rank for rank, listing in enumerate(COLLECTIONS)}
        return dict(sorted(self.outcomes.items(), key=lambda each: ranks.get(each[0].partition(":")[0], -1)))

    def findings(self) -> list[Finding]:
        return [
            Finding(name, len(examples), fault.message, fault.wanted, list(examples)[:_MOST_EXAMPLES])
            for name, fault in FAULTS.items()
            if (examples := self._examples.get(name))
        ]

    def beyond_mending(self) -> list[str]:
        harmful = (fault for name, fault in FAULTS.items() if fault.lasting_harm and name in self._examples)
        return [f"No profile setting can mend this: {each.message}; {each.lasting_harm}." for each in harmful]


def profile_block(profile: Profile) -> Settings:
    """As a registry has it, with only what differs from the profile that it extends."""
    inherited = to_builtins(packaged_profile(profile.extends))
    block = {name: value for name, value in to_builtins(profile).items() if value != inherited[name]}
    if "listings" in block and all(name == path for name, path in profile.listings.items()):
        block["listings"] = list(profile.listings)
    return block if block and profile.extends == "spec" else {"extends": profile.extends} | block
