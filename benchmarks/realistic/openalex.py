"""A work as OpenAlex's snapshot has it."""

from random import Random

from make_federation import issn, orcid, ror
from realistic import names
from realistic.draws import Json, count, label, rank, ranks
from realistic.world import OUTSIDE, Author, Work, doi_of, holders, publisher_of

_HOME = "https://openalex.org/"
_CONCEPTS = (1, 5, 10, 13, 17, 21, 24, 27, 33, 33)
_KEYWORDS = (1, 4, 8, 12, 15, 17, 19, 22, 28, 28)
_MESH_ROWS = (1, 21, 27, 40, 57, 78, 100, 114, 141, 141)
_LOCATIONS = (1, 1, 1, 2, 3, 5, 6, 8, 12, 12)
_YEARS_CITED = (1, 6, 11, 14, 15, 15, 15, 15, 15, 15)
_TYPES = {"book-chapter": "book-chapter", "report": "report", "posted-content": "preprint", "component": "other"}
_COUNTRIES = ("US", "CN", "GB", "DE", "JP", "FR", "IN", "BR", "IT", "RS")


def url_of(number: int) -> str:
    return f"{_HOME}W{2_000_000_000 + number}"


def author_id(person: int) -> str:
    return f"A{5_000_000_000 + person}"


def record(work: Work, rng: Random) -> tuple[Json, list[int]]:
    """With the works that it cites by an identifier. One that is not in this dump is cited as one from outside."""
    url, doi = url_of(work.number), (doi := doi_of(work.number)) and f"https://doi.org/{doi}"
    cited = [each if each >= OUTSIDE or "openalex" in holders(each) else 2 * OUTSIDE + each for each in work.cited]
    is_in_pubmed = rng.random() < 0.48
    ids = {
        "openalex": url,
        "doi": doi,
        "mag": rng.random() < 0.9 and url[-10:],
        "pmid": is_in_pubmed and f"https://pubmed.ncbi.nlm.nih.gov/{10_000_000 + work.number}",
    }
    locations = [_published(work, doi), *(_deposited(rng, work) for _ in range(count(rng, _LOCATIONS) - 1))]
    found = {
        "id": url,
        "doi": doi,
        "title": work.title,
        "display_name": work.title,
        "publication_year": work.date[0],
        "publication_date": work.day,
        "ids": {scheme: value for scheme, value in ids.items() if value},
        "language": "en",
        "primary_location": locations[0],
        "type": _TYPES.get(work.type, "article"),
        "indexed_in": ["crossref", "pubmed"][: 1 + is_in_pubmed],
        "open_access": {
            "is_oa": work.is_open,
            "oa_status": "gold" if work.is_open else "closed",
            "oa_url": doi if work.is_open else None,
            "any_repository_has_fulltext": False,
        },
        "authorships": [_authorship(rng, each, each is work.authors[0]) for each in work.authors],
        "biblio": {"volume": work.volume, "issue": work.issue, "first_page": work.pages[0], "last_page": work.pages[1]},
        **_subjects(rng),
        "mesh": _mesh(rng) if is_in_pubmed and rng.random() < 0.88 else [],
        "locations_count": len(locations),
        "locations": locations,
        "best_oa_location": locations[0] if work.is_open else None,
        **_funding(work, is_known=rng.random() < 0.65),
        "referenced_works_count": len(cited),
        "referenced_works": [url_of(each) for each in cited],
        "abstract_inverted_index": _inverted(work.abstract) if rng.random() < 0.71 else None,
        **_unread(rng, work),
    }
    return found, cited


def _inverted(words: list[str]) -> dict[str, list[int]]:
    index: dict[str, list[int]] = {}
    for place, word in enumerate(words):
        index.setdefault(word, []).append(place)
    return index


