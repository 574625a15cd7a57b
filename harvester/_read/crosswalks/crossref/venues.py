"""Crossref's journals and series, and the venue in which a work appeared."""

import re

from harvester._model.records import Json
from harvester._read.crosswalks import parts
from harvester._read.crosswalks.crossref import agents
from harvester._read.crosswalks.crossref.native import Event, Listed, Work
from harvester._read.crosswalks.draft import Draft, identifiers, present

#: The types of work that are venues themselves.
SERIALS = {"journal": "journal", "book-series": "book", "proceedings-series": "conference", "report-series": "other"}
#: The types of work whose ISBN is their own.
WHOLE_BOOKS = frozenset({"book", "edited-book", "monograph", "reference-book"})

_CONTAINERS = {
    **dict.fromkeys(("journal-article", "journal-issue", "journal-volume"), "journal"),
    **dict.fromkeys(("proceedings-article", "proceedings"), "conference"),
    **dict.fromkeys(("book-chapter", "book-part", "book-section", "book-track", "reference-entry"), "book"),
    **dict.fromkeys(WHOLE_BOOKS, "book"),
    **dict.fromkeys(("posted-content", "dataset"), "repository"),
}
_sounds_like_series = re.compile(r"Lecture Notes|Studies in |Advances in |Communications in |.*\bSeries\b").match


def serial(draft: Draft, work: Work) -> Json:
    return present(
        identifiers=identifiers([("doi", work.doi), *issns(work)]),
        name=next(iter(_names(work.title + work.container_title)), None),
        type=SERIALS[work.type],
        contributions=agents.contributions(draft, work),
    )


def issns(sent: Work | Listed) -> list[tuple[str, str]]:
    electronic = [each.value for each in sent.issn_type if each.type == "electronic"]
    values = sent.issn or [each.value for each in sent.issn_type]
    return [("eissn" if value in electronic else "issn", value) for value in values]


def venue_of(draft: Draft, work: Work) -> str | None:
    kind, event = _CONTAINERS.get(work.type, "unknown"), work.event or Event()
    names = _names(work.container_title) or _names([event.name])
    if not names and work.type == "posted-content":  # the preprint server
        names = _names([each.name for each in parts.listed(work.institution)])[:1]
    pids = issns(work)
    # The ISBN of a special issue is not its journal's, and that of a volume is not its series'.
    if kind != "journal" and work.type not in WHOLE_BOOKS and work.type != "proceedings":
        pids += [("isbn", value) for value in work.isbn]
    if not (names or pids):
        return None
    name, series = _name_and_series(names, kind)
    fields = present(
        identifiers=identifiers(pids), name=name, acronym=parts.text(event.acronym), type=kind, series=series
    )
    return draft.on_the_fly("venue", fields)


def _names(sent: list[str]) -> list[str]:
    return parts.distinct(map(parts.text, sent))


def _name_and_series(names: list[str], kind: str) -> tuple[str | None, str | None]:
    """A volume comes after its series, but older records have the two in any order."""
    if len(names) < 2 or kind == "journal":
        return next(iter(names), None), None
    first, last = names[0], names[-1]
    return (first, last) if _sounds_like_series(last) and not _sounds_like_series(first) else (last, first)
