"""The identifier of a bibliography's entry."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from harvester._cli.lists.cells import id_in, is_id, scheme_named
from harvester._cli.lists.decoding import guessed, masked
from harvester._cli.lists.model import Cell, Entry, IdList
from harvester._errors import IdentifierError, UsageError
from harvester._identifiers.query import parse_query
from harvester._unpack.encoding import UNKNOWN_CHARACTER

#: The schemes of works, from that which most sources can be asked for.
_BEST_FIRST = ("doi", "pmid", "pmcid", "arxiv", "handle", "urn", "openalex", "bibcode", "isbn")
_IN_PROSE = re.compile(
    r"(?:arxiv: ?|^abs/)([0-9]{4}\.[0-9]{4,5})|\bpmid:? *([0-9]+)|(?:^|doi:? *|doi\.org/)(10\.[0-9]{4,9}/\S+)",
    re.IGNORECASE,
)


class Reference(NamedTuple):
    line: int
    key: str
    title: str
    fields: dict[str, str]  # by their names in lower case
    ids: list[str]  # what its fields offer, which may be malformed
    problem: str = ""


def labelled(scheme: str, value: str) -> str:
    """Of a field that is meant for this scheme. It may hold a URL instead."""
    try:
        return id_in(Cell(value), scheme)
    except IdentifierError:
        return value


def cited_in(text: str) -> Iterator[str]:
    """As in a note, or in Google Scholar's "arXiv preprint arXiv:1412.6980"."""
    for arxiv, pmid, doi in _IN_PROSE.findall(text):
        yield f"arxiv:{arxiv}" if arxiv else f"pmid:{pmid}" if pmid else doi.rstrip(".,;")


def id_list_of(references: Iterable[Reference], name: str, field: str | None) -> IdList:
    """`field` names the one to take the IDs from. Without it, each entry's best is taken."""
    found, references = IdList(["key", "title", "id"], [], 2), list(references)
    if field and not any(field.lower() in each.fields for each in references):
        raise UsageError(f"no entry of {name} has the field {field!r}")
    for each in references:
        place, offered = f"{name}:{each.line}", [masked(typed) for typed in _offered(each, field) if typed]
        typed, problem = min(offered, key=_rank, default=""), each.problem
        if UNKNOWN_CHARACTER in typed:
            typed, problem = "", "its identifier is not UTF-8; save the file as UTF-8, or give --encoding"
        if typed and not is_id(offered[0]) and is_id(typed):
            found.notes.append(f"{place}: {offered[0]!r} is not an identifier, so {typed} is asked for")
        found.entries.append(Entry(place, [guessed(each.key), guessed(each.title), typed], typed, problem))
    return found


def _offered(reference: Reference, field: str | None) -> list[str]:
    if not field:
        return reference.ids
    value, scheme = reference.fields.get(field.lower(), ""), scheme_named(field)
    return [labelled(scheme, value) if scheme else value]


def _rank(typed: str) -> int:
    """After the known schemes come any other PID or URL, and last what is malformed."""
    if not is_id(typed):
        return len(_BEST_FIRST) + 1
    pid = parse_query(typed).pid
    return _BEST_FIRST.index(pid.scheme) if pid and pid.scheme in _BEST_FIRST else len(_BEST_FIRST)
