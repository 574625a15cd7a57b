"""Each format, read back by a library that did not write it."""

import csv
import json
import zipfile

import duckdb
import pandas
import pytest

from harvester import StoreError, UsageError
from harvester._export.tables import TABLES
from support.everything import BASE, everything
from support.records import CONTEXT, person, product, products, record, url, without_sources
from support.site import clusters

FORMATS = ["zip", "jsonl", "jsonld", "parquet", "nquads", "csv", "teslaris"]


def read_lines(content):
    return [json.loads(line) for line in content.splitlines()]


def test_jsonl_and_jsonld_hold_the_entities(site):
    entities = site.merge(a=everything(), b=[product("1", "doi:10.5555/loam")])
    assert read_lines(site.export("out.jsonl").read_bytes()) == entities
    document = json.loads(site.export("out.jsonld").read_bytes())
    assert (document["@graph"], document["@context"][0]) == (entities, CONTEXT)
    assert {"same_as", "harvested_from"} <= document["@context"][1].keys()


def test_zip_has_the_bulk_layout(site, monkeypatch):
    monkeypatch.setattr("harvester._export.documents._PART_LINES", 2)
    entities = site.merge(a=[*products(3), person("1")])
    with zipfile.ZipFile(site.export("OUT.ZIP")) as archive:
        parts = {name: read_lines(archive.read(name)) for name in archive.namelist()}
    assert parts == {
        "products/00000-00999/part_00000.jsonl": entities[:2],
        "products/00000-00999/part_00001.jsonl": entities[2:3],
        "persons/00000-00999/part_00000.jsonl": entities[3:],
    }


@pytest.mark.parametrize("name", ["out.zip", "out.jsonl", "out.jsonld"])
def test_our_own_output_harvests_back_whole(site, other_site, name):
    entities = site.merge(a=everything(), b=[product("1", "doi:10.5555/loam"), person("1")])
    other_site.source("copy", dump=str(site.export(name)))
    assert without_sources(other_site.merge()) == without_sources(entities)


def test_parquet_answers_a_join_in_duckdb(site):
    site.merge(a=everything(), b=[product("1", "doi:10.5555/loam")])
    site.export("out.parquet")

    def rows(query):
        return duckdb.sql(query).fetchall()

    assert rows("""
        select title, year, doi, name, rank, declared_affiliations from 'out.parquet/products.parquet' p
        join 'out.parquet/contributions.parquet' c on c.entity = p.local_identifier
        join 'out.parquet/persons.parquet' a on a.local_identifier = c.agent
    """) == [("Loam and löss", 2024, "10.5555/loam", "Ana Šarić", 1, [BASE + "institute"])]
    assert (BASE + "article", "product", url("b", "1")) in rows("from 'out.parquet/local_urls.parquet'")
    assert (BASE + "article", "product", "pmid", "17") in rows("from 'out.parquet/identifiers.parquet'")
    relations = rows("from 'out.parquet/relations.parquet'")
    assert {(BASE + "article", "cites", BASE + "data"), (BASE + "article", "venue", BASE + "journal")} <= set(relations)
    assert rows("select funded_amount, keywords from 'out.parquet/grants.parquet'") == [(5000, ["soil", "depth"])]


def test_csv_has_the_rows_of_parquet_and_its_accents(site):
    site.merge(a=everything())
    as_csv, as_parquet = site.export("out.csv"), site.export("out.parquet")
    for table in TABLES:
        one, other = pandas.read_csv(as_csv / f"{table}.csv"), pandas.read_parquet(as_parquet / f"{table}.parquet")
        assert list(one.columns) == list(other.columns)
        assert list(one.iloc[:, 0]) == list(other.iloc[:, 0]) != []
        assert other.notna().any().all() or table == "agents"
    assert (as_csv / "persons.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert pandas.read_csv(as_csv / "products.csv")["abstract"][0] == 'A "short" one,\nin two lines.'
    assert "Иловача и лес" in list(pandas.read_csv(as_csv / "texts.csv")["text"])


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        *((text, f"'{text}") for text in ("=1+1", "+1", "-1", "@SUM(A1)", "\tA1", "  =1", "＝1")),
        ("a;=1+1", "a;'=1+1"),
        ("pH = 7; -3 °C", "pH = 7; -3 °C"),
    ],
)
def test_no_cell_runs_as_a_formula(site, title, cell):
    site.merge(a=[product("1", title=title)])
    with (site.export("out.csv") / "products.csv").open(encoding="utf-8-sig", newline="") as file:
        assert [row["title"] for row in csv.DictReader(file)] == [cell]


def test_a_value_that_does_not_fit_its_column_is_counted(site):
    site.merge(a=[product("1", contributions=[{"by": "x", "rank": "first"}])])
    assert site.call("export", "out.parquet").notes == {"values of rank that are no integer, left empty": 1}


def test_narrowing_by_kind_and_source(site, run):
    site.merge(a=[*products(2), person("1")], b=[*products(1), person("1")])
    assert run("export", "out.jsonl", "--kind", "products", "--source", "b").code == 0
    assert clusters(read_lines((site.folder / "out.jsonl").read_bytes())) == [["a/p0", "b/p0"]]


