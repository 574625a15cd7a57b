"""Dumps of Crossref, DataCite, OpenAlex and ROR, as each packs them."""

import gzip
import json

import pytest

from harvester._cli import views
from harvester._unpack.parsing import is_nested_beyond
from support.records import lines, products, zipped
from support.servers import Reply
from unpack.test_dumps import tarred


def crossref(number, title="A title"):
    return {"DOI": f"10.1234/{number}", "type": "journal-article", "title": [title], "member": "1", "prefix": "10.1234"}


def datacite(number, title="A title"):
    attributes = {"doi": f"10.1234/{number}", "titles": [{"title": title}], "types": {"resourceTypeGeneral": "Dataset"}}
    return {"id": f"10.1234/{number}", "type": "dois", "attributes": attributes, "relationships": {"x": {"data": []}}}


def openalex(number, title="A title"):
    authorships = [{"raw_author_name": f"Author of {title}", "author": {"display_name": f"Author of {title}"}}]
    return {
        "id": f"https://openalex.org/W{number + 100}",
        "title": title,
        "type": "article",
        "authorships": authorships,
    }


def ror(number, title="A title"):
    names = [{"value": title, "types": ["ror_display"], "lang": None}]
    return {"id": f"https://ror.org/0aaaa{number:02}00", "names": names, "status": "active", "types": ["education"]}


RECORDS = {"crossref": crossref, "datacite": datacite, "openalex": openalex, "ror": ror}
ANSWERS = {
    "crossref": lambda items, total: {"status": "ok", "message": {"items": items, "total-results": total}},
    "datacite": lambda items, total: {"data": items, "meta": {"total": total}},
    "openalex": lambda items, total: {"meta": {"count": total}, "results": items, "group_by": []},
    "ror": lambda items, total: {"number_of_results": total, "items": items},
}
ERRORS = {
    "crossref": {
        "status": "failed",
        "message": [{"type": "cursor-invalid", "value": "x", "message": "No such cursor"}],
    },
    "datacite": {"errors": [{"status": "404", "title": "Not there"}]},
    "openalex": {"error": "Bad filter", "message": "No such field"},
    "ror": {"errors": ["No such id"]},
}
each_service = pytest.mark.parametrize("service", RECORDS)


def some(service, count=4, start=0):
    return [RECORDS[service](number) for number in range(start, start + count)]


def packed(records):
    return gzip.compress(lines(records))


def text(value, indent=None):
    return json.dumps(value, indent=indent).encode()


TABLE = gzip.compress(b"id,date\n1,2026-01-01\n")
DUMPS = {
    "crossref": {
        "0.jsonl.gz": packed(some("crossref", 2)),
        "1.json.gz": gzip.compress(text({"items": some("crossref", 2, 2)}, 2)),
        "read.py": b"import gzip\n",
    },
    "datacite": {
        "dois/updated_2026-01/part_0000.jsonl.gz": packed(some("datacite", 2)),
        "dois/updated_2026-01/2026-01.csv.gz": TABLE,
        "dois/updated_2026-02/part_0000.jsonl.gz": packed(some("datacite", 2, 2)),
    },
    "openalex": {
        "data/topics/updated_date=2026-01-01/part_0000.gz": packed(some("openalex", 2)),
        "data/topics/manifest": text({"entries": [{"url": "s3://x"}]}, 2),
        "data/topics/deleted_ids.csv": b"work_id,deleted_date\nW1,2026-01-01\n",
        "data/works/updated_date=2026-02-01/part_0000.gz": packed(some("openalex", 2, 2)),
        "data/works/manifest.json": text({"entries": []}),
        "data/merged_ids/works/2026-01-01.csv.gz": TABLE,
    },
    "ror": {"v2.0-ror-data.json": text(some("ror"), 4), "v2.0-ror-data.csv": b"id,name\n"},
}


def folder(site, members, **settings):
    for name, content in members.items():
        site.dump("a", content, f"dump/{name}")
    site.source("a", dump="dump", **settings)


def outcome(site):
    report = site.harvest().sources["a"]
    return report.status, report.records, report.rejected


@each_service
@pytest.mark.parametrize("pack", [None, zipped, tarred])
def test_a_dump_is_read_without_its_side_files(site, service, pack):
    if pack:
        site.dump("a", pack(DUMPS[service]), "archive", profile=service)
    else:
        folder(site, DUMPS[service], profile=service)
    assert outcome(site) == ("updated", 4, 0)
    assert site.call("status").sources["a"].by_kind == {"organisation" if service == "ror" else "product": 4}


def test_a_dump_is_read_from_a_url(site, serve):
    server = serve(lambda _: Reply(packed(some("openalex"))))
    site.source("a", dump=f"{server.url}/part_0000.gz", profile="openalex")
    assert outcome(site) == ("updated", 4, 0)


def test_of_two_schemas_the_second_alone_is_read(site):
    old = [{"id": each["id"], "name": "In schema 1"} for each in some("ror")]
    members = {"v1.50-ror-data.json": text(old), "v1.50-ror-data_schema_v2.json": text(some("ror"))}
    site.dump("a", zipped(members), "ror.zip", profile="ror")
    assert outcome(site) == ("updated", 4, 0)
    assert {each["name"] for each in site.entities()} == {"A title"}


def test_a_part_with_a_bad_first_line_is_not_taken_for_a_side_file(site):
    folder(site, {"works/part_0000.gz": gzip.compress(b"oops\n" + lines(some("openalex")))}, profile="openalex")
    assert outcome(site) == ("updated", 4, 1)