def _authorship(rng: Random, author: Author, is_first: bool) -> Json:
    person, printed = author.person, names.whole(rng, author.person.name)
    url = f"https://orcid.org/{orcid(person.number)}" if person.has_orcid else None
    profile = {"id": _HOME + author_id(person.number), "display_name": names.usual(person.name), "orcid": url}
    institutions = [_institution(each) for each in author.institutions]
    addresses = [label("address", each, 15) for each in author.institutions]
    return {
        "author_position": "first" if is_first else "middle",
        "author": profile if author.has_profile else {"id": None, "display_name": printed, "orcid": None},
        "institutions": institutions,
        "countries": sorted({each["country_code"] for each in institutions}),
        "is_corresponding": is_first,
        "raw_author_name": printed,
        "raw_affiliation_strings": addresses,
        "raw_orcid": url if author.states_orcid else None,
        "affiliations": [
            {"raw_affiliation_string": address, "institution_ids": [each["id"]] if rng.random() < 0.95 else []}
            for address, each in zip(addresses, institutions, strict=True)
        ],
    }


def _institution(number: int) -> Json:
    url = f"{_HOME}I{100_000_000 + number}"
    return {
        "id": url,
        "display_name": label("institution", number, 4),
        "ror": f"https://ror.org/{ror(number)}",
        "country_code": _COUNTRIES[number % len(_COUNTRIES)],
        "type": "education" if number % 3 else "facility",
        "lineage": [url],
    }


def _published(work: Work, doi: str | None) -> Json:
    source = _source(work.venue, "journal") if work.type == "journal-article" else None
    page = doi or f"https://publisher{work.publisher}.example.org/{work.number}"
    own_id = f"doi:{doi_of(work.number)}" if doi else f"mag:{work.number}"
    return _location(own_id, page, source, work.is_open, "publishedVersion") | {"raw_type": work.type}


def _deposited(rng: Random, work: Work) -> Json:
    repository, item = rank(rng, 200, 1), rng.randrange(10**8)
    host, source = f"repository{repository}.example.org", _source(100_000 + repository, "repository")
    is_open = work.is_open and rng.random() < 0.5
    return _location(f"pmh:oai:{host}:{item}", f"https://{host}/items/{item}", source, is_open, "submittedVersion")


def _location(own_id: str, page: str, source: Json | None, is_open: bool, version: str) -> Json:
    return {
        "id": own_id,
        "is_oa": is_open,
        "landing_page_url": page,
        "pdf_url": f"https://files.example.org/{own_id}.pdf" if is_open else None,
        "source": source,
        "license": "cc-by" if is_open else None,
        "license_id": f"{_HOME}licenses/cc-by" if is_open else None,
        "version": version,
        "is_accepted": version == "publishedVersion",
        "is_published": version == "publishedVersion",
        "raw_source_name": source and source["display_name"],
        "raw_type": "text",
    }


def _source(number: int, kind: str) -> Json:
    issns = [issn(2 * number), issn(2 * number + 1)] if kind == "journal" else None
    publisher = publisher_of(number)
    host, host_name = f"{_HOME}P{4_310_000_000 + publisher}", label("publisher", publisher)
    return {
        "id": f"{_HOME}S{100_000_000 + number}",
        "display_name": label("venue", number, 4),
        "issn_l": issns and issns[0],
        "issn": issns,
        "is_oa": False,
        "is_in_doaj": False,
        "is_core": True,
        "host_organization": host,
        "host_organization_name": host_name,
        "host_organization_lineage": [host],
        "host_organization_lineage_names": [host_name],
        "type": kind,
    }


def _subjects(rng: Random) -> Json:
    topics = [_topic(rng, each) for each in ranks(rng, rng.choice((2, 3, 3, 3)), 2500, 1)]
    keywords = [_keyword(rng, each) for each in ranks(rng, count(rng, _KEYWORDS), 7000, 1)]
    concepts = [_concept(rng, each) for each in ranks(rng, count(rng, _CONCEPTS), 65_000, 3)]
    return {"primary_topic": topics[0], "topics": topics, "keywords": keywords, "concepts": concepts}


def _topic(rng: Random, number: int) -> Json:
    above = {
        level: {"id": f"{_HOME}{level}s/{number % among}", "display_name": label(level, number % among)}
        for level, among in (("subfield", 252), ("field", 26), ("domain", 4))
    }
    return {
        "id": f"{_HOME}T{10_000 + number}",
        "display_name": label("topic", number, 5),
        "score": rng.random(),
    } | above


