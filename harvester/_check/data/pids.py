"""What is wrong with a PID, and how many records have one."""

import re
from collections import Counter, defaultdict

from harvester._check.data.tally import Problem
from harvester._identifiers.damage import mended
from harvester._identifiers.keys import pids_of
from harvester._identifiers.pids import Pid, pid
from harvester._identifiers.schemes import CANONICAL, DSPACE_DEFAULT
from harvester._model.findings import Coverage
from harvester._model.kinds import KINDS, Kind
from harvester._model.records import Record

_SAMPLES = {
    "doi": "10.1234/abc",
    "orcid": "0000-0002-1825-0097",
    "ror": "05gq02987",
    **dict.fromkeys(("issn", "eissn", "lissn"), "0378-5955"),
    "pmid": "26978244",
    "pmcid": "PMC4792175",
    "arxiv": "2101.00001",
    "handle": "20.500.12345/678",
    "url": "https://example.org/page",
}
#: With this syntax, only the check digit can be wrong.
_CHECKED = {
    **dict.fromkeys(("orcid", "isni"), r"(?:\d{4}[- ]?){3}\d{3}[\dX]"),
    **dict.fromkeys(("issn", "eissn", "lissn"), r"\d{4}-?\d{3}[\dX]"),
    "isbn": r"(?:97[89]-?)?(?:\d-?){9}[\dX]",
    "ror": r"0[0-9a-hjkmnp-tv-z]{6}\d\d",
}
_TWICE_PREFIXED = re.compile(r"(?i)https?://.*https?://|^(10\.13039/)\1|^pmcpmc")


def pid_problem(scheme: str, sent: str) -> Problem | None:
    """Another notation, such as a resolver's URL or an ISBN's hyphens, is no fault: the specification fixes none."""
    found = pid(scheme, sent)
    if not found.valid:
        return Problem("invalid_pid", _why_invalid(found.scheme, sent.strip()))
    if found.value != sent and found.scheme in CANONICAL and _is_damaged(found.scheme, sent):
        return Problem("damaged_pid", f"write {found.value}")
    return None


def _is_damaged(scheme: str, sent: str) -> bool:
    return sent != mended(sent).strip() or CANONICAL[scheme](sent) is None or bool(_TWICE_PREFIXED.search(sent))


def _why_invalid(scheme: str, sent: str) -> str:
    bare = sent.rpartition("/")[2]
    if scheme not in CANONICAL or (bare and not bare.strip("0-") and scheme in _CHECKED):
        return "it is a placeholder; leave out an identifier that is not known"
    if scheme == "handle" and DSPACE_DEFAULT in sent:
        return "its prefix is DSpace's default, which is not registered"
    if scheme in _CHECKED and re.fullmatch(_CHECKED[scheme], bare):
        return f"its check digit does not fit, so it is no {scheme}"
    return f"it is no {scheme}" + (f", such as {_SAMPLES[scheme]}" if scheme in _SAMPLES else "")


class PidCount:
    def __init__(self) -> None:
        self._records, self._with_pid = Counter[Kind](), Counter[Kind]()
        self._schemes = defaultdict[Kind, Counter[str]](Counter)
        self.latest: dict[str, Pid] = {}  # of each scheme

    def add(self, record: Record) -> None:
        """A URL is no PID, and nor is a value of a scheme that we cannot check."""
        valid = (each for each in pids_of(record.data) if each.valid)
        schemes = {each.scheme: each for each in valid if each.scheme in CANONICAL and each.scheme != "url"}
        self.latest |= schemes
        self._records[record.kind] += 1
        self._with_pid[record.kind] += bool(schemes)
        self._schemes[record.kind].update(sorted(schemes))

    def coverage(self) -> dict[str, Coverage]:
        return {
            kind: Coverage(self._records[kind], self._with_pid[kind], dict(self._schemes[kind].most_common()))
            for kind in KINDS
            if self._records[kind]
        }
