"""Crossref's works, journals and funders as SKG-IF."""

from harvester._identifiers.pids import pid
from harvester._model.records import Json, Role
from harvester._read.crosswalks import Crosswalk, parts
from harvester._read.crosswalks.crossref import agents, grants, products, venues
from harvester._read.crosswalks.crossref.native import Listed, Work
from harvester._read.crosswalks.draft import Draft, identifiers, present

_API = "https://api.crossref.org/"


def _convert(text: bytes, draft: Draft) -> None:
    work = draft.shaped(text, Work)
    if parts.text(work.doi):
        _work(draft, work)
    elif not work.type:
        _journal_or_funder(draft, draft.shaped(text, Listed))


def _work(draft: Draft, work: Work) -> None:
    draft.begin(_url_of(work.doi))
    aliases = parts.distinct(parts.valid("doi", sent) for sent in work.aliases)
    urls = [url for url in map(_url_of, aliases) if url != draft.url]
    if work.type == "grant":
        draft.finish("grant", grants.grant(draft, work), urls)
    elif work.type in venues.SERIALS:
        draft.finish("venue", venues.serial(draft, work), urls)
    else:
        draft.finish("product", products.product(draft, work), urls)
    # An alias finds the survivor but links nothing: publishers also point unrelated, defunct DOIs at one record.
    draft.records[0].hints += [(Role.LOOKUP, pid("doi", each).name) for each in aliases]


def _url_of(doi: str) -> str:
    return f"{_API}works/{parts.doi_in_path(pid('doi', doi.strip()).value)}"


def _journal_or_funder(draft: Draft, sent: Listed) -> None:
    issns = identifiers(venues.issns(sent))
    if issns and (title := parts.text(sent.title)):
        draft.begin(f"{_API}journals/{min(each['value'] for each in issns)}")
        publishers = agents.publishers(draft, sent.publisher)
        draft.finish("venue", present(identifiers=issns, name=title, type="journal", contributions=publishers))
    elif number := parts.valid("fundref", sent.uri):
        draft.begin(f"{_API}funders/{number}")
        fields = present(
            identifiers=identifiers([("fundref", number)]),
            name=parts.text(sent.name),
            other_names=parts.distinct(map(parts.text, sent.alt_names)),
            types=["funder"],
        )
        draft.finish("organisation", fields)


def _recognises(record: Json) -> bool:
    return "message-type" in record or (
        "DOI" in record and not record.keys().isdisjoint(("member", "indexed", "prefix"))
    )


CROSSWALK = Crosswalk(_convert, ("message", "items"), _recognises, total=("message", "total-results"))
