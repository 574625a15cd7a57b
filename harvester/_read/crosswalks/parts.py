"""What the crosswalks have in common: DOIs, dates, pages, types, texts, agents, grants and topics."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import lru_cache
from typing import TypeVar
from urllib.parse import quote

from xxhash import xxh3_128_hexdigest

from harvester._identifiers.as_sent import read_pid
from harvester._identifiers.local import STABLE_OTF, is_url
from harvester._identifiers.pids import DOI_RESOLVER
from harvester._model.ontology import PREFIXES, TERMS
from harvester._model.records import Json
from harvester._read.crosswalks.draft import Draft, identifiers, present
from harvester._read.dates import iso_date

T = TypeVar("T")

_needs_no_escape = re.compile(r"[a-z0-9./_:;()-]+").fullmatch
# Ends as no template's DOI does, and is canonical and fit for a URL as it stands: nearly all, once in lower case.
_is_usual_doi = re.compile(r"10\.[1-9][0-9]*+/(?![nx]{4})[a-z0-9./_:;()-]++").fullmatch
_DATE = re.compile(r"([0-9]{4})(?:-([0-9]{1,2})(?:-([0-9]{1,2})(?:[T ].*)?)?)?")
_PAGE_RANGE = re.compile(r"([^\s,;‐-―-]+)\s*[‐-―-]+\s*([^\s,;‐-―-]+)")
# Authors give these as their grant's number. They name a year or a whole programme, and so would join unrelated grants.
_PROGRAMME = re.compile(r"(?:eu[ -]?)?(?:h|horizon ?|fp ?[4-7]\W*)?(?:(?:19|20)[0-9]{2}\W*){1,2}|fp ?[4-7]", re.I)


def text(value: str | None) -> str | None:
    """Without outer space, and None if nothing is left. Markup stays."""
    return (value.strip() or None) if value else None


def listed(value: list[T] | T | None) -> list[T]:
    """For a field that holds one item in some records and a list in others."""
    return value if isinstance(value, list) else [value] if value else []


def link(value: str | None) -> str | None:
    """None for what is no absolute URL."""
    url = text(value)
    return url if url and is_url(url) else None


def valid(scheme: str, value: str | None) -> str | None:
    """The canonical value, or None if the scheme cannot have it."""
    return found.value if value and (found := read_pid(scheme, value)).valid else None


def doi_in_path(doi: str) -> str:
    """A DOI can hold `#`, `?` and `%`, which mean something else in a URL."""
    return doi if _needs_no_escape(doi) else quote(doi, safe="/:;()+,=@!$&'*")


def doi_urls(dois: Iterable[str | None]) -> list[str]:
    """References to the products with these DOIs, each once. What is no DOI is left out."""
    found: dict[str, None] = {}
    for sent in dois:
        if not sent:
            continue
        if sent.isascii() and _is_usual_doi(usual := sent.lower()):
            found[DOI_RESOLVER + usual] = None
        elif doi := valid("doi", sent):
            found[DOI_RESOLVER + doi_in_path(doi)] = None
    return list(found)


def related_products(dois: Mapping[str, Sequence[str]], own_doi: str) -> Json:
    """From the DOIs for each relation, in the table's order. A product is not related to itself."""
    found = {relation: doi_urls(sent) for relation, sent in dois.items() if sent}
    for own in doi_urls([own_doi]) if found else ():
        for urls in (urls for urls in found.values() if own in urls):
            urls.remove(own)
    return present(**found)


def grant_doi(value: str | None) -> str | None:
    """Not a funder's DOI, which depositors also give here and which would join all of that funder's grants."""
    doi = valid("doi", value)
    return None if not doi or doi.startswith("10.13039/") else doi


def date_of(parts: Sequence[int | None]) -> str | None:
    """From year, month and day, as far as they are given and possible."""
    year, month, day = (*parts, None, None, None)[:3]
    if not year or not 0 < year <= 9999:
        return None
    if not month or not 0 < month <= 12:
        return f"{year:04}"
    try:
        return date(year, month, day or 0).isoformat()
    except (ValueError, OverflowError):
        return f"{year:04}-{month:02}"


def date_in(value: str | None) -> str | None:
    """From a date of any precision, in any notation that has one reading. A time of day is cut off."""
    found = _DATE.fullmatch(iso_date(value.strip())) if value else None
    return date_of([int(part) for part in found.groups() if part]) if found else None


def dates(**by_kind: str | None) -> Json:
    """A manifestation's dates, one of each kind. Give the kinds in alphabetical order."""
    return {kind: [value] for kind, value in by_kind.items() if value}


def pages(first: str | None, last: str | None = None) -> Json:
    """`first` may be a whole range, such as `12-19`. Of several ranges it keeps the text."""
    first, last = text(first), text(last)
    if first and not last and (found := _PAGE_RANGE.fullmatch(first)):
        first, last = found.groups()
    return present(first=first, last=last)


