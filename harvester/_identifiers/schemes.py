"""The canonical form and the check digit of each PID scheme.

Each function gives the canonical value, or None for a value that the scheme cannot have.
"""

import re
import string
from collections.abc import Callable
from functools import cache, partial
from operator import mul
from urllib.parse import unquote

from harvester._identifiers.damage import mended, without_query
from harvester._identifiers.hosts import RESOLVERS, URL_START

Canonical = Callable[[str], str | None]

_FLAGS = re.IGNORECASE | re.ASCII
_ASCII_LOWER = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)
_SEPARATORS = re.compile(r"[\s\-‐-―−]")
_CROCKFORD = str.maketrans("0123456789abcdefghjkmnpqrstvwxyz", "0123456789abcdefghijklmnopqrstuv")


def _when_needed(pattern: str) -> Callable[[], re.Pattern[str]]:
    """A short command meets few schemes, and would spend more on compiling the others' patterns than on its work."""
    return cache(partial(re.compile, pattern, _FLAGS))


def _stripper(label: str, resolver: str = "(?!)") -> Callable[[str], str]:
    """Removes labels and resolvers, however many. Only what came as a URL loses its query and is percent-decoded."""
    prefix = _when_needed(rf"(?:(?:{label})(?:\s*:\s*|\s+)|({URL_START}(?:{resolver}))\s*)*")

    def strip(value: str) -> str:
        found = prefix().match(value)
        assert found
        rest = value[found.end() :]
        if not found[1]:
            return rest
        if "=" in found[1]:  # the value is a parameter itself
            rest = rest.partition("&")[0]
        if "?" in rest or "#" in rest:
            rest = without_query(mended(rest))
        if "%" not in rest:
            return rest
        rest = mended(unquote(rest).strip())
        inner = prefix().match(rest)
        assert inner
        return rest[inner.end() :]

    return strip


def _pattern(label: str, resolver: str, syntax: str, spell: Callable[[str], str] = str) -> Canonical:
    """A scheme with no check digit. The first group of `syntax` is the value."""
    strip, whole = _stripper(label, resolver), _when_needed(syntax)

    def canonical(value: str) -> str | None:
        found = whole().fullmatch(value if value.isalnum() else strip(value))
        return spell(found[1]) if found else None

    return canonical


def _free_form(canonical: Canonical) -> Canonical:
    """For a scheme whose syntax would let damage pass. The others are mended only once they have failed."""
    return lambda value: canonical(mended(value))


def _fold(value: str) -> str:
    return value.lower() if value.isascii() else value.translate(_ASCII_LOWER)


_strip_doi = _stripper(r"doi(?:\.org)?", RESOLVERS["doi"] + "|info:doi/|urn:doi:|doi/")
_DOI = re.compile(r"10\.[0-9]+(?:\.[0-9]+)*/[^\s\x00-\x1f]+")
_is_usual_doi = re.compile(r"10\.[1-9][0-9]*+/(?![nNxX]{4})[A-Za-z0-9./_:;()-]++").fullmatch
# What authors leave in from a publisher's template: 10.1145/nnnnnnn.nnnnnnn, 10.1109/XXX.
_TEMPLATE_DOI = re.compile(r"[^/]+/(?:n{4}[n.]*|x{4}[x.]*)|10\.0+/0+")
#: The Handle prefix of every DSpace that has not been given one of its own.
DSPACE_DEFAULT = "123456789/"


def _doi(value: str) -> str | None:
    if _is_usual_doi(usual := value.removeprefix("https://doi.org/")):
        return usual.lower()
    value = _fold(_strip_doi(mended(value)))
    return value if _DOI.fullmatch(value) and not _TEMPLATE_DOI.fullmatch(value) else None


_strip_orcid = _stripper("orcid", RESOLVERS["orcid"])
_strip_isni = _stripper("isni", RESOLVERS["isni"])
_SIXTEEN, _ORCID = re.compile("[0-9]{15}[0-9X]"), re.compile("(?:[0-9]{4}-){3}[0-9]{3}[0-9X]")


def _sixteen_digits(value: str) -> str | None:
    digits = _SEPARATORS.sub("", value).rstrip("/").upper()
    return digits if _SIXTEEN.fullmatch(digits) and _passes_mod_11_2(digits) else None


def _passes_mod_11_2(digits: str) -> bool:
    """ISO 7064 weighs the digits by powers of 2, modulo 11. So does base 13, far sooner than stdnum."""
    return int(digits.replace("X", "a"), 13) % 11 == 1


def _orcid(value: str) -> str | None:
    if _ORCID.fullmatch(usual := value.removeprefix("https://orcid.org/")):
        return usual if _passes_mod_11_2(usual.replace("-", "")) else None
    digits = _sixteen_digits(_strip_orcid(value))
    return digits and f"{digits[:4]}-{digits[4:8]}-{digits[8:12]}-{digits[12:]}"


_ror_syntax = _pattern("ror", RESOLVERS["ror"], "(0[0-9a-hjkmnp-tv-z]{6}[0-9]{2})/?", str.lower)


def _ror(value: str) -> str | None:
    ror = _ror_syntax(value)
    return ror if ror and 98 - int(ror[:7].translate(_CROCKFORD), 32) * 100 % 97 == int(ror[7:]) else None


_strip_issn = _stripper("[elp]?-?issn(?:-l)?|urn", RESOLVERS["issn"])
_strip_isbn = _stripper("e?-?isbn(?:-?1[03])?|urn")


_is_usual_issn = re.compile("(?!0000-0000)[0-9]{4}-[0-9]{3}[0-9X]").fullmatch
_is_usual_isbn = re.compile("97[89][0-9]{10}").fullmatch