@pytest.mark.parametrize(
    ("service", "path"),
    [("openalex", "works/updated_date=2026-0{}-01/part_0000.gz"), ("datacite", "dois/updated_2026-0{}/part.jsonl.gz")],
)
def test_a_record_under_two_dates_is_read_from_the_later_alone(site, service, path):
    record = RECORDS[service]
    old, new = [record(0, "The outdated, longer title"), record(1)], [record(0, "New")]
    folder(site, {path.format(1): packed(old), path.format(2): packed(new)}, profile=service)
    assert outcome(site) == ("updated", 2, 0)
    assert sorted(each["titles"]["none"] for each in site.entities("product")) == [["A title"], ["New"]]
    assert "outdated" not in json.dumps(site.entities())
    (site.folder / "dump" / path.format(2)).touch()
    assert outcome(site) == ("unchanged", 2, 0)
    (site.folder / "dump" / path.format(2)).unlink()
    assert outcome(site) == ("updated", 2, 0)
    assert "outdated" in json.dumps(site.entities())


@each_service
def test_answers_and_arrays_over_the_line_limit_are_streamed(site, service):
    site.set(limits={"line": 1024})
    pages = [some(service, 20, start) for start in (0, 20, 40)]
    members = {
        "one-line.json": text(ANSWERS[service](pages[0], 40)),
        "pretty.json": text(ANSWERS[service](pages[1], 40), 2),
        "array.json": text(pages[2]),
        "record.json": text(RECORDS[service](60), 2),
    }
    folder(site, members, profile=service)
    assert outcome(site) == ("updated", 61, 0)


@each_service
@pytest.mark.parametrize("save", [lambda pages: text(pages[0], 2) + text(pages[1], 2), lines, text])
def test_some_pages_of_a_listing_are_not_whole(site, service, save):
    site.dump("a", save([ANSWERS[service](some(service, 2, start), 9) for start in (0, 2)]), profile=service)
    report = site.harvest().sources["a"]
    assert (report.status, report.records) == ("incomplete", 4)
    assert "the dump has 4 of its 9 records" in report.detail


@each_service
def test_a_saved_error_is_not_published(site, service):
    site.dump("a", text(ERRORS[service], 2), profile=service)
    report = site.harvest().sources["a"]
    assert report.status == "failed"
    assert "error message" in report.detail


@each_service
def test_a_dump_under_another_profile_names_its_own(site, service):
    for profile in sorted({"spec", *RECORDS} - {service}):
        folder(site, DUMPS[service], profile=profile)
        report = site.harvest().sources["a"]
        assert (report.status, report.records) == ("failed", 0)
        assert f"set `profile: {service}`" in report.detail


def test_skg_if_under_a_service_is_refused_and_the_snapshot_stays(site):
    site.dump("a", products(3))
    site.harvest()
    site.dump("a", products(3), profile="openalex")
    report = site.harvest().sources["a"]
    assert (report.status, report.records) == ("failed", 3)
    assert "it holds SKG-IF" in report.detail


@pytest.mark.parametrize("profile", ["spec", *RECORDS])
def test_stray_records_of_other_services_are_not_published(site, profile):
    own = products(4) if profile == "spec" else some(profile)
    site.dump("a", [*own, *(make(9) for name, make in RECORDS.items() if name != profile)], profile=profile)
    assert outcome(site)[:2] == ("updated", 4)


def test_the_limits_hold_and_repeated_bad_lines_are_counted(site):
    site.set(limits={"line": 1024, "nesting": 8})
    deep = crossref(5) | {"x": json.loads("[[]," * 9 + "1" + "]" * 9)}
    site.dump("a", lines([*some("crossref"), deep, crossref(6, "x" * 2000)]) + b"{}\n" * 50, profile="crossref")
    assert outcome(site) == ("updated", 4, 52)
    nested, long, *_ = site.call("status").sources["a"].rejects
    assert "limits.nesting" in nested.reason
    assert "limits.line" in long.reason


def test_brackets_in_text_are_no_nesting():
    assert not is_nested_beyond(text({"a": ['"' + "[" * 9 + "]" * 9]}), 2)
    assert is_nested_beyond(text({"a": [[]]}), 2)


def test_lost_fields_are_counted_in_every_report_and_the_harvest_is_complete(site, capsys):
    odd = [each | {"volume": {"odd": 1}} for each in some("crossref", 2, 4)]
    folder(site, {"0.jsonl": lines([*some("crossref"), odd[0]]), "1.jsonl": lines(odd[1:])}, profile="crossref")
    for report in site.harvest(), site.harvest():
        assert report.complete
        assert report.to_json()["sources"]["a"]["lost_fields"] == {"volume": 2}
    views.harvest(report)
    views.status(site.call("status"))
    assert capsys.readouterr().out.count("volume in 2 records") == 2
    page = site.call("report", site.folder / "report.html").read_text(encoding="utf-8")
    assert '<code>volume</code><td class="n">2' in page


@pytest.mark.parametrize("year", ["2020", 2020.0])
def test_a_whole_number_written_as_text_or_with_a_point_is_not_lost(site, year):
    site.dump("a", [crossref(0) | {"issued": {"date-parts": [[year]]}}], profile="crossref")
    assert site.harvest().sources["a"].lost_fields == {}
    assert site.entities("product")[0]["manifestations"][0]["dates"]["publication"] == ["2020"]
