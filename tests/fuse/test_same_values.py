"""Values that are the same count once, and those that only look alike do not."""

import csv
from itertools import permutations

import pytest

from harvester._harvest import migration, reading
from harvester._read import normaliser
from harvester._store import segments, writer
from support.memory import linked_in_memory
from support.records import fabio, orcid, person, pids, product, without_sources

X = "doi:10.5555/x"
BY = "https://creativecommons.org/licenses/by/4.0"
PAGE = {"biblio": {"volume": "7", "pages": {"first": "12"}}}
LONG = "Clay holds water. " * 20


def fused(*fields):
    return linked_in_memory({name: [product("1", X, **own)] for name, own in zip("abc", fields, strict=False)})[0]


def manifestations(*fields):
    found = fused(*({"manifestations": [{"identifiers": pids(X), **own}]} for own in fields))["manifestations"]
    return [{name: value for name, value in each.items() if name != "identifiers"} for each in found]


def published(*dates):
    return {"dates": {"publication": list(dates)}}


@pytest.mark.parametrize(
    ("one", "other", "count"),
    [
        ("<i>Poa</i> &amp; rye", "Poa & rye", 1),
        ("<jats:p>CO<jats:sub>2</jats:sub></jats:p>", "CO₂", 1),
        ("Caf\u00e9 soil", "Cafe\u0301 soil", 1),
        ("Salt-rich 'soil'", "Salt–rich “so\u00adil”", 1),
        (f"<jats:title>Abstract</jats:title>{LONG}", LONG, 1),
        ("Abstract algebra", "Algebra", 2),
        ("Grains <5 mm or >9 mm", "Grains 9 mm", 2),
        ("a < b", "a > b", 2),
    ],
)
def test_texts(one, other, count):
    assert fused({"abstracts": one}, {"abstracts": other})["abstracts"] == {"none": [one, other][:count]}


def test_a_text_is_there_once_under_all_tags_of_its_language():
    entity = fused({"titles": {"eng": "Clay"}}, {"titles": {"en_US": ["Clay", "Color"]}}, {"titles": {"EN": "clay"}})
    assert entity["titles"] == {"en": ["Clay"], "en-US": ["Color"]}
    assert fused({"titles": {"en": "Ton"}}, {"titles": {"de": "Ton"}})["titles"] == {"en": ["Ton"], "de": ["Ton"]}


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ({"licence": BY}, {"licence": BY.replace("https", "http") + "/"}),
        ({"licence": BY}, {"licence": f"{BY}/legalcode"}),
        ({"licence": BY}, {"licence": f"{BY}/deed.de"}),
        ({"licence": BY}, {"licence": "https://spdx.org/licenses/CC-BY-4.0.html"}),
        ({"access_rights": {"status": "open"}}, {"access_rights": "info:eu-repo/semantics/openAccess"}),
        (published("2024-01-31"), published("31 Jan 2024")),
        ({"biblio": {"issue": "1-2"}}, {"biblio": {"issue": "1/2"}}),
    ],
)
def test_of_the_same_values_the_first_stays(one, other):
    assert manifestations(one, other) == [one]


@pytest.mark.parametrize(
    ("better", "other"),
    [
        ({"licence": BY}, {"licence": "https://openalex.org/licenses/cc-by"}),
        (published("2019-06-14"), published("2019-01-01")),
        (published("2019-06"), published("2019-01-01")),
        (published("2019-01-01"), published("2019")),
        (published("2019-01-01", "2019-06-14"), published("2019-01-01")),
        ({"type": fabio("JournalArticle")}, {"type": fabio("ReviewArticle")}),
        ({"type": fabio("ConferencePaper")}, {"type": fabio("Article")}),
        ({"type": {"labels": {"en": "component"}}}, {"type": {"labels": {"en": "other"}}}),
    ],
)
def test_the_value_that_says_more_stays_in_either_order(better, other):
    assert manifestations(better, other) == manifestations(other, better) == [better]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ({"licence": BY}, {"licence": BY.replace("4.0", "3.0")}),
        ({"licence": BY.replace("by", "by-nc")}, {"licence": "https://openalex.org/licenses/cc-by"}),
        ({"licence": "https://a.example/terms"}, {"licence": "https://a.example/terms/mining"}),
        (published("2019-01-01"), published("2020-06-14")),
        (published("2019-03-01"), published("2019-06-14")),
        ({"type": fabio("JournalArticle")}, {"type": fabio("Preprint")}),
    ],
)
def test_values_that_differ_keep_manifestations_apart(one, other):
    assert manifestations(one, other) == [one, other]