def _issn(value: str) -> str | None:
    if _is_usual_issn(value):  # stdnum takes ten times as long
        total = sum(map(mul, map("0123456789X".index, value.replace("-", "")), range(8, 0, -1)))
        return value if total % 11 == 0 else None
    from stdnum import issn  # slow to import

    digits = _SEPARATORS.sub("", _strip_issn(value)).upper()
    valid = digits.isascii() and digits.strip("0") and issn.is_valid(digits)
    return str(issn.format(digits)) if valid else None


def _isbn(value: str) -> str | None:
    digits = _SEPARATORS.sub("", _strip_isbn(value)).upper()
    if _is_usual_isbn(digits):
        return digits if sum(map(int, digits + digits[1::2] * 2)) % 10 == 0 else None
    from stdnum import isbn

    valid = digits.isascii() and digits.strip("0") and len(digits) in (10, 13) and isbn.is_valid(digits)
    return str(isbn.compact(isbn.to_isbn13(isbn.compact(digits)))) if valid else None


def _without_subject_class(value: str) -> str:
    return re.sub(r"\.[a-z-]+/", "/", value.lower())


_NUMBER = "0*([1-9][0-9]{0,24})/?"
_pmid_syntax = _pattern("pmid|pubmed", RESOLVERS["pmid"], r"0*([1-9][0-9]{0,8})(?:\.0+|/)?")
_fundref_number = _pattern("fundref", "(?!)", r"(?:10\.13039/)*([1-9][0-9]{5,})")
_crossref_member = _pattern("crossref", RESOLVERS["crossref"], _NUMBER)
_URL = re.compile(r"[a-z][a-z0-9+.-]*://\S+", _FLAGS)


def _urn(value: str) -> str:
    """The `urn:` and the namespace are case-insensitive; the rest is not."""
    namespace, _, rest = value.partition(":")
    return f"urn:{namespace.lower()}:{rest}"


CANONICAL: dict[str, Canonical] = {
    "doi": _doi,
    "orcid": _orcid,
    "isni": lambda value: _sixteen_digits(_strip_isni(value)),
    "ror": _ror,
    "issn": _issn,
    "eissn": _issn,
    "lissn": _issn,
    "isbn": _isbn,
    "pmid": _pmid_syntax,
    "pmcid": _pattern(
        "pmcid",
        RESOLVERS["pmcid"],
        r"(?:pmc:? ?)*0*([1-9][0-9]{0,24})(?:\.0+|/(?:pdf/\S*)?)?",
        "PMC{}".format,
    ),
    "arxiv": _pattern(
        "arxiv",
        RESOLVERS["arxiv"],
        r"((?!0000)[0-9]{4}\.[0-9]{4,5}|[a-z-]+(?:\.[a-z-]+)?/[0-9]{7})(?:v[0-9]+)?(?:\.pdf|/)?",
        _without_subject_class,
    ),
    "handle": _free_form(_pattern("hdl|handle", RESOLVERS["handle"], rf"(?!{DSPACE_DEFAULT})([0-9][0-9a-z.]*/\S+)")),
    "urn": _free_form(_pattern("(?!)", RESOLVERS["urn"], r"(?:urn:)++([a-z0-9][a-z0-9-]+:\S+)", _urn)),
    "omid": _pattern("omid", RESOLVERS["omid"], "((?:br|ra|ar|re|id)/[0-9]+)", str.lower),
    "openalex": _pattern("openalex", RESOLVERS["openalex"], "([acfipstvw][1-9][0-9]*)", str.upper),
    "bibcode": _pattern("bibcode", RESOLVERS["bibcode"], r"([0-9]{4}[a-z0-9.&:]{15})(?:/abstract)?"),
    "ivoid": _free_form(_pattern("ivoid", "(?!)", r"(ivo://\S+)", _fold)),
    "spase": _free_form(_pattern("(?!)", "(?!)", r"spase://(\S+)", "spase://{}".format)),
    "w3id": _free_form(_pattern("w3id", RESOLVERS["w3id"], r"(?!\S*://)(?!w3id:|(?:www\.)?w3id\.org/)([^\s/]+/\S+)")),
    "viaf": _pattern("viaf", RESOLVERS["viaf"], _NUMBER),
    "wikidata": _pattern("wikidata|wd", RESOLVERS["wikidata"], "(q[1-9][0-9]*)", str.upper),
    "grid": _pattern("grid", RESOLVERS["grid"], r"(grid\.[0-9]+\.[0-9a-z]{1,2})/?", str.lower),
    "fundref": lambda value: _fundref_number(_strip_doi(value)),
    "crossref": lambda value: _crossref_member(value) or _doi(value),
    "cordis": _pattern("cordis", RESOLVERS["cordis"], "(?!0+$)([a-z0-9-]*[0-9][a-z0-9./-]*)"),
    "opendoar": _pattern("opendoar", RESOLVERS["opendoar"], _NUMBER),
    "re3data": _pattern("re3data", RESOLVERS["re3data"], "(r3d[0-9]+)", str.lower),
    "fairsharing": _pattern(
        "fairsharing",
        RESOLVERS["fairsharing"] + r"|doi\.org/",
        r"(?:10\.25504/)?(fairsharing\.[a-z0-9]+|[1-9][0-9]*|biodbcore-[0-9]+)",
        str.lower,
    ),
    "url": lambda value: value if _URL.fullmatch(value) else None,
}

#: Other names under which providers declare these schemes.
SYNONYMS = {
    "pubmed": "pmid",
    "pmc": "pmcid",
    "hdl": "handle",
    "pissn": "issn",
    "e-issn": "eissn",
    "issn-l": "lissn",
    "re3data.org": "re3data",
    "crossref funder id": "fundref",
}
