"""How fast a source may be asked."""

import math
from typing import Annotated

from msgspec import Struct, field

from harvester._registry.types import Count, positive

Rate = Annotated[float, positive]


class RateLimits(Struct, frozen=True, kw_only=True):
    rate: Rate = 10  # requests in a second
    list_rate: Rate | None = None  # of those, requests for a list
    concurrency: Count | None = None

    @property
    def parallel(self) -> int:
        """By default enough to reach the rate when an answer takes a second."""
        return self.concurrency or min(32, max(4, math.ceil(self.rate)))


class Allowances(Struct, frozen=True, kw_only=True):
    """What a provider allows each kind of caller."""

    anonymous: RateLimits = field(default_factory=RateLimits)
    contact: RateLimits | None = None  # one that gives an e-mail address
    token: RateLimits | None = None

    def granted(self, has_address: bool, has_token: bool) -> RateLimits:
        return (has_token and self.token) or (has_address and self.contact) or self.anonymous
