"""An identifier as a person types it."""

import re
from dataclasses import dataclass

from harvester._errors import IdentifierError
from harvester._identifiers.local import is_url, local_url
from harvester._identifiers.pids import Pid, pid, pid_in_url
from harvester._identifiers.schemes import CANONICAL

_MAX_LENGTH = 4096
_RESOLVER_HOSTS = {
    "doi.org": "doi",
    "dx.doi.org": "doi",
    "orcid.org": "orcid",
    "ror.org": "ror",
    "arxiv.org": "arxiv",
    "hdl.handle.net": "handle",
    "pubmed.ncbi.nlm.nih.gov": "pmid",
}
_HOST = re.compile(r"(?:https?://)?(?:www\.)?([^/]+)/", re.IGNORECASE)
_LABELLED = re.compile(r"([A-Za-z][\w.+-]*)\s*:\s*+(?!//)(.+)|(doi|pmid|orcid|is[bs]n|arxiv)\s+(.+)", re.IGNORECASE)
# Shapes that no other scheme has.
_BARE = {
    "doi": re.compile(r"10\.[0-9.]+/.*"),
    "orcid": re.compile(r"(?:[0-9]{4}-){3}[0-9]{2,4}[0-9Xx]"),
    "pmcid": re.compile(r"(?i)PMC[0-9]+"),
    "issn": re.compile(r"[0-9]{4}-[0-9]{3}[0-9Xx]"),
    "ror": re.compile(r"0(?=.*[a-z])[0-9a-z]{6}[0-9]{2}"),
}


@dataclass(frozen=True)
class Query:
    """A PID, a local URL, both (a doi.org URL), or one source's own id."""

    pid: Pid | None = None
    url: str | None = None
    local: str | None = None

    def __str__(self) -> str:
        if self.pid:
            return f"{self.pid.scheme}:{self.pid.value}"
        return self.url or f"local:{self.local}"

    @property
    def names(self) -> list[str]:
        """The keys that a matching record has at least one of."""
        names = [self.pid.name] if self.pid else []
        return [self.url, *names, f"url:{self.url}"] if self.url else names


def parse_query(typed: str) -> Query:
    text = typed.strip().strip("\ufeff\u200b")
    if len(text) > _MAX_LENGTH or re.search("[\x00-\x1f\x7f-\x9f\ud800-\udfff]", text):
        raise IdentifierError(f"{text[:60]!r} is not an identifier: it is too long or holds control codes")
    url = local_url(text, "") if is_url(text) else None
    host = _HOST.match(text)
    if host and (scheme := _RESOLVER_HOSTS.get(host[1].lower())):
        found = pid_in_url(text) or pid(scheme, text)
        return Query(url=url) if url and not found.valid else Query(_checked(found), url)
    if text.lower().startswith(("urn:", "ivo://", "spase://")):
        found = pid({"u": "urn", "i": "ivoid", "s": "spase"}[text[0].lower()], text)
        return Query(_checked(found), url)
    if url:
        return Query(url=url)
    if labelled := _LABELLED.fullmatch(text):
        scheme, value = filter(None, labelled.groups())
        if scheme.lower() == "local":
            return Query(url=local_url(value, "")) if is_url(value) else Query(local=value)
        return Query(_checked(pid(scheme, value)))
    return Query(_checked(_bare(text)))


def _bare(text: str) -> Pid:
    for scheme, shape in _BARE.items():
        if shape.fullmatch(text):
            return pid(scheme, text)
    if re.fullmatch(r"[0-9][0-9 .Xx-]*", text):
        raise IdentifierError(
            f"{text!r} is ambiguous: a bare number can be of many schemes. "
            f"Put its scheme first, as in pmid:{text}, isbn:{text} or arxiv:{text}"
        )
    raise IdentifierError(
        f"{text!r} is not an identifier: give a DOI, an ORCID, a URL, <scheme>:<id>, or local:<id> with a source"
    )


def _checked(found: Pid) -> Pid:
    if found.valid:
        return found
    cause = "its syntax or check digit is wrong" if found.scheme in CANONICAL else "it is a placeholder"
    raise IdentifierError(f"{found.value!r} is not a valid {found.scheme}: {cause}")
