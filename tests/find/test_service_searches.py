"""`find` at Crossref, DataCite, OpenAlex and ROR, against stand-ins that have their traps."""

import re
from dataclasses import replace

import pytest

from support import services
from support.native import pids
from support.records import issn, orcid, ror
from support.registered import ARTICLE, AUTHOR, AWARD, DATASET, FUNDER, GRANT, day, deposit, work

HOME = "https://openalex.org/"
AUTHORSHIP = {
    "author": {"id": f"{HOME}A1", "display_name": "Given First", "orcid": f"https://orcid.org/{orcid(1)}"},
    "institutions": [{"id": f"{HOME}I1", "ror": f"https://ror.org/{ror(1)}", "display_name": "University A"}],
}
LOCATION = {"source": {"id": f"{HOME}S1", "issn": [issn(1)], "display_name": "Journal A", "type": "journal"}}


def at_openalex(number, name, year=2020, **more):
    dates = {"publication_year": year, "publication_date": f"{year}-05-01"}
    return {"id": f"{HOME}W{number}", "doi": f"https://doi.org/10.5555/{name}", "title": name, **dates, **more}


def organisation(number, name, **more):
    return {"id": f"https://ror.org/{ror(number)}", "names": [{"value": name, "types": ["ror_display"]}], **more}


RECORDS = {
    "crossref": [ARTICLE, GRANT, work("10.5555/cited", title=["Soil"], issued=day(1990))],
    "datacite": [DATASET, AWARD, deposit("10.5555/other", publicationYear=1990)],
    "openalex": [
        at_openalex(1, "article", title="Soil types & rain", authorships=[AUTHORSHIP], referenced_works=[f"{HOME}W2"])
        | {"primary_location": LOCATION, "locations": [LOCATION], "funders": [{"id": f"{HOME}F1"}]},
        at_openalex(2, "cited", 1990),
        AUTHORSHIP["author"],
        {"id": f"{HOME}F1", "display_name": "Council A", "ids": {"crossref": FUNDER[9:], "doi": FUNDER}},
    ],
    "ror": [
        organisation(1, "University A"),
        organisation(3, "Council A", external_ids=[{"type": "fundref", "all": [FUNDER[9:]]}]),
    ],
}
STAND_INS = {
    "crossref": services.Crossref,
    "datacite": services.DataCite,
    "openalex": services.OpenAlex,
    "ror": services.Ror,
}


@pytest.fixture
def start(site, serve):
    def start(**records):
        servers = {name: serve(STAND_INS[name](own)) for name, own in (records or RECORDS).items()}
        for name, server in servers.items():
            site.source(name, api=server.url, profile=name)
        return servers

    return start


def told(found):
    """Each match's DOI or name, and the first letters of its sources."""
    names = ((pids(each, "doi") or [each.get("name")])[0].removeprefix("10.5555/") for each in found.matches)
    letters = ("".join(name[0] for name in each["harvested_from"]) for each in found.matches)
    return ", ".join(f"{name} {sources}" for name, sources in zip(names, letters, strict=True))


@pytest.mark.parametrize(
    ("asked", "expected", "unsupported"),
    [
        ({"by": orcid(1)}, "data d, article co", "ror"),
        ({"by": f"{HOME}A1"}, "data d, article co", "ror"),
        ({"by": ror(1), "year": 2020}, "article co", "ror"),
        ({"by": orcid(1), "kind": "grant"}, "grant c", "openalex ror"),
        ({"cites": "10.5555/cited"}, "article o", "crossref ror"),
        ({"cites": "10.5555/article"}, "data d", "crossref ror"),
        ({"cites": "10.5555/cited", "by": orcid(1)}, "article co", "ror"),
        ({"cited_by": "10.5555/article"}, "cited co", "ror"),
        ({"cited_by": "10.5555/data"}, "article co", "ror"),
        ({"cited_by": "10.5555/cited"}, "", "ror"),
        ({"funded_by": FUNDER}, "data d, article co", "ror"),
        ({"funded_by": ror(3)}, "data d, article co", "ror"),
        ({"funded_by": "10.5555/grant"}, "data d, article c", "ror"),
        ({"published_in": issn(1)}, "article co", "ror"),
        ({"text": "Rain, SOIL"}, "article co", "ror"),
        ({"year": "-1999"}, "cited co, other d", "ror"),
        ({"text": "council", "kind": "organisation"}, "Council A r", "crossref datacite"),
        ({"text": "first", "kind": "person"}, "Given First o", "crossref datacite ror"),
    ],
)
def test_each_service_answers_what_it_can(site, start, asked, expected, unsupported):
    start()
    found = site.call("find", **asked)
    assert (told(found), found.complete, found.limited) == (expected, True, False)
    assert [name for name, each in found.sources.items() if each.status == "unsupported"] == unsupported.split()


def test_the_newest_are_asked_for_and_paged_up_to_the_limit(site, start):
    years = range(1700, 1950)
    creators = DATASET["attributes"]["creators"]
    servers = start(
        crossref=[work(f"10.5555/{year}", author=[AUTHOR], issued=day(year)) for year in years],
        datacite=[deposit(f"10.5555/{year}", creators=creators, publicationYear=year) for year in years],
        openalex=[at_openalex(year, year, year, title="", authorships=[AUTHORSHIP]) for year in years],
    )
    found = site.call("find", by=orcid(1), limit=110)
    assert told(found) == ", ".join(f"{year} cdo" for year in range(1949, 1839, -1))
    assert {(each.limited, each.total) for each in found.sources.values()} == {(True, 250)}
    assert [len(each.requests) for each in servers.values()] == [2, 2, 2]


def test_an_author_whom_a_list_cuts_off_is_found(site, start):
    others = [{"author": {"id": f"{HOME}A{n}", "display_name": f"Author {n}"}} for n in range(2, 103)]
    start(openalex=[at_openalex(1, "many", authorships=[*others, AUTHORSHIP])])
    [match] = site.call("find", by=orcid(1)).matches
    assert len(match["contributions"]) == 102


@pytest.mark.parametrize("name", ["crossref", "datacite", "openalex"])
def test_a_service_that_ignores_a_filter_adds_nothing(site, start, name):
    server = start(**{name: RECORDS[name]})[name]
    honest = server.respond
    server.respond = lambda request: honest(replace(request, target=request.path))
    found = site.call("find", by=orcid(1))
    assert (found.matches, found.sources[name].status) == ([], "unsupported")


def test_text_stays_text(site, start):
    servers = start()
    for kind in ("product", "organisation"):
        assert site.call("find", 'NOT a|b,type:c) OR "d" !e* +f \\ &rows=1 don\'t', kind=kind).complete
    first = {name: server.requests[0].params for name, server in servers.items()}
    words = ["a", "b", "c", "d", "e", "f", "1", "or", "not", "type", "rows", "don't"][-10:]
    assert first["crossref"]["query.bibliographic"].split() == first["ror"]["query"].split() == words
    assert first["openalex"]["filter"] == f"title.search:{' '.join(words)}"
    assert re.fullmatch(r"titles\.title:\((.*)\)", first["datacite"]["query"])[1].split(" AND ") == words


def test_a_condition_without_a_filter_is_not_sought_among_thousands(site, start):
    server = start(crossref=[work(f"10.5555/{n}", issued=day(2020)) for n in range(1200)])["crossref"]
    answer = site.call("find", cites="10.5555/x", year=2020).sources["crossref"]
    assert (answer.status, len(server.requests)) == ("unsupported", 1)
    assert answer.detail.startswith("it has no filter for `cites doi:10.5555/x`")
