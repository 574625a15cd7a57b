"""Dumps that hold less than their source: cut parts, and saved pages of a listing."""

import gzip
import json

import pytest

from harvester._errors import SourceError
from harvester._read.saved_pages import missing_pages, saved_page
from harvester._unpack.dump import proves_its_end
from harvester._unpack.framing import CutShortError, entries
from support.providers import page
from support.records import document, lines, person, product, products, zipped
from support.servers import Reply
from unpack.test_dumps import FORMS, tarred

FIRST, REST = lines(products(8)), lines(products(2, start=8))
CUT = FIRST + REST[:30]


def texts(content, max_line=1 << 20):
    return [entry.text.strip() for entry in entries(iter([content]), max_line)]


def outcome(site):
    report = site.harvest().sources["a"]
    return report.status, report.records, report.rejected


def test_a_line_cut_at_any_byte_is_noticed():
    last = lines([product("x", title='Žuta "}" 😀', more={"a": [1.5, None, {}]})]).rstrip()
    for size in range(1, len(last)):
        with pytest.raises(CutShortError, match="line 9"):
            texts(FIRST + last[:size])
    assert texts(FIRST + last)[-1] == last


@pytest.mark.parametrize("end", [b"\0" * 50, REST[:30] + b"\0" * 50, b'{"title": "' + b"long " * 500])
def test_padding_after_a_crash_and_a_cut_line_over_the_limit_are_cuts(end):
    with pytest.raises(CutShortError):
        texts(FIRST + end, 1000)


@pytest.mark.parametrize("end", [REST[:30] + b"\n", b"\x1a", b"the end", '{"title": "Café"}'.encode("cp1252")])
def test_a_bad_last_line_that_was_finished_is_only_an_entry(end):
    assert len(texts(FIRST + end)) == 9


@pytest.mark.parametrize(
    ("name", "pack"),
    [
        ("a.jsonl", lambda content: content),
        ("a.jsonl.gz", gzip.compress),
        ("a.zip", lambda content: zipped({"a.jsonl": content})),
        ("a.tar", lambda content: tarred({"a.jsonl": content})),
    ],
)
def test_a_cut_part_gives_what_came_before_and_deletes_nothing(site, name, pack):
    site.dump("a", pack(CUT), name)
    assert outcome(site) == ("incomplete", 8, 1)
    site.dump("a", pack(FIRST + REST), name)
    assert outcome(site) == ("updated", 10, 0)
    site.dump("a", pack(CUT), name)
    report = site.harvest().sources["a"]
    assert (report.records, "line 9: cut short" in report.detail) == (10, True), report


@pytest.mark.parametrize(
    ("name", "pack", "part"),
    [("a.zip", zipped, "b.jsonl.gz"), ("a.zip", zipped, "b.txt.xz"), ("a.tar", tarred, "b.json.bz2")],
)
def test_a_packed_part_of_no_bytes_deletes_nothing(site, name, pack, part):
    site.dump("a", pack({"a.jsonl": FIRST, part: gzip.compress(REST)}), name)
    site.harvest()
    site.dump("a", pack({"a.jsonl": FIRST, part: b""}), name)
    report = site.harvest().sources["a"]
    assert (report.records, f"{part}: damaged or cut short: it has no bytes" in report.detail) == (10, True), report


def test_a_plain_part_that_is_empty_now_deletes_nothing_unless_that_is_allowed(site):
    site.dump("a", zipped({"a.jsonl": FIRST, "b.jsonl": REST}), "a.zip")
    site.harvest()
    site.dump("a", zipped({"a.jsonl": FIRST, "b.jsonl": b""}), "a.zip")
    report = site.harvest().sources["a"]
    assert (report.records, "b.jsonl: it is empty now" in report.detail) == (10, True), report
    assert site.harvest(allow_shrink=True).sources["a"].records == 8


def test_parts_that_were_always_empty_are_no_problem(site):
    site.dump(
        "a", zipped({"a.jsonl": FIRST, "b.jsonl": b"", "c.jsonl.gz": gzip.compress(b""), "_SUCCESS": b""}), "a.zip"
    )
    assert outcome(site) == ("updated", 8, 0)


def test_records_that_wait_for_their_context_are_read_by_the_next_harvest(site, serve):
    renamed = {"@context": "/context", "local_identifier": "x", "entity_type": "product", "heading": {"en": ["X"]}}
    replies = {"/a.jsonl": Reply(FIRST + lines([renamed])), "/context": Reply(b"", 503)}
    site.source("a", dump=f"{serve(lambda request: replies[request.path]).url}/a.jsonl")
    site.set(limits={"attempts": 1})
    assert outcome(site) == ("incomplete", 8, 0)
    replies["/context"] = Reply({"@context": {"heading": "https://a.example/heading"}})
    assert outcome(site) == ("updated", 9, 0)
    assert len(site.entities()) == 9