@pytest.mark.parametrize("name", FORMATS)
def test_an_empty_selection_is_an_empty_export_that_can_be_replaced(site, name):
    site.merge(a=products(1))
    assert site.call("export", "out", name, kinds="grant").entities == 0
    assert site.call("export", "out", name).entities == 1


@pytest.mark.parametrize("name", FORMATS)
def test_an_export_that_breaks_off_leaves_the_old_one(site, name):
    def stop(progress):
        if progress.done:
            raise InterruptedError

    site.merge(a=everything())
    site.export("out", name, kinds="person")
    before = {path: path.is_file() and path.read_bytes() for path in site.folder.glob("*out*/**/*")}
    before |= {path: path.is_file() and path.read_bytes() for path in site.folder.glob("*out*")}
    with pytest.raises(StoreError):
        site.export("out", name, on_progress=stop)
    assert {path: path.is_file() and path.read_bytes() for path in before} == before
    assert [path.name for path in site.folder.glob("*out*")] == ["out"]


@pytest.mark.parametrize(
    ("out", "options", "cause"),
    [
        ("out.txt", {}, "names no format"),
        ("nowhere/out.jsonl", {}, "does not exist"),
        ("store", {"format": "csv"}, "no part of this export"),
        ("store", {"format": "jsonl"}, "it is a folder"),
        ("notes.txt", {"format": "csv"}, "it is a file"),
        ("out.jsonl", {"kinds": "ship"}, "not a kind of entity"),
        ("out.jsonl", {"sources": "aa"}, "did you mean 'a'"),
    ],
)
def test_a_bad_request_names_its_cause(site, out, options, cause):
    site.merge(a=products(1))
    (site.folder / "notes.txt").write_text("mine")
    with pytest.raises(UsageError, match=cause):
        site.call("export", out, **options)


@pytest.mark.parametrize("out", ["a.jsonl", "registry.yaml", "store/manifest.json", "store/graphs/x", "-"])
@pytest.mark.parametrize("command", [["export", "--format", "jsonl"], ["report"]])
def test_an_output_never_replaces_what_a_harvest_reads(site, run, command, out):
    entities = site.merge(a=[product("1")])
    assert run(*command, out).code == 2
    assert (site.harvest().sources["a"].status, site.entities()) == ("unchanged", entities)


def test_the_year_of_dates_as_people_write_them(site):
    dates = ["2024-01-31", "31/01/2024", "31 Jan 2024", "20240131", "[2024?]", "n.d."]
    site.merge(a=[product(str(n), manifestations=[{"dates": {"publication": each}}]) for n, each in enumerate(dates)])
    report = site.call("export", "tables", "parquet")
    assert duckdb.sql("select year from 'tables/products.parquet'").fetchall() == [*[(2024,)] * 5, (None,)]
    assert report.notes == {"values of year that are no integer, left empty": 1}


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("odd", [[["x"]], [], {"a": 1}, [7.5, None], True])
def test_an_extension_that_has_the_name_of_a_column(site, name, odd):
    contribution = {"by": "1", "contribution_types": odd, "rank": odd}
    site.merge(a=[person("1"), record("grant", "g", contributions=[contribution])])
    report = site.call("export", "out", name)
    assert report.entities == 2
    if name in ("parquet", "csv") and odd:
        assert report.notes["values of contribution_types that are no texts, left empty"] == 1


def test_tables_name_authors_with_a_rank_in_words_or_a_given_name_alone(site):
    listed = [{"by": "z", "rank": "last"}, {"by": "y", "rank": 2}, {"by": "x", "rank": 1}]
    people = [person("x", name="Ana Ray"), person("y", given_name="Shuoping Wang"), person("z", family_name="Zed")]
    site.merge(a=[product("1", "doi:10.5555/x", contributions=listed), *people])
    expected = "Ana Ray; Shuoping Wang; Zed"
    assert expected in (site.export("out.csv") / "products.csv").read_text()
    assert [row["authors"] for row in site.resolve("10.5555/x").rows()] == [expected]


def test_tables_and_cards_show_the_best_of_what_a_record_has(site, run):
    paper = product(
        "1",
        "doi:10.48550/arxiv.2101.00001",
        titles={"en": [" "], "de": ["Kommentar", "Kommentar: Böden"]},
        contributions=[{"by": "y", "rank": 2}, {"by": "x", "rank": 1, "role": "author"}],
        manifestations=[{"dates": {"publication": ["0000-00-00", "2019"]}, "biblio": {"in": "j"}}],
    )
    site.merge(a=[paper, person("x", name="Ann"), person("y", name="Bob"), record("venue", "j", name="Data &amp; Law")])
    [row] = site.resolve("arxiv:2101.00001").rows()
    assert (row["title"], row["year"]) == ("Kommentar: Böden", 2019)
    card = [line.split(maxsplit=1) for line in run("resolve", "arxiv:2101.00001").out.splitlines()]
    assert all(line in card for line in (["Kommentar:", "Böden"], ["authors", "Ann; Bob"], ["published", "2019"]))
    assert "Ann, Bob" in run("find", "kommentar").out
    out = site.export("out.parquet")
    assert list(pandas.read_parquet(out / "products.parquet")["doi"]) == ["10.48550/arxiv.2101.00001"]
    assert list(pandas.read_parquet(out / "venues.parquet")["name"]) == ["Data & Law"]
