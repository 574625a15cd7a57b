"""A work's authors. OpenAlex assigns each to a profile by inference, so what the work itself says comes first."""

from harvester._identifiers.pids import pid
from harvester._model.records import Json
from harvester._read.crosswalks import parts
from harvester._read.crosswalks.draft import Draft, identifiers, present
from harvester._read.crosswalks.openalex.mentions import PLACEHOLDER_AUTHORS, ids_of, organisation, own_url
from harvester._read.crosswalks.openalex.shapes import Authorship, Profile

_NO_PROFILE = Profile()


def authors(authorships: list[Authorship], draft: Draft) -> list[Json]:
    holders = _profile_holders(authorships)
    found = []
    for rank, each in enumerate(authorships, 1):
        profile = each.author or _NO_PROFILE
        if profile.id and holders.get(profile.id) is each:
            name = profile.display_name or each.raw_author_name
            fields = present(identifiers=ids_of(profile.id, ("orcid", profile.orcid)), name=name)
            by: str | None = draft.embedded(profile.id, "person", fields)
        else:
            by = draft.on_the_fly("person", _as_the_work_says(each, profile), f"author {rank}")
        if by:
            found.append(parts.contribution(by, "author", rank, _affiliations(each, draft)))
    return found


def _profile_holders(authorships: list[Authorship]) -> dict[str, Authorship]:
    """For each profile, the one author who is it. Two authors of one work are two people."""
    holders: dict[str, Authorship] = {}
    for each in authorships:
        profile = each.author or _NO_PROFILE
        url = own_url(profile.id)
        if not url or url in PLACEHOLDER_AUTHORS or _contradicts(each, profile):
            continue
        if url not in holders or _likeness(each, profile) > _likeness(holders[url], profile):
            holders[url] = each
    return holders


def _contradicts(authorship: Authorship, profile: Profile) -> bool:
    """Whether the work gives an ORCID that the profile does not have."""
    if not authorship.raw_orcid:
        return False
    stated = pid("orcid", authorship.raw_orcid)
    return stated.valid and stated != pid("orcid", profile.orcid or "")


def _likeness(authorship: Authorship, profile: Profile) -> tuple[bool, int]:
    stated, known = (
        set((name or "").casefold().replace(",", " ").split())
        for name in (authorship.raw_author_name, profile.display_name)
    )
    return bool(authorship.raw_orcid), len(stated & known)


def _as_the_work_says(authorship: Authorship, profile: Profile) -> Json:
    """An ORCID beside a profile's id was inferred from that profile, which this author is not."""
    orcid = authorship.raw_orcid or (None if profile.id else profile.orcid)
    return present(identifiers=identifiers([("orcid", orcid)]), name=authorship.raw_author_name or profile.display_name)


def _affiliations(authorship: Authorship, draft: Draft) -> list[str | None]:
    found = [organisation(each, draft) for each in authorship.institutions or ()]
    return found + [parts.organisation(draft, name) for name in _unmatched(authorship)]


def _unmatched(authorship: Authorship) -> list[str | None]:
    """The affiliations, as written, in which OpenAlex recognised no institution."""
    if authorship.affiliations:
        return [each.raw_affiliation_string for each in authorship.affiliations if not any(each.institution_ids or ())]
    if authorship.institutions:
        return []
    return [*(authorship.raw_affiliation_strings or ()), authorship.raw_affiliation_string]