DAMAGED = [b'{"a": ', b'{"a": "b', b'{"a": 1,', b"[", b"{", b'{"@graph": [{"a"', b"<b>Warning</b>", b"\xff\x01", b"]"]


@pytest.mark.parametrize("count", [1, 3, 40])
@pytest.mark.parametrize("bad", DAMAGED)
def test_damaged_first_lines_are_entries_of_their_own(bad, count):
    content = (bad + b"\n") * count + FIRST
    assert texts(content) == [line.strip() for line in content.splitlines()]


def test_three_damaged_first_lines_are_three_rejects(site):
    site.dump("a", zipped({"part-0": b"oops\n" * 3 + FIRST, "b.jsonl": b'{"a": "b\n' * 3 + REST}), "a.zip")
    assert outcome(site) == ("updated", 10, 6)


@pytest.mark.parametrize("opening", [b"[\n", b'{"@graph": [\n'])
def test_a_cut_list_with_a_record_on_each_line_is_not_taken_for_json_lines(opening):
    content = opening + b",\n".join(FIRST.splitlines()[:3]) + b"\n"
    for size in range(len(opening), len(content) + 1):
        with pytest.raises(SourceError):
            texts(content[:size])


TEN = products(10)
FIRST_PAGES = {
    "a link and a total": page(TEN, 100, "?page=2"),
    "a link alone": page(TEN, None, "?page=2"),
    "a total alone": page(TEN, 100),
    "meta first": {"meta": {"next_page": "?page=2"}, **document(TEN)},
    "the older envelope": {"results": TEN, "meta": {"count": 100, "page": 1, "page_size": 10}},
    "a total at the top": {"total": 100, "offset": 0, "limit": 10, "results": TEN},
    "a document as results": {"meta": {"next_page": "?page=2"}, "results": document(TEN)},
}


@pytest.mark.parametrize("name", FIRST_PAGES)
def test_the_first_page_of_a_listing_is_read_and_incomplete(site, name):
    site.dump("a", json.dumps(FIRST_PAGES[name], indent=1).encode(), "products.json")
    for _ in range(2):  # the second time from its receipt
        report = site.harvest().sources["a"]
        assert (report.status in ("incomplete", "failed"), report.records, "`api`" in report.detail) == (True, 10, True)


PEOPLE = [person(f"p{n}", name="A") for n in range(30)]
ONE, TWO, THREE = page(TEN, 30, "?page=2"), page(TEN, 30, "?page=3"), page(TEN, 30)


@pytest.mark.parametrize(
    ("pages", "is_whole"),
    [
        ([ONE, TWO, THREE], True),
        ([page(TEN, 10)], True),
        ([page(TEN, 10, "?page=2")], True),
        ([page(TEN, None, "?page=2"), page([], None, "?page=3")], True),
        ([ONE, page(TEN[:7], 30, "?page=3"), THREE], True),  # the server dropped three after paging
        ([ONE, THREE], False),
        ([ONE, TWO], False),
        ([THREE], False),
        ([ONE, page(PEOPLE, 30)], False),
    ],
)
def test_whether_saved_pages_are_a_whole_listing(pages, is_whole):
    assert bool(missing_pages(saved_page("a", json.dumps(each).encode()) for each in pages)) != is_whole


def test_all_the_pages_in_a_folder_or_on_lines_are_complete(site):
    pages = [page(products(10, start=10 * n), 30, f"?page={n + 2}" if n < 2 else None) for n in range(3)]
    for number, each in enumerate(pages):
        site.dump("a", json.dumps(each).encode(), f"pages/{number}.json")
    site.source("a", dump="pages")
    site.dump("b", pages)
    site.dump("c", pages[:2])
    reports = site.harvest().sources.values()
    assert [(each.status, each.records) for each in reports] == [("updated", 30), ("updated", 30), ("incomplete", 20)]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        *((FORMS[name], True) for name in ("newer.zip", "a.tar", "a.jsonl.xz", "array.json", "utf16.json")),
        *((FORMS[name], False) for name in ("crlf.jsonl", "documents.jsonl", "pretty-records.json")),
        (lines(products(1)), False),
        (lines([document(products(1))]), False),
        (json.dumps(document(products(1)), indent=1).encode() + b"\n", True),
        (b"", False),
    ],
    ids=range(12),
)
def test_which_formats_would_show_a_cut(tmp_path, content, expected):
    (tmp_path / "dump").write_bytes(content)
    assert proves_its_end(tmp_path / "dump") == expected
