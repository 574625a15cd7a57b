"""A work as an institution's repository has it: SKG-IF, with all that it mentions embedded."""

from random import Random
from typing import Any

from make_federation import issn, orcid, ror
from realistic import names
from realistic.draws import Json, label
from realistic.world import Author, Work, doi_of

BASE = "https://partner.example.org/id/"


def url_of(number: int) -> str:
    return f"{BASE}product/{number}"


def record(work: Work, rng: Random) -> tuple[Json, list[int]]:
    """With the works that it cites by an identifier: none."""
    pids = {"doi": str(doi_of(work.number))}
    biblio = {"volume": work.volume, "issue": work.issue, "pages": {"first": work.pages[0], "last": work.pages[1]}}
    if work.type == "journal-article":
        name = label("venue", work.venue, 4)
        biblio["in"] = _entity("venue", f"venue/{work.venue}", {"issn": issn(2 * work.venue)}, name=name)
    manifestation = {
        "identifiers": _identifiers(pids),
        "dates": {"publication": work.day},
        "access_rights": {"status": "open" if work.is_open else "closed"},
        "biblio": biblio,
    }
    found = _entity(
        "product",
        f"product/{work.number}",
        pids,
        product_type="literature",
        titles={"en": [work.title]},
        abstracts={"en": [" ".join(work.abstract)]},
        contributions=[_contribution(rng, each, rank) for rank, each in enumerate(work.authors, 1)],
        manifestations=[manifestation],
    )
    return found, []


def _contribution(rng: Random, author: Author, rank: int) -> Json:
    pids = {"orcid": orcid(author.person.number)} if author.states_orcid else {}
    person = _entity("person", f"otf___1___{rank}", pids, name=names.whole(rng, author.person.name))
    organisations = [
        _entity("organisation", f"organisation/{each}", {"ror": ror(each)}, name=label("institution", each, 4))
        for each in author.institutions
    ]
    return {"by": person, "rank": rank, "role": "author", "declared_affiliations": organisations}


def _entity(kind: str, local: str, pids: dict[str, str], **fields: Any) -> Json:
    return {"local_identifier": local, "entity_type": kind, "identifiers": _identifiers(pids), **fields}


def _identifiers(pids: dict[str, str]) -> list[Json]:
    return [{"scheme": scheme, "value": value} for scheme, value in pids.items()]
