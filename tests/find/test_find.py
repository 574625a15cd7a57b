"""`find` over the harvested graph, and what it refuses."""

import numpy as np
import pytest

from harvester import UsageError
from support.questions import RECORDS, dated, ids
from support.records import authors, issn, orcid, person, ror, short, url
from support.site import Site

OTHERS = [
    dated("late", "2023", "Clay again", contributions=authors("ray")),
    dated("old", "1999", "Summer soils"),
    person("ray", f"orcid:{orcid(1)}", name="A. Ray"),
]


@pytest.fixture(scope="module")
def harvested(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("find"))
    site.merge(a=RECORDS, b=OTHERS)
    return site


@pytest.fixture(scope="module")
def find(harvested):
    with harvested.open() as federation:
        yield federation.find


@pytest.mark.parametrize(
    ("asked", "expected"),
    [
        ({"by": orcid(1)}, "late march old undated"),
        ({"by": url("b", "ray"), "year": (2000, None)}, "late march"),
        ({"by": orcid(1), "year": "-2020"}, "march old"),
        ({"year": np.int64(2020)}, "june march padded"),
        ({"year": " 2021 \u2013 2024"}, "late"),
        ({"text": "clay", "limit": 2}, "late june"),
        ({"published_in": issn(1)}, "old"),
        ({"published_in": "https://openalex.org/V1"}, ""),
        ({"funded_by": ror(1), "kind": "Grants"}, "g"),
        ({"text": "clay", "sources": "b"}, "late"),
        ({"text": "summer", "sources": "a"}, ""),
        ({"by": orcid(1), "sources": "b"}, "late"),
    ],
)
def test_it_finds_what_meets_all_conditions(find, asked, expected):
    assert ids(find(**asked)) == expected


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({}, "give something to find"),
        ({"kind": "person"}, "give something to find"),
        ({"text": " ?! "}, "no words"),
        ({"text": "", "year": 2020}, "no words"),
        ({"text": 5}, "not a text"),
        ({"text": "caf\udce9"}, "valid Unicode"),
        ({"year": "2024-2020"}, "run backwards"),
        *(
            ({"year": each}, "not a year")
            for each in ("20", "-", "2020-24", "soon", 0, True, 2020.5, (2020,), ("a", 1))
        ),
        *(({"text": "clay", "limit": each}, "limit must be") for each in (0, -1, "5", None)),
        ({"text": "clay", "kind": "book"}, "not a kind"),
        ({"by": orcid(1), "kind": "person"}, "no person can meet the condition `by`"),
        ({"cites": "10.5555/old", "kind": "grant"}, "only a product can"),
        ({"year": 2020, "kind": "venue"}, "only a product or a grant can"),
        ({"cites": orcid(1)}, "`cites` takes the ID of a work"),
        ({"published_in": orcid(1)}, "a venue or a data source"),
        ({"by": issn(1)}, "a person or an organisation"),
        ({"by": "https://openalex.org/W1"}, "a person or an organisation"),
        ({"funded_by": "pmid:1"}, "a grant or a funder"),
        ({"by": "Ana Ray"}, "`by`: 'Ana Ray' is not an identifier"),
        ({"by": ""}, "not an identifier"),
    ],
)
def test_a_bad_question_is_a_usage_error(find, asked, cause):
    with pytest.raises(UsageError, match=cause):
        find(**asked)


def test_each_source_says_whether_it_has_more_than_the_limit(find):
    found = find("clay", limit=1)
    assert {name: (each.status, each.total, each.limited) for name, each in found.sources.items()} == {
        "a": ("found", 2, True),
        "b": ("found", 1, False),
    }
    assert (found.limited, found.complete, find("clay", limit=3).limited) == (True, True, False)


def test_authors_and_venues_are_referenced_and_cited_works_are_not(find):
    assert [short(each["local_identifier"]) for each in find("h2o").referenced] == ["a/bo"]
    assert {short(each["local_identifier"]) for each in find("summer").referenced} == {"a/ana", "a/j", "a/g", "a/loam"}


def test_the_command_lists_the_answers(harvested, run):
    ran = run(*harvested.arguments("find", "--by", orcid(1), "--year", "1990-2020", "--limit", 1))
    assert (ran.code, ran.err) == (0, "")
    assert ran.out.split("\n")[:3] == ["2020  Clay-rich soils", "      Ana Ray", "      doi:10.5555/march"]
    assert "2, over the limit" in ran.out
    assert max(map(len, ran.out.split("\n"))) <= 80


def test_the_command_prints_one_document(harvested, run):
    [document] = run(*harvested.arguments("find", "rich", "CLAY", "--json")).json
    assert document["resolution"]["query"] == 'products with "rich CLAY"'
    assert document["resolution"]["matches"] == [url("a", "march")]
    assert document["resolution"]["sources"]["b"] == {"status": "not_found", "cached": True}


@pytest.mark.parametrize(
    ("arguments", "code"),
    [(["granite"], 4), ([], 2), (["--year", "2020", "--year", "2021"], 2), (["clay", "--limit", "0"], 2)],
)
def test_exit_codes(harvested, run, arguments, code):
    assert run(*harvested.arguments("find", *arguments)).code == code
