"""PIDs: their canonical form, the name they are matched by, and which kinds they link."""

import re
from functools import lru_cache
from typing import NamedTuple

from harvester._identifiers.damage import mended
from harvester._identifiers.schemes import CANONICAL, SYNONYMS
from harvester._model.kinds import KINDS, Kind
from harvester._model.records import Role


class Pid(NamedTuple):
    """`value` is canonical if `valid`, else as sent. PIDs that mean the same have the same `name`."""

    scheme: str
    value: str
    name: str
    valid: bool


_PLACEHOLDERS = frozenset({"", "0", "-", "na", "n/a", "none", "null"})
_ARXIV_DOI, _FUNDER_DOI = "10.48550/arxiv.", "10.13039/"
#: A DOI that starts so is named as a PID of another scheme.
RENAMED_DOIS = _ARXIV_DOI, _FUNDER_DOI


@lru_cache(16384)
def pid(scheme: str, value: str) -> Pid:
    if scheme not in CANONICAL:
        scheme = scheme.strip().lower()
        scheme = SYNONYMS.get(scheme, scheme)
    trimmed = value.strip()
    canonical = CANONICAL.get(scheme, _unknown)(trimmed)
    if canonical is None and (canonical := _after_mending(scheme, trimmed)) is None:
        return Pid(scheme, value, f"{scheme}:{trimmed}", False)
    renamed = scheme in ("eissn", "lissn") or canonical.startswith(RENAMED_DOIS)
    name = _name(scheme, canonical) if renamed else f"{scheme}:{canonical}"
    return tuple.__new__(Pid, (scheme, canonical, name, True))  # in a third of the constructor's time


def _after_mending(scheme: str, value: str) -> str | None:
    """Where a scheme's syntax forbids final punctuation, that is certain damage too."""
    if scheme not in CANONICAL or scheme == "url":
        return None
    return CANONICAL[scheme](mended(value).rstrip(".,; "))


def _unknown(value: str) -> str | None:
    return None if value.lower() in _PLACEHOLDERS else value


def _name(scheme: str, value: str) -> str:
    if scheme in ("eissn", "lissn"):
        return f"issn:{value}"
    if scheme in ("doi", "crossref") and value.startswith(RENAMED_DOIS):
        other = pid("arxiv", value[len(_ARXIV_DOI) :]) if value.startswith(_ARXIV_DOI) else pid("fundref", value)
        if other.valid:
            return other.name
    return f"{scheme}:{value}"


DOI_RESOLVER = "https://doi.org/"
#: Of a URL that ends in a valid DOI, canonical but for its case. It is no template's. Arrow can match it too.
USUAL_DOI_URL = r"^https://doi\.org/10\.[1-9][0-9]*/[nxNX]{0,3}[a-mo-wyzA-MO-WYZ0-9./_:;()-][A-Za-z0-9./_:;()-]*$"
#: How a URL starts that may stand for a PID, in any case.
PID_URL = r"https?://(?:www\.|dx\.)?(doi|orcid|ror)\.org/"
_PID_URL = re.compile(PID_URL, re.IGNORECASE | re.ASCII)
may_stand_for_pid = _PID_URL.match
_KIND_SUFFIXES = tuple(f"#{kind}" for kind in KINDS)


def pid_in_url(url: str) -> Pid | None:
    """The PID that a doi.org, orcid.org or ror.org URL stands for."""
    if not (found := _PID_URL.match(url)):
        return None
    named = pid(found[1], url.rpartition("#")[0] if url.endswith(_KIND_SUFFIXES) else url)
    return named if named.valid else None


def _roles(primary: str, lesser: str) -> dict[str, Role]:
    return dict.fromkeys(primary.split(), Role.PRIMARY) | dict.fromkeys(lesser.split(), Role.LESSER)


_PERSON = _roles("orcid", "viaf isni omid openalex")
_ORGANISATION = _roles("ror", "isni grid wikidata fundref crossref omid openalex")

#: For each kind, the schemes (of a PID's `name`) that link it.
LINKING: dict[Kind, dict[str, Role]] = {
    "product": _roles("doi", "pmid pmcid arxiv handle urn omid openalex bibcode ivoid spase w3id isbn"),
    "person": _PERSON,
    "organisation": _ORGANISATION,
    "agent": _PERSON | _ORGANISATION,
    "grant": _roles("doi", "cordis"),
    "venue": _roles("isbn", "issn doi omid openalex"),
    "datasource": _roles("", "doi opendoar re3data fairsharing"),
    "topic": _roles("", "wikidata url"),
}
