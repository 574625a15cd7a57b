"""Where a page's links lead. Our own are relative to the server's root, and so work under a proxy's sub-path."""

import re
from urllib.parse import quote, urlencode

from harvester._identifiers.local import OTF
from harvester._identifiers.pids import Pid
from harvester._model.kinds import Kind
from harvester._runtime.text import UNSAFE

_WEB_URL = re.compile(r"https?://[^/\\\s]\S*", re.IGNORECASE | re.ASCII)
#: What a PID's value is appended to, for the schemes that have one agreed resolver.
_RESOLVERS = {
    "doi": "https://doi.org/",
    "orcid": "https://orcid.org/",
    "ror": "https://ror.org/",
    "isni": "https://isni.org/isni/",
    **dict.fromkeys(("issn", "eissn", "lissn"), "https://portal.issn.org/resource/ISSN/"),
    "pmid": "https://pubmed.ncbi.nlm.nih.gov/",
    "pmcid": "https://pmc.ncbi.nlm.nih.gov/articles/",
    "arxiv": "https://arxiv.org/abs/",
    "handle": "https://hdl.handle.net/",
    "omid": "https://w3id.org/oc/meta/",
    "openalex": "https://openalex.org/",
    "bibcode": "https://ui.adsabs.harvard.edu/abs/",
    "viaf": "https://viaf.org/viaf/",
    "wikidata": "https://www.wikidata.org/wiki/",
    "fundref": "https://doi.org/10.13039/",
    "cordis": "https://cordis.europa.eu/project/id/",
    "re3data": "https://www.re3data.org/repository/",
}


def web_link(text: str) -> str | None:
    """The text, if it is an http(s) URL. An on-the-fly id only looks like one."""
    return text if _WEB_URL.fullmatch(text) and not UNSAFE.search(text) and OTF not in text else None


def pid_link(pid: Pid) -> str | None:
    if pid.valid and pid.scheme in _RESOLVERS:
        return _RESOLVERS[pid.scheme] + quote(pid.value, safe="/:()")
    return web_link(pid.value)


def entity_page(url: str, *, in_full: bool = False) -> str:
    """The URL goes in the query, where proxies leave its slashes alone."""
    return _with_query("view", {"id": url, "all": "1" if in_full else ""})


def results_page(**parameters: str) -> str:
    return _with_query("browse", parameters)


def entity_json(url: str, kind: Kind) -> str:
    return f"{'person' if kind == 'agent' else kind}s/{quote(url, safe='')}?format=json"


def _with_query(route: str, parameters: dict[str, str]) -> str:
    query = urlencode({name: value for name, value in parameters.items() if value}, safe=":/")
    return f"{route}?{query}" if query else route
