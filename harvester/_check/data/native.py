"""Checking the records of a service that does not speak SKG-IF.

Only their PIDs and dates are judged, as the service wrote them, so that nothing is blamed on it that a crosswalk made.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from harvester._check.data.dates import date_problem, period_problem
from harvester._check.data.ledger import Ledger
from harvester._check.data.pids import pid_problem
from harvester._check.data.tally import Place, RecordTally, Tally
from harvester._model.records import Json, Record
from harvester._read.crosswalks.reader import DEEPEST_HOLDER, ServiceReader
from harvester._read.legacy import listed
from harvester._read.settings import ReadSettings
from harvester._unpack.dump import Batch
from harvester._unpack.framing import Entry
from harvester._unpack.parsing import parse


class _Paths(NamedTuple):
    pids: dict[str, str]  # each with its scheme
    typed_pids: dict[str, str]  # each with the key beside it that names its scheme
    dates: tuple[str, ...] = ()


_DATACITE_AGENTS = ("creators", "contributors")
_PATHS = {
    "crossref": _Paths(
        {"DOI": "doi", "ISSN": "issn", "ISBN": "isbn", "reference.DOI": "doi", "funder.DOI": "doi"}
        | {f"{role}.ORCID": "orcid" for role in ("author", "editor", "chair", "translator")},
        dict.fromkeys(("author.affiliation.id.id", "institution.id.id"), "id-type"),
        ("issued", "published-print", "published-online", "posted", "accepted", "approved"),
    ),
    "datacite": _Paths(
        {"doi": "doi"},
        {f"{agents}.nameIdentifiers.nameIdentifier": "nameIdentifierScheme" for agents in _DATACITE_AGENTS}
        | {f"{agents}.affiliation.affiliationIdentifier": "affiliationIdentifierScheme" for agents in _DATACITE_AGENTS}
        | {"relatedIdentifiers.relatedIdentifier": "relatedIdentifierType"}
        | {"fundingReferences.funderIdentifier": "funderIdentifierType"},
        ("publicationYear",),
    ),
    "openalex": _Paths(
        {scheme: scheme for scheme in ("doi", "orcid", "ror", "issn")}
        | {"ids.pmid": "pmid", "ids.pmcid": "pmcid", "locations.source.issn": "issn"}
        | {"authorships.author.orcid": "orcid", "authorships.institutions.ror": "ror"},
        {},
        ("publication_date", "start_date", "end_date"),
    ),
    "ror": _Paths({"id": "ror"}, {"external_ids.all": "type"}),
}
#: Others, such as a URL or a Handle, are written in more ways than we could tell from faults.
_JUDGED = {"doi", "orcid", "ror", "isni", "issn", "eissn", "lissn", "isbn", "pmid", "arxiv", "wikidata"}
#: `(:tba)` is one of DataCite's codes for a value that is not known.
_OPEN_OR_BCE = re.compile(r"|\.\.|\(?:\w+\)?|-\d.*")
_DATE_FIELDS = {"end_date": "end", "Available": "embargo", "Created": "creation"}
_DATE_FIELDS |= dict.fromkeys(("Collected", "Coverage", "Valid", "Other"), "validity")


class NativeCheck(ServiceReader):
    """A reader of one batch."""

    def __init__(self, settings: ReadSettings, batch: Batch, tally: Tally, ledger: Ledger) -> None:
        super().__init__(settings)
        self._paths, self._file, self._tally, self._ledger = _PATHS[str(settings.service)], batch.file, tally, ledger
        self._own: list[Record] = []

    def check(self, entry: Entry) -> list[Record]:
        """The entry's own records."""
        self._own = []
        list(self.entries([entry]))
        return self._own

    def records(self, text: bytes, line: int = 1, depth: int = DEEPEST_HOLDER) -> list[Record]:
        before = len(self._own)
        records = super().records(text, line, depth)
        if records and len(self._own) == before:  # else it is an answer, whose records have come this way
            self._own.append(records[0])
            self._check(parse(text), records[0], line)
        return records

    def _check(self, sent: Json, record: Record, line: int) -> None:
        node = attributes if isinstance(attributes := sent.get("attributes"), dict) else sent
        tally = RecordTally(
            self._tally, Place(str(sent.get("DOI") or sent.get("id") or node.get("doi")), self._file, line)
        )
        partition = self._crosswalk.partition
        if not (partition and partition.search(self._file)):  # there, a record that changed is written again
            self._ledger.add_record(record, tally.place)
        for path, scheme, value in _pids(node, self._paths):
            tally.add(pid_problem(scheme, value), path, value)
        for path in self._paths.dates:
            if date := _date(node.get(path)):
                tally.add(date_problem(date, _DATE_FIELDS.get(path, path)), path, date)
        if isinstance(start := node.get("start_date"), str) and isinstance(end := node.get("end_date"), str):
            tally.add(period_problem(start, end), "end_date", end)
        for each in _at(node, ["dates"]):
            _check_range(each, tally)


def _at(node: Json, keys: list[str]) -> list[Json]:
    found = [node]
    for key in keys:
        found = [each for holder in found for each in listed(holder.get(key)) if isinstance(each, dict)]
    return found


def _pids(node: Json, paths: _Paths) -> Iterator[tuple[str, str, str]]:
    for path, named in (paths.pids | paths.typed_pids).items():
        *way, key = path.split(".")
        for holder in _at(node, way):
            scheme = named if path in paths.pids else str(holder.get(named)).lower()
            if path in paths.pids or scheme in _JUDGED:
                yield from ((path, scheme, each) for each in listed(holder.get(key)) if each and isinstance(each, str))


def _date(sent: Any) -> str | None:
    """Crossref gives a date's parts, and `[[null]]` for none."""
    if isinstance(sent, dict):
        parts = listed(next(iter(listed(sent.get("date-parts"))), None))
        numbers = [part for part in parts[:3] if type(part) is int]
        return "-".join(f"{part:0{2 if at else 4}}" for at, part in enumerate(numbers))
    return str(sent) if sent and isinstance(sent, str | int) else None


def _check_range(dated: Json, tally: RecordTally) -> None:
    """DataCite's `date` may be a range, with an end left open, and a year may be before the common era."""
    sent, field = _date(dated.get("date")) or "", _DATE_FIELDS.get(str(dated.get("dateType")), "publication")
    ends = sent.split("/") if sent.count("/") == 1 else [sent]
    problems = [date_problem(end, field) for end in ends if not _OPEN_OR_BCE.fullmatch(end.strip())]
    if len(ends) == 2:
        problems.append(period_problem(*ends))
    tally.add(next(filter(None, problems), None), "dates.date", sent)
