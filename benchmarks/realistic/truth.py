"""The true works and persons, and the check of an export against them.

A person's mentions are one cluster as far as docs/merge-rules.md lets that be known: all those on works where some
source gives the ORCID or the OpenAlex id. The mentions on any other work are a cluster of their own, one for each work.
"""

import gzip
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
import orjson

from make_federation import orcid
from realistic import names, openalex
from realistic.draws import Json
from realistic.world import OUTSIDE, Author, Work, holders

_REFERRING = {"by", "declared_affiliations", "in", "hosting_data_source", "term", "associated_with"}
_REFERRING |= {"funding", "funding_agency", "relevant_organisations"}


class TrueAuthor(msgspec.Struct):
    person: int
    cluster: str
    family: str
    pids: list[str]  # that the sources give on this work


class TrueWork(msgspec.Struct):
    number: int
    urls: list[str]
    authors: list[TrueAuthor]
    cites: list[int]  # works of the federation, which a source cites by an identifier
    cites_outside: int  # how many identifiers of other works the sources cite


def line(work: Work, urls: list[str], cited: list[int]) -> bytes:
    """`cited` has a work once for each source that cites it."""
    within, outside = sorted({each for each in cited if each < OUTSIDE}), sum(each >= OUTSIDE for each in cited)
    authors = [_true_author(work, each) for each in work.authors]
    return msgspec.json.encode(TrueWork(work.number, sorted(urls), authors, within, outside))


def _true_author(work: Work, author: Author) -> TrueAuthor:
    person, has_profile = author.person, author.has_profile and "openalex" in holders(work.number)
    pids = [openalex.author_id(person.number)] if has_profile else []
    if author.states_orcid or (has_profile and person.has_orcid):
        pids.append(orcid(person.number))
    cluster = str(person.number) if pids else f"{person.number} on {work.number}"
    return TrueAuthor(person.number, cluster, _plain(person.name.family), pids)


def _plain(name: str) -> str:
    return names.without_accents(name.replace("‐", "-")).lower()


class _Product(NamedTuple):
    url: str
    authors: list[str]
    cites: list[str]


class _Person(NamedTuple):
    pids: set[str]
    name: str


class _Export(NamedTuple):
    products: dict[tuple[str, ...], _Product]  # by all their URLs
    persons: dict[str, _Person]


def check(export: Path, truth: Path) -> None:
    """Raises ValueError for a wrong cluster of works or persons, or for a wrong or dangling reference."""
    found = _read(export)
    url_of = _check_works(found, truth)
    _check_persons(found, truth)
    for work in _true_works(truth):
        cited, expected = set(found.products[tuple(work.urls)].cites), {url_of[each] for each in work.cites}
        if not expected <= cited or len(cited - expected) != work.cites_outside:
            raise ValueError(f"{work.urls[0]} does not cite what its records cite")


def _true_works(truth: Path) -> Iterator[TrueWork]:
    for part in sorted(truth.iterdir()):
        with gzip.open(part) as lines:
            yield from map(msgspec.json.Decoder(TrueWork).decode, lines)


def _read(export: Path) -> _Export:
    found, own, referred = _Export({}, {}), set(), set()
    with export.open("rb") as lines:
        for entity in map(orjson.loads, lines):
            if (url := entity["local_identifier"]) in own:
                raise ValueError(f"{url} is there twice")
            own.add(url)
            referred.update(_references(entity))
            if entity["entity_type"] == "product":
                found.products[tuple(sorted((url, *entity.get("same_as", ()))))] = _product(entity)
            elif entity["entity_type"] == "person":
                pids = {each["value"] for each in entity.get("identifiers", ())}
                found.persons[url] = _Person(pids, _plain(entity.get("family_name") or entity["name"]))
    if dangling := referred - own:
        raise ValueError(f"{len(dangling):,} dangling references, such as {min(dangling)}")
    return found


def _product(entity: Json) -> _Product:
    authors = [each["by"] for each in entity.get("contributions", ()) if each["role"] == "author"]
    return _Product(entity["local_identifier"], authors, entity.get("related_products", {}).get("cites", []))


def _references(value: Any) -> Iterator[str]:
    """Apart from citations, which may name a work that no source has."""
    for key, inner in value.items():
        for each in inner if isinstance(inner, list) else (inner,):
            if isinstance(each, dict):
                yield from _references(each)
            elif key in _REFERRING:
                yield each


def _check_works(found: _Export, truth: Path) -> dict[int, str]:
    """Gives each work's URL in the export."""
    url_of = {}
    for work in _true_works(truth):
        if (product := found.products.get(tuple(work.urls))) is None:
            raise ValueError(f"no work has exactly the records {work.urls}")
        if len(product.authors) != len(work.authors):
            raise ValueError(f"{product.url} has {len(product.authors)} authors, not {len(work.authors)}")
        url_of[work.number] = product.url
    if len(found.products) != len(url_of):
        raise ValueError(f"{len(found.products):,} works, not {len(url_of):,}")
    return url_of


def _check_persons(found: _Export, truth: Path) -> None:
    """Most records of persons have no URL that the generator knows, so they are found by their places in the works."""
    url_of, cluster_of, pids_of = dict[str, str](), dict[str, str](), dict[str, set[str]]()
    for work in _true_works(truth):
        for url, author in zip(found.products[tuple(work.urls)].authors, work.authors, strict=True):
            if cluster_of.setdefault(url, author.cluster) != author.cluster:
                raise ValueError(f"{url} joins the persons {cluster_of[url]} and {author.cluster}")
            if url_of.setdefault(author.cluster, url) != url:
                raise ValueError(f"person {author.cluster} is both {url_of[author.cluster]} and {url}")
            if url not in found.persons or author.family not in found.persons[url].name:
                raise ValueError(f"{url} is not a person named {author.family}")
            pids_of.setdefault(url, set()).update(author.pids)
    for url, person in found.persons.items():
        if url not in pids_of:
            raise ValueError(f"{url} ({person.name}) was not joined to the author that it is")
        if person.pids != pids_of[url]:
            raise ValueError(f"{url} has the identifiers {sorted(person.pids)}, not {sorted(pids_of[url])}")
