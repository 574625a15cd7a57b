"""What happens to identifiers on their way through web pages, BibTeX, spreadsheets and prose."""

import html
import re
from html.entities import html5

_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u202a-\u202e\u2060-\u2064\u2066-\u2069\ufeff]")
_ENTITY = re.compile(r"&(?:#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|([A-Za-z][A-Za-z0-9]{1,30}));")
_TEX_ESCAPE = re.compile(r"\{\\+([_&%#])\}|\\+([_&%#])")
_TEX_WORDS = {"underscore": "_", "less": "<", "greater": ">"}
_TEX_WORD = re.compile(r"\{?\\text(underscore|less|greater)(?:\{\})?\}? ?")
_MOST_LAYERS = 8
# Wiley's older DOIs hold `?` between angle brackets and end in `;2-#`, and few who make URLs of them escape that.
_BEFORE_QUERY = re.compile(r"(?:<[^<>]{0,80}>|%3[Cc][^<>%]{0,80}%3[Ee]|;2-#|[^?#])*+")

DASHES = "\u2010\u2011\u2012\u2013\u2014\u2015\u2212\ufe58\ufe63\uff0d"
_TO_HYPHEN = str.maketrans(DASHES, "-" * len(DASHES))
_PUNCTUATION = ".,;:/'\"\u2019\u201d\u2026\u3002\uff0c"
_OPENERS = {")": "(", "]": "[", "}": "{", ">": "<"}
_DOUBTFUL_ENDS = _PUNCTUATION + "".join(_OPENERS)


def mended(value: str) -> str:
    """Without the damage that is certain: invisible characters, HTML entities and TeX's escapes."""
    for _ in range(_MOST_LAYERS):  # `&amp;lt;` was escaped twice
        if value.isascii() and "&" not in value and "\\" not in value:
            break
        before = value
        value = _ENTITY.sub(_character, _INVISIBLE.sub("", value))
        value = _TEX_ESCAPE.sub(lambda found: found[1] or found[2], value)
        value = _TEX_WORD.sub(lambda found: _TEX_WORDS[found[1]], value).strip()
        if value == before:
            break
    return value


def _character(entity: re.Match[str]) -> str:
    return entity[0] if entity[1] and f"{entity[1]};" not in html5 else html.unescape(entity[0])


def without_query(url: str) -> str:
    """And without its fragment."""
    if "?" not in url and "#" not in url:
        return url
    found = _BEFORE_QUERY.match(url)
    assert found
    return found[0]


def is_doubtful(doi: str) -> bool:
    """A quick test that every DOI passes which `tidied` would change."""
    return doi[-1] in _DOUBTFUL_ENDS or "//" in doi or not doi.isascii()


def tidied(doi: str) -> str:
    """Without final punctuation, odd dashes and doubled slashes. It is a guess, since real DOIs have all three."""
    doi = re.sub("//+", "/", doi.translate(_TO_HYPHEN))
    unopened = {closer: doi.count(closer) - doi.count(opener) for closer, opener in _OPENERS.items()}
    end = len(doi)
    while end and ((last := doi[end - 1]) in _PUNCTUATION or unopened.get(last, 0) > 0):
        unopened[last] = unopened.get(last, 0) - 1
        end -= 1
    return doi[:end]
