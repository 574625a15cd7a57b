"""A resolution as a table's rows, and the exported table that must agree with them."""

import pandas
import pytest

from support.records import authors, fabio, orcid, person, product, record, url

BY = "https://creativecommons.org/licenses/by/4.0/"
UNLISTED = f"https://orcid.org/{orcid(9)}"
RECORDS = [
    product(
        "work",
        "doi:10.5555/soil",
        titles={"de": ["Boden"], "en": ["<i>Poa</i> &amp; clay"]},
        contributions=[
            {"by": "lab", "rank": 2, "role": "author"},
            {"by": "editor", "rank": 1, "role": "editor"},
            {"by": UNLISTED, "rank": 3, "role": "author"},
            {"by": "ana", "rank": 1, "role": "author"},
        ],
        manifestations=[
            {
                "type": fabio("JournalArticle"),
                "dates": {"publication": "2020-02-03"},
                "access_rights": {"status": "closed"},
                "licence": "https://press.example.org/terms",
                "biblio": {"in": "journal"},
            },
            {"dates": {"publication": "2019"}, "access_rights": {"status": "open"}, "licence": BY},
        ],
    ),
    person("ana", f"orcid:{orcid(1)}", given_name="Ana", family_name="Ilić"),
    person("editor", name="Ed Itor"),
    record("organisation", "lab", name="The Soil Lab"),
    record("venue", "journal", name="Loam &amp; Silt"),
]


@pytest.fixture
def harvested(site):
    site.merge(a=RECORDS, year=[product("other", "doi:10.5555/other")])
    return site


def test_the_row_of_a_work(harvested):
    assert pandas.DataFrame(harvested.resolve("10.5555/soil").rows()).to_dict("records") == [
        {
            "title": "Poa & clay",
            "authors": f"Ana Ilić; The Soil Lab; {UNLISTED}",
            "year": 2019,
            "venue": "Loam & Silt",
            "type": "journal article",
            "access": "open",
            "licence": BY,
            "doi": "10.5555/soil",
            "local_identifier": url("a", "work"),
            "a": "found",
            "year (source)": "not_found",
        }
    ]
    assert harvested.resolve("10.5555/nowhere").rows() == []


@pytest.mark.parametrize(
    ("typed", "title", "kind"), [(orcid(1), "Ana Ilić", "person"), (url("a", "lab"), "The Soil Lab", "organisation")]
)
def test_an_agent_has_its_name_for_a_title(harvested, typed, title, kind):
    [row] = harvested.resolve(typed).rows()
    assert (row["title"], row["type"], row["authors"], row["year"]) == (title, kind, None, None)


def test_a_type_whose_class_is_a_code_goes_by_its_label(site):
    coar = {"class": "http://purl.org/coar/resource_type/c_c513", "labels": {"en": "Image"}}
    site.merge(a=[product("1", "doi:10.5555/1", manifestations=[{"type": coar}])])
    assert site.resolve("10.5555/1").rows()[0]["type"] == "image"


def test_each_match_says_which_sources_have_it(site):
    site.merge(a=[product("1", "doi:10.5555/1", "isbn:9780262033848")], b=[product("2", "isbn:9780262033848")])
    rows = site.resolve("isbn:9780262033848").rows()
    assert [(row["a"], row["b"]) for row in rows] == [("found", "not_found"), ("not_found", "found")]


def test_a_notebook_shows_a_few_rows_as_text(site):
    title = "<script>alert(1)</script> " + "long " * 100
    site.merge(a=[product(f"p{n}", f"doi:10.5555/{n}", "isbn:9780262033848", title=title) for n in range(12)])
    found = site.resolve("isbn:9780262033848")
    page = found._repr_html_()
    assert "<script>" not in page and page.count("&lt;script&gt;") == 10
    assert "the first 10 of 12 matches" in page and len(page) < 4000
    assert repr(found) == "<Resolution 'isbn:9780262033848': 12 matches, a: found>"
    assert "&lt;b&gt;" in site.call("resolve_many", ["<b> and"])[0]._repr_html_()


@pytest.mark.parametrize("narrowed", [{}, {"kinds": "product", "sources": "a"}])
def test_the_exported_products_agree(harvested, narrowed):
    [row] = harvested.resolve("10.5555/soil").rows()
    parquet = pandas.read_parquet(harvested.export("out.parquet", **narrowed) / "products.parquet")
    as_csv = pandas.read_csv(harvested.export("out.csv", **narrowed) / "products.csv")
    assert list(parquet.columns[-2:]) == ["harvested_from", "authors"]
    assert "; ".join(parquet["authors"][0]) == as_csv["authors"][0] == row["authors"]
    assert (parquet["year"][0], as_csv["year"][0], row["year"]) == (2020, 2020, 2019)  # the first given; the earliest


def test_authors_are_named_across_partitions_and_under_a_shared_url(site, monkeypatch):
    monkeypatch.setattr("harvester._graph.scan._PARTITION_BYTES", 500)
    works = [product(f"{n:02}", contributions=authors(f"{n:02}", f"p{29 - n}")) for n in range(30)]
    people = [person(local, name=f"Name {local}") for n in range(30) for local in (f"{n:02}", f"p{n}")]
    site.merge(a=works + people)
    exported = pandas.read_csv(site.export("out.csv") / "products.csv")
    assert list(exported["authors"]) == [f"Name {n:02}; Name p{29 - n}" for n in range(30)]
