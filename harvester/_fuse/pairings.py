"""A merged product's records, as they read once its lists are aligned. The records themselves are not changed."""

from collections.abc import Mapping

from harvester._fuse.structs import own_pids
from harvester._model.records import Json

PAIRED_FIELDS = ("contributions", "manifestations")


def with_pairings(said: list[Json], paired: Mapping[str, str]) -> list[Json]:
    """`paired` is the cluster's."""
    manifestations = [each for data in said for each in data.get("manifestations", ())]
    venues = _venues_by_pid(manifestations, paired) if len(manifestations) > 1 else {}
    return [_with_venues(_with_agents(data, paired), paired, venues) for data in said]


def _with_agents(data: Json, paired: Mapping[str, str]) -> Json:
    if "contributions" not in data:
        return data
    listed = data["contributions"]
    return data | {"contributions": [e | {"by": paired[e["by"]]} if e.get("by") in paired else e for e in listed]}


def _venue_of(manifestation: Json) -> str | None:
    venue: str | None = manifestation.get("biblio", {}).get("in")
    return venue


def _venues_by_pid(manifestations: list[Json], without_pid: Mapping[str, str]) -> dict[str, tuple[bool, int, str]]:
    """For each PID of a manifestation, its first venue that has a PID itself, or else its first venue."""
    venues: dict[str, tuple[bool, int, str]] = {}
    for place, each in enumerate(manifestations):
        if venue := _venue_of(each):
            ranked = venue in without_pid, place, venue
            venues |= {name: min(venues.get(name, ranked), ranked) for name in own_pids(each)}
    return venues


def _with_venues(data: Json, without_pid: Mapping[str, str], venues: dict[str, tuple[bool, int, str]]) -> Json:
    def placed(manifestation: Json) -> Json:
        if _venue_of(manifestation) not in without_pid or not (names := own_pids(manifestation)):
            return manifestation
        *_, venue = min(venues[name] for name in names)
        return manifestation | {"biblio": manifestation["biblio"] | {"in": venue}}

    return (
        data | {"manifestations": list(map(placed, data["manifestations"]))}
        if venues and "manifestations" in data
        else data
    )