def _keyword(rng: Random, number: int) -> Json:
    name = label("keyword", number, 2)
    url = f"{_HOME}keywords/{name.lower().replace(' ', '-')}-{number}"
    return {"id": url, "display_name": name, "score": rng.random()}


def _concept(rng: Random, number: int) -> Json:
    return {
        "id": f"{_HOME}C{10_000_000 + number}",
        "wikidata": f"https://www.wikidata.org/wiki/Q{100_000 + number}",
        "display_name": label("keyword", number, 2),
        "level": number % 5,
        "score": rng.random(),
    }


def _mesh(rng: Random) -> list[Json]:
    """A heading has a row for each qualifier, and often has them twice."""
    rows = count(rng, _MESH_ROWS)
    headings = ranks(rng, rows // 4 + 1, 8000, 1)
    return [
        {
            "descriptor_ui": f"D{heading:06d}",
            "descriptor_name": label("heading", heading, 2),
            "qualifier_ui": f"Q{heading % 76:06d}" if row % 2 else None,
            "qualifier_name": label("qualifier", heading % 76, 2) if row % 2 else None,
            "is_major_topic": False,
        }
        for row, heading in enumerate(sorted(rng.choices(headings, k=rows)))
    ]


def _funding(work: Work, is_known: bool) -> Json:
    funders, awards = [], []
    for number, own in work.funding.items() if is_known else ():
        url, name = f"{_HOME}F{4_320_000_000 + number}", label("funder", number, 5)
        funders.append({"id": url, "display_name": name, "ror": f"https://ror.org/{ror(100_000 + number)}"})
        awards += [
            {
                "id": f"{_HOME}G{1_000_000_000 + each.id}",
                "display_name": None,
                "funder_award_id": each.number,
                "funder_id": url,
                "funder_display_name": name,
            }
            for each in own
        ]
    return {"awards": awards, "funders": funders}


def _unread(rng: Random, work: Work) -> Json:
    """Fields that SKG-IF has no place for, which still have to be inflated and skipped."""
    years = [{"year": 2026 - ago, "cited_by_count": rng.randint(1, 30)} for ago in range(count(rng, _YEARS_CITED))]
    goal = {"display_name": label("goal", work.venue % 17), "id": f"https://metadata.un.org/sdg/{work.venue % 17 + 1}"}
    institutions = {each for author in work.authors for each in author.institutions}
    return {
        "institutions": [],
        "countries_distinct_count": len({each % len(_COUNTRIES) for each in institutions}),
        "institutions_distinct_count": len(institutions),
        "corresponding_author_ids": [_HOME + author_id(each.person.number) for each in work.authors[:1]],
        "corresponding_institution_ids": [_institution(each)["id"] for each in sorted(institutions)[:1]],
        "apc_list": {"value": 2000, "currency": "USD", "value_usd": 2000} if work.is_open else None,
        "apc_paid": None,
        "fwci": round(rng.expovariate(1), 4),
        "has_fulltext": False,
        "cited_by_count": sum(each["cited_by_count"] for each in years),
        "citation_normalized_percentile": {
            "value": round(rng.random(), 8),
            "is_in_top_1_percent": False,
            "is_in_top_10_percent": False,
        },
        "cited_by_percentile_year": {"min": 89, "max": 99},
        "is_retracted": False,
        "is_paratext": False,
        "is_xpac": False,
        "sustainable_development_goals": [goal | {"score": rng.random()}] if rng.random() < 0.62 else [],
        "has_content": {"pdf": work.is_open, "grobid_xml": False},
        "content_urls": None,
        "related_works": [url_of(OUTSIDE + rng.randrange(OUTSIDE)) for _ in range(10)],
        "counts_by_year": years,
        "updated_date": f"2026-06-26T08:34:08.{rng.randrange(10**6):06d}",
        "created_date": "2025-10-10T00:00:00",
    }
