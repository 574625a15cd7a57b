"""Dumps of very many parts, bytes or rejects."""

import gzip
import json
from collections import Counter
from functools import partial

import pytest

from harvester._read.bulk import BulkReader
from harvester._read.repeats import read_sparing_repeats
from harvester._read.settings import ReadSettings
from harvester._store.manifest import commonest_kinds
from harvester._unpack.framing import Entry
from support.records import lines, product, products, url, zipped
from support.segments import stored
from unpack.test_dumps import tarred

ONE = lines(products(1))


def folder_of(site, members):
    for name, content in members.items():
        site.dump("a", content, f"dump/{name}")
    site.source("a", dump="dump")


PACKINGS = {
    "zip": lambda site, members: site.dump("a", zipped(members), "a.zip"),
    "tar": lambda site, members: site.dump("a", tarred(members), "a.tar"),
    "folder": folder_of,
}


@pytest.mark.parametrize("packing", PACKINGS)
def test_expansion_is_that_of_the_whole_dump(site, packing):
    member = gzip.compress(ONE + b" " * (12 << 20))
    PACKINGS[packing](site, {f"{n}.jsonl.gz": member for n in range(4)})
    report = site.harvest().sources["a"]
    assert (report.status, report.parts_read, "limits.expansion" in report.detail) == ("failed", 0, True), report


@pytest.mark.parametrize("packing", PACKINGS)
def test_the_unpacked_size_is_that_of_the_whole_dump_with_the_parts_that_are_reused(site, packing):
    members = {f"{n}.jsonl": gzip.compress(lines(products(1, start=n)) + b" " * 30_000) for n in range(4)}
    site.set(limits={"decompressed": 110_000})
    PACKINGS[packing](site, dict(list(members.items())[:3]))
    assert site.harvest().complete
    PACKINGS[packing](site, members)
    report = site.harvest().sources["a"]
    assert (report.status, report.records, "limits.decompressed" in report.detail) == ("failed", 3, True), report


@pytest.mark.parametrize("form", [lambda big: [big], lambda big: {"@graph": [big]}, lambda big: big])
def test_a_record_outside_json_lines_is_held_to_the_limit_of_a_line(site, form):
    site.dump("a", json.dumps(form(product("x", title="a" * 600, more="b" * 600)), indent=1).encode(), "a.json")
    site.set(limits={"line": "1KiB"})
    report = site.harvest().sources["a"]
    assert (report.records, "limits.line" in report.detail) == (0, True), report


@pytest.mark.parametrize("packing", ["zip", "tar"])
def test_small_members_share_segments_and_keep_their_places(site, packing):
    members = {f"products/{n:04}.jsonl": lines(products(1, start=n)) for n in range(1000)}
    members["products/0700.jsonl"] = b"\n" + members["products/0700.jsonl"] + b"oops\n"
    PACKINGS[packing](site, members)
    assert site.harvest().sources["a"].records == 1000
    segments = set(site.store.glob("segments/*.records.parquet"))
    assert len(segments) < 50
    [member] = site.call("explain", url("a", products(1, start=700)[0]["local_identifier"]))[0].members
    [reject] = site.call("status").sources["a"].rejects
    assert [(each.file, each.line) for each in (member, reject)] == [("products/0700.jsonl", n) for n in (2, 3)]
    del members["products/0900.jsonl"]
    PACKINGS[packing](site, members)
    assert site.harvest().sources["a"].records == 999
    assert len(set(site.store.glob("segments/*.records.parquet")) - segments) == 1


def test_a_cut_member_does_not_spoil_those_that_share_its_segment(site):
    members = {f"{n}.jsonl": lines(products(1, start=n)) for n in range(60)}
    site.dump("a", zipped(members | {"50.jsonl": ONE[:20]}), "a.zip")
    report = site.harvest().sources["a"]
    assert (report.status, report.records, "50.jsonl: line 1: cut" in report.detail) == ("incomplete", 59, True)


def test_rejects_are_all_counted_and_the_first_are_stored_in_order(site):
    site.dump("a", ONE + b"oops\n" * 60_000 + lines(products(1, start=1)))
    report = site.harvest().sources["a"]
    assert (report.records, report.rejected, "first reject: a.jsonl line 2:" in report.detail) == (2, 60_000, True), (
        report
    )
    stored = [each.line for each in site.call("status", rejects=60_000).sources["a"].rejects]
    assert stored[:10_000] == list(range(2, 10_002))
    assert stored == sorted(stored)
    assert len(stored) < 10_100


def test_repeated_lines_read_as_they_do_one_by_one(tmp_path):
    texts = [b"x", b"{}", b"[1,2]", b"", b'{"local_identifier":"a","entity_type":"topic"}', b"[]"]
    batch = [Entry(number, text) for number, text in enumerate([*texts * 20, b"y", *texts])]
    new_reader = partial(BulkReader, ReadSettings("https://a.example/"))
    quick, plain = new_reader(), new_reader()
    assert stored(read_sparing_repeats(quick, batch, new_reader), tmp_path) == stored(plain.entries(batch), tmp_path)
    assert quick.rejected == plain.rejected
    assert len(quick.rejected) == 21 * 5 + 1


def test_rejects_stay_in_order_when_some_parts_are_reused(site):
    members = {f"{name}.jsonl": lines([product(name)]) + b"oops\n" for name in "cadb"}
    for change in (b"", b"\n"):
        site.dump("a", zipped(members | {"a.jsonl": members["a.jsonl"] + change}), "a.zip")
        site.harvest()
        assert [each.file for each in site.call("status").sources["a"].rejects] == list(members)


def test_records_of_other_kinds_are_counted_by_name_and_are_not_in_the_graph(site):
    site.dump("a", [*products(2), {"local_identifier": "s", "entity_type": "service"}])
    assert site.harvest().complete
    status = site.call("status").sources["a"]
    assert (status.records, status.by_kind) == (2, {"product": 2, "service": 1})


def test_the_names_of_other_kinds_are_bounded():
    counts = commonest_kinds(Counter({f"kind{n}": 1 for n in range(500)} | {"service": 9}))
    assert (len(counts), counts["service"], sum(counts.values())) == (21, 9, 509)
