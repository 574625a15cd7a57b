"""An identifier as a person types it."""

import re
from dataclasses import dataclass

from harvester._errors import IdentifierError
from harvester._identifiers.damage import mended
from harvester._identifiers.hosts import scheme_at
from harvester._identifiers.local import is_url, local_url
from harvester._identifiers.pids import Pid, pid, pid_in_url
from harvester._identifiers.schemes import CANONICAL, DSPACE_DEFAULT

_MAX_LENGTH = 4096
#: A URL of these schemes is only ever asked for as its PID. That of another may also be a source's local URL.
_NEVER_LOCAL = frozenset({"doi", "orcid", "ror", "arxiv", "handle", "pmid", "urn", "ivoid", "spase"})
_ENCLOSED = re.compile(r"<(.+)>|\((.+)\)|\[(.+)\]|\"(.+)\"|\u201c(.+)\u201d")
_SHORT_DOI = re.compile(r"(?i)(?:doi:? *)?(?:10/|(?:https?://)?(?:dx\.|www\.|short)?doi\.org/(?:10/)?)[a-z0-9]{2,10}")
_LABELLED = re.compile(r"([A-Za-z][\w.+-]*)\s*:\s*+(?!//)(.+)|(doi|pmid|orcid|is[bs]n|arxiv)\s+(.+)", re.IGNORECASE)
# Shapes that no other scheme has.
_BARE = {
    "doi": re.compile(r"10\.[0-9.]+/.*"),
    "orcid": re.compile(r"(?:[0-9]{4}-){3}[0-9]{2,4}[0-9Xx]"),
    "pmcid": re.compile(r"(?i)PMC[0-9]+"),
    "grid": re.compile(r"(?i)grid\.[0-9]+\.[0-9a-z]+"),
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
    def may_be_local(self) -> bool:
        """Whether it is a PID's URL that a source may also have as a local URL, as OpenAlex's and Wikidata's are."""
        return bool(self.pid and self.url and self.pid.scheme not in _NEVER_LOCAL)

    @property
    def names(self) -> list[str]:
        """The keys that a matching record has at least one of."""
        names = [self.pid.name] if self.pid else []
        return [self.url, *names, f"url:{self.url}"] if self.url else names


def parse_query(typed: str) -> Query:
    text = typed.strip().strip("\ufeff\u200b")
    if len(text) > _MAX_LENGTH or re.search("[\x00-\x1f\x7f-\x9f\ud800-\udfff]", text):
        raise IdentifierError(f"{text[:60]!r} is not an identifier: it is too long or holds control codes")
    if enclosed := _ENCLOSED.fullmatch(text):
        text = next(filter(None, enclosed.groups())).strip()
    url = local_url(text, "") if is_url(text) else None
    if not url and (remark := short_doi_remark(text)):
        raise IdentifierError(remark)
    scheme = scheme_at(mended(text))
    if scheme and not (url and scheme == "w3id"):  # most URLs there are sources' own, so that PID is only a guess
        found = pid_in_url(text) or pid(scheme, text)
        return Query(url=url) if url and not found.valid else Query(_checked(found), url)
    if text.lower().startswith(("urn:", "ivo://", "spase://")):
        found = pid({"u": "urn", "i": "ivoid", "s": "spase"}[text[0].lower()], text)
        return Query(_checked(found), url)
    if url:
        return Query(url=url)
    if labelled := _LABELLED.fullmatch(text):
        scheme, value = filter(None, labelled.groups())
        if scheme.lower() in ("http", "https"):
            raise IdentifierError(f"{text!r} is a broken URL: it must start with {scheme.lower()}://")
        if scheme.lower() == "local":
            return Query(url=local_url(value, "")) if is_url(value) else Query(local=value)
        return Query(_checked(pid(scheme, value)))
    return Query(_checked(_bare(text)))


def short_doi_remark(text: str) -> str | None:
    if not _SHORT_DOI.fullmatch(text):
        return None
    return f"{text!r} is a shortDOI, which sources do not list: open it at doi.org, and give the DOI of that work"


def _bare(text: str) -> Pid:
    for scheme, shape in _BARE.items():
        if shape.fullmatch(mended(text).rstrip(".,;")) or shape.fullmatch(text):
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
    if found.scheme == "handle" and DSPACE_DEFAULT in found.value:
        cause = "it is a placeholder, as many repositories keep DSpace's default prefix"
    raise IdentifierError(f"{found.value!r} is not a valid {found.scheme}: {cause}")
