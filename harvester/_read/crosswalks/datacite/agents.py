"""The people, organisations and funders that a DataCite record names."""

from harvester._model.records import Json
from harvester._read.crosswalks import parts
from harvester._read.crosswalks.datacite.native import Attributes, Contributor, Funding, NameIdentifier, Organisation
from harvester._read.crosswalks.draft import Draft, present


def contributions(draft: Draft, sent: Attributes) -> list[Json]:
    editors = [each for each in sent.contributors if each.contributor_type == "Editor"]
    found = _ranked(draft, sent.creators, "author") + _ranked(draft, editors, "editor")
    if publisher := sent.publisher and organisation(draft, sent.publisher, "publisher"):
        found.append(parts.contribution(publisher, "publisher"))
    return found


def _ranked(draft: Draft, contributors: list[Contributor], role: str) -> list[Json]:
    found: list[Json] = []
    for each in contributors:
        rank = len(found) + 1
        if by := agent(draft, each, f"{role} {rank}"):
            found.append(parts.contribution(by, role, rank, affiliations(draft, each)))
    return found


def affiliations(draft: Draft, sent: Contributor) -> list[str]:
    listed = sent.affiliation if isinstance(sent.affiliation, list) else [sent.affiliation]
    return parts.distinct([organisation(draft, each) for each in listed if each])


def agent(draft: Draft, sent: Contributor, place: str) -> str | None:
    """A person takes no ROR id, which is their employer's, and an organisation no ORCID, which is its depositor's."""
    ids = _ids(sent)
    orcids, has_parts = _orcids(ids), sent.given_name or sent.family_name
    if sent.name_type == "Personal" or (sent.name_type != "Organizational" and (has_parts or orcids)):
        pids = [("orcid", orcids[0])] if len(orcids) == 1 else ()  # two would join two people
        return parts.person(draft, place, pids, name=sent.name, given=sent.given_name, family=sent.family_name)
    if sent.name_type == "Organizational" or any(parts.valid("ror", each.name_identifier) for each in ids):
        return institution(draft, sent, place)
    return draft.on_the_fly("agent", present(name=parts.text(sent.name)), place)


def institution(draft: Draft, sent: Contributor, place: str = "") -> str | None:
    pids = [found for each in _ids(sent) for found in _pid(each.name_identifier, each.name_identifier_scheme)]
    return parts.organisation(draft, sent.name or sent.family_name, pids[:1], place)


def _ids(sent: Contributor) -> list[NameIdentifier]:
    return [NameIdentifier(each) if isinstance(each, str) else each for each in sent.name_identifiers]


def _orcids(ids: list[NameIdentifier]) -> list[str]:
    """The valid ones, or else the malformed, to be reported. Only the word ORCID tells one from an ISNI."""
    if not ids:
        return []
    named = (each for each in ids if "orcid" in f"{each.name_identifier_scheme} {each.name_identifier}".lower())
    sent = parts.distinct(parts.text(each.name_identifier) for each in named)
    return parts.distinct(parts.valid("orcid", each) for each in sent) or sent


def organisation(draft: Draft, sent: Organisation | str, place: str = "") -> str | None:
    if isinstance(sent, str):
        return parts.organisation(draft, sent, place=place)
    value = sent.affiliation_identifier or sent.publisher_identifier
    scheme = sent.affiliation_identifier_scheme or sent.publisher_identifier_scheme
    return parts.organisation(draft, sent.name, _pid(value, scheme), place)


def funder(draft: Draft, sent: Funding) -> str | None:
    pids = _pid(sent.funder_identifier, sent.funder_identifier_type)
    return parts.organisation(draft, sent.funder_name, pids, "funder")


def _pid(value: str | None, declared: str | None) -> list[tuple[str, str]]:
    """An organisation's. The declared scheme is often missing or wrong, so it counts only where the value is mute."""
    if not value:
        return []
    words = f"{declared} {value}".lower()
    for scheme, sign in (("ror", ""), ("fundref", "10.13039/"), ("fundref", "funder"), ("isni", "isni")):
        if sign in words and (found := parts.valid(scheme, value)):
            return [(scheme, found)]
    return []
