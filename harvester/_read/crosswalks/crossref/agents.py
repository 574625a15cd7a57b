"""The people, organisations and funders that a Crossref record names."""

from harvester._model.records import Json
from harvester._read.crosswalks import parts
from harvester._read.crosswalks.crossref.native import Contributor, Funder, Organisation, Work
from harvester._read.crosswalks.draft import Draft, present

_ORGANISATION_SCHEMES = {"ROR": "ror", "DOI": "fundref", "ISNI": "isni", "wikidata": "wikidata"}


def contributions(draft: Draft, work: Work) -> list[Json]:
    found = _ranked(draft, work.author, "author") + _ranked(draft, work.editor, "editor")
    return found + publishers(draft, work.publisher, work.member)


def publishers(draft: Draft, name: str, member: str | None = None) -> list[Json]:
    """A member has many imprints. As a PID, its number would merge them all under one's name."""
    number = parts.valid("crossref", member)
    by = draft.on_the_fly("organisation", present(name=parts.text(name)), "publisher", within=number or "")
    return [parts.contribution(by, "publisher")] if by else []


def _ranked(draft: Draft, contributors: list[Contributor], role: str) -> list[Json]:
    found: list[Json] = []
    for each in contributors:
        rank = len(found) + 1
        if by := agent(draft, each, f"{role} {rank}"):
            found.append(parts.contribution(by, role, rank, organisations(draft, each.affiliation)))
    return found


def agent(draft: Draft, sent: Contributor, place: str) -> str | None:
    if sent.family or sent.given or sent.orcid:
        pids = [("orcid", sent.orcid)] if sent.orcid else ()
        return parts.person(draft, place, pids, name=sent.name, given=sent.given, family=sent.family)
    return parts.organisation(draft, sent.name, place=place)


def organisations(draft: Draft, sent: list[Organisation]) -> list[str]:
    return parts.distinct([parts.organisation(draft, each.name, _best_pid(each)) for each in sent]) if sent else []


def funder(draft: Draft, sent: Funder) -> str | None:
    number = parts.valid("fundref", sent.doi.rpartition("10.13039/")[2])  # some have the prefix twice
    return parts.organisation(draft, sent.name, [("fundref", number)] if number else _best_pid(sent), "funder")


def _best_pid(sent: Organisation) -> list[tuple[str, str]]:
    """One only. Several may be those of an institute and of its university, and would join the two."""
    for id_type, scheme in _ORGANISATION_SCHEMES.items() if sent.id else ():
        for each in sent.id:
            if each.id_type.lower() == id_type.lower() and (value := parts.valid(scheme, each.id)):
                return [(scheme, value)]
    return []
