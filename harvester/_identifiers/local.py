"""Local identifiers, and the URLs they expand to."""

import re
from urllib.parse import quote

from harvester._model.kinds import KINDS, Kind

OTF = "otf___"
#: Starts the on-the-fly ids that we derive from content, which are the same in every harvest.
STABLE_OTF = "otf___stable___"

_ABSOLUTE = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*://[^/\s]")
_NOT_IN_IRI = r"[\x00-\x20\x7f-\x9f<>\"{}|\\^`\u2028\u2029]|%(?![0-9A-Fa-f]{2})"
_UNFIT_IN_URL = re.compile(_NOT_IN_IRI)
_UNFIT_IN_PATH = re.compile(_NOT_IN_IRI + r"|[\[\]]")
#: Matches a URL that needs no escaping, as nearly all do.
is_usual_url = re.compile(r"https?://[\w.-][\w./:;()#-]*+", re.ASCII).fullmatch
_VOLATILE = re.compile(rb'otf___(?!stable___)[^"\\]*')


def is_url(text: str) -> bool:
    return _ABSOLUTE.match(text) is not None


def as_base(base: str) -> str:
    """A base that ids can be appended to. TeslaRIS's lacks its final slash."""
    base = _UNFIT_IN_URL.sub(_escape, base.strip())
    return base + "/" if base[-1:].isalnum() else base


def local_url(identifier: str, base: str) -> str:
    if is_usual_url(identifier):
        return identifier
    identifier = identifier.strip()
    if is_url(identifier):
        return _UNFIT_IN_URL.sub(_escape, identifier)
    return base + _UNFIT_IN_PATH.sub(_escape, identifier)


def _escape(found: re.Match[str]) -> str:
    return quote(found[0], safe="")


def with_kind(url: str, kind: Kind) -> str:
    """The URL of an entity whose own URL belongs to an entity of another kind."""
    return f"{url}#{kind}"


def split_kind(url: str) -> tuple[str, Kind | None]:
    bare, mark, suffix = url.rpartition("#")
    return next(((bare, kind) for kind in KINDS if mark and kind == suffix), (url, None))


def is_volatile(identifier: str) -> bool:
    """Whether it is a provider's on-the-fly id, which may name something else in the next answer."""
    return OTF in identifier and STABLE_OTF not in identifier


def without_volatile_ids(json: bytes) -> bytes:
    """Serialised JSON with providers' on-the-fly ids blanked, since they differ in every answer."""
    return _VOLATILE.sub(b"otf___", json) if b"otf___" in json else json