def manifestation_type(fabio_class: str | None, label: str | None) -> Json:
    """`label` is the service's own word."""
    labels = {"en": label} if label else None
    if not fabio_class:
        return present(labels=labels)
    return present(class_=PREFIXES["fabio"] + fabio_class, labels=labels, defined_in=PREFIXES["fabio"].rstrip("/"))


def language(tag: str | None) -> str:
    """The key of a text in a language map."""
    return (tag.strip().lstrip("@") or "none") if tag else "none"


def texts(pairs: Iterable[tuple[str | None, str | None]]) -> dict[str, list[str]]:
    """A product's titles or abstracts, each once, from pairs of stated language and text."""
    found: dict[str, list[str]] = {}
    for tag, sent in pairs:
        if (words := text(sent)) and words not in (held := found.setdefault(language(tag), [])):
            held.append(words)
    return found


def with_subtitles(titles: list[str], subtitles: Iterable[str | None]) -> list[str]:
    """The first title with each subtitle that it does not hold already. Without a title, the subtitles."""
    found = distinct(map(text, subtitles))
    return [f"{titles[0].rstrip(':')}: {each}" for each in found if each not in titles[0]] if titles else found


def single_texts(pairs: Iterable[tuple[str | None, str | None]]) -> Json:
    """A grant's titles or abstracts: a list only where a language has several."""
    return {tag: words[0] if len(words) == 1 else words for tag, words in texts(pairs).items()}


def is_open_licence(url: str) -> bool:
    return "creativecommons.org/" in url or "opensource.org/" in url or "opendatacommons.org/" in url


def person(
    draft: Draft,
    place: str,
    pids: Iterable[tuple[str, str | None]] = (),
    *,
    name: str | None = None,
    given: str | None = None,
    family: str | None = None,
) -> str | None:
    """On the fly even with an ORCID: under the ORCID's URL, no guard could part two people who were given the same."""
    fields = present(
        identifiers=pids and identifiers(pids), name=text(name), given_name=text(given), family_name=text(family)
    )
    return draft.on_the_fly("person", fields, place)


def organisation(
    draft: Draft, name: str | None, pids: Iterable[tuple[str, str | None]] = (), place: str = ""
) -> str | None:
    """Under the URL of its ROR id or funder id. Without one, equal names in one record and place are one."""
    listed = identifiers(pids)
    fields = present(identifiers=listed, name=text(name))
    for scheme, resolver in (("ror", "https://ror.org/"), ("fundref", DOI_RESOLVER + "10.13039/")):
        for each in listed:
            if each["scheme"] == scheme and valid(scheme, each["value"]):
                return draft.embedded(resolver + each["value"], "organisation", fields)
    return draft.on_the_fly("organisation", fields, place)


def organisation_type(word: str) -> str:
    """From one of ROR's words, which OpenAlex uses too."""
    return word.lower() if word.lower() in TERMS["types"] else "unspecified"


def contribution(by: str | None, role: str, rank: int | None = None, affiliations: Iterable[str | None] = ()) -> Json:
    """Empty if there is nobody."""
    if not by:
        return {}
    found: Json = {"by": by, "rank": rank, "role": role} if rank else {"by": by, "role": role}
    if declared := affiliations and distinct(affiliations):
        found["declared_affiliations"] = declared
    return found


def distinct(values: Iterable[str | None]) -> list[str]:
    """Those that are there, each once."""
    return list(dict.fromkeys(filter(None, values)))


def grant(
    draft: Draft,
    funder: str | None,
    number: str | None = None,
    *,
    doi: str | None = None,
    title: str | None = None,
    website: str | None = None,
    url: str | None = None,
) -> str | None:
    """One that a product mentions. `funder` is a reference; without a number, the grant says only who paid."""
    number = text(number)
    is_programme = names_programme(number)
    fields = present(
        identifiers=doi and identifiers([("doi", doi)]),
        grant_number=None if is_programme else number,
        titles=title and single_texts([(None, title)]),
        funding_agency=funder,
        funding_stream=number if is_programme else None,
        website=link(website),
    )
    return draft.embedded(url, "grant", fields) if url else draft.on_the_fly("grant", fields)


def names_programme(grant_number: str | None) -> bool:
    return bool(grant_number and _PROGRAMME.fullmatch(grant_number.strip()))


def topic(
    draft: Draft, label: str | None, tag: str | None = None, *, url: str | None = None, vocabulary: str | None = None
) -> str | None:
    """A term of a named `vocabulary` is one topic throughout the source. A free keyword is its record's alone."""
    if not (label := text(label)):
        return None
    fields = present(identifiers=url and identifiers([("url", url)]), labels={language(tag): label})
    if vocabulary and not url:
        return draft.embedded(_term_id(vocabulary, language(tag), label), "topic", fields)
    return draft.on_the_fly("topic", fields)


@lru_cache(4096)
def _term_id(*naming: str) -> str:
    return f"{STABLE_OTF}topic-{xxh3_128_hexdigest(repr(naming).encode())}"


def subjects(topics: Iterable[str | None]) -> list[Json]:
    """A product's `topics`."""
    return [{"term": url} for url in distinct(topics)]
