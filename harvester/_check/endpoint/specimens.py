"""Choosing listed PIDs to ask for: one of each scheme and listing, and one of each way of being awkward. No I/O."""

import re
from itertools import chain, zip_longest
from typing import Any, NamedTuple

from harvester._check.endpoint.sampling import Sample
from harvester._identifiers.local import is_url
from harvester._identifiers.pids import Pid
from harvester._registry.profile import Profile
from harvester._sources.listed import implied_pid, listed_pids

_MOST = 14
_AWKWARD = (re.compile(r"[()\[\]+*?{}|^$]"), re.compile(","), re.compile(r"[&#]"), re.compile(r"[^!-~]|[\"\\<>;%]"))


class Specimen(NamedTuple):
    listing: str
    pid: Pid
    sent: str | None  # its value as the record lists it; None if only the record's URL implies it
    node: Any

    @property
    def awkwardness(self) -> tuple[bool, ...]:
        is_respelt = self.sent is not None and not self.sent.endswith(self.pid.value)
        return *(bool(each.search(self.pid.value)) for each in _AWKWARD), is_respelt, is_url(self.sent or "")


def specimens_in(samples: dict[str, Sample], given: Profile) -> list[Specimen]:
    """The plainest first, and the listings in turn."""
    turns = zip_longest(*(_of_listing(listing, sample, given) for listing, sample in samples.items()))
    return list(filter(None, chain.from_iterable(turns)))[:_MOST]


def _of_listing(listing: str, sample: Sample, given: Profile) -> list[Specimen]:
    held = [Specimen(listing, each, sent, node) for node in sample.nodes for each, sent in listed_pids(node).items()]
    if not held:
        implied = ((implied_pid(node), node) for node in sample.nodes)
        held = [Specimen(listing, each, None, node) for each, node in implied if each and each.scheme == "doi"]
    spec, kinds = Profile(), {(each.pid.scheme, each.awkwardness): each for each in held}
    known = spec.known_schemes()
    asked = [
        each
        for each in kinds.values()
        if each.pid.scheme != "url" and listing in (*spec.listings_for(each.pid), *given.listings_for(each.pid))
    ]
    asked.sort(key=lambda each: (each.pid.scheme not in known, sum(each.awkwardness), each.pid.scheme != "doi"))
    plainest = {each.pid.scheme: each for each in reversed(asked)}
    return sorted(asked, key=lambda each: each is not plainest[each.pid.scheme])