def test_the_dates_in_print_and_online_of_one_page_are_both_kept():
    found = manifestations(published("2015-06") | PAGE, published("2015-02-07") | PAGE)
    assert found == [published("2015-06", "2015-02-07") | PAGE]


def test_a_record_that_is_alone_stays_as_it_was_sent():
    sent = published("2019-01-01", "2019-06-14") | {"licence": f"{BY}/legalcode"}
    assert manifestations(sent) == [sent]


@pytest.mark.parametrize(
    ("best", "others"),
    [
        (("Ines", "van Brook"), [(None, "Ines van Brook"), ("I.", "Brook")]),
        (("Ines Maria", "Brook"), [("IM", "Brook"), ("Ines M.", "Brook")]),
        (("明", "李"), [("M", "Li")]),
        ((None, "Ines Brook"), [("Ines", None)]),
    ],
)
def test_name_parts_come_from_the_record_that_splits_the_name_and_spells_it_out(best, others):
    for names in permutations([best, *others]):
        people = [person("p", f"orcid:{orcid(1)}", given_name=given, family_name=family) for given, family in names]
        [entity] = linked_in_memory({source: [each] for source, each in zip("abc", people, strict=False)})
        assert (entity.get("given_name"), entity["family_name"]) == best


def described(titles, date, licence):
    manifestation = {"identifiers": pids(X), "type": fabio("JournalArticle"), "licence": licence} | date
    return [product("1", X, titles=titles, manifestations=[manifestation])]


def test_users_see_one_plain_text_and_explain_has_what_was_sent(site, other_site, run):
    entities = site.merge(
        a=described({"sr": "Glina", "en_GB": "<i>Poa</i> on clay"}, published("2019-01-01"), BY),
        b=described({"eng": "<b>Poa</b> on clay"}, published("14.06.2019"), f"{BY}/legalcode"),
    )
    with (site.export("tables", "csv") / "products.csv").open(encoding="utf-8-sig") as table:
        [row] = csv.DictReader(table)
    assert (row["title"], row["publication_date"]) == ("Poa on clay", "2019-06-14")
    assert "Glina / Poa on clay" in run("resolve", X, "--offline").out
    assert b'"Poa on clay"' in b"".join(each.read_bytes() for each in site.export("cris", "teslaris").iterdir())
    explained = run("explain", X).out
    assert [
        sent for sent in ("<b>Poa</b>", "as eng", "14.06.2019", "legalcode", "01-01") if sent not in explained
    ] == []
    assert without_sources(other_site.merge(a=entities)) == without_sources(entities)


def test_a_migration_rewrites_the_records_of_a_source_that_is_gone(site, monkeypatch):
    with monkeypatch.context() as older:
        older.setattr(normaliser, "standardised", lambda record: record)
        for module in (migration, reading, segments, writer):
            older.setattr(module, "SEGMENT_VERSION", 2)
        [entity] = site.merge(a=[product("1", X, titles={"eng": ["Clay"]})])
    assert entity["titles"] == {"eng": ["Clay"]}
    [dump] = site.folder.glob("a.*")
    dump.unlink()
    assert site.harvest().sources["a"].status == "failed"
    assert site.entities()[0]["titles"] == {"en": ["Clay"]}
    assert site.call("explain", X)[0].members[0].as_sent == [("titles.en", "eng")]
