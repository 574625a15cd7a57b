"""A dump in several files."""

import gzip
import json

import pytest

from harvester import RegistryError, UsageError
from support.packing import tarred, zstd
from support.providers import Dump, page
from support.records import lines, products, zipped
from support.servers import NOT_FOUND


class Deposit:
    """Three tars as Zenodo serves them, whose members have the same name."""

    def __init__(self, site, serve):
        self.site, self.files = site, {}
        self.server = serve(lambda request: self.files.get(request.path.split("/")[2], lambda _: NOT_FOUND)(request))
        for number, name in enumerate("xyz"):
            self.put(name, products(4, start=10 * number))
        self.list("xyz")

    def put(self, name, records, more=b""):
        self.files[f"{name}.tar"] = Dump(tarred({"part_0.gz": gzip.compress(lines(records) + more, mtime=0)}))

    def url(self, name):
        return f"{self.server.url}/files/{name}.tar/content?signature=hush"

    def list(self, names, **settings):
        self.site.source("a", dump=list(map(self.url, names)), **settings)

    def harvest(self, **options):
        self.server.requests.clear()
        self.report = self.site.harvest(**options).sources["a"]
        return self.report.status, self.report.records, self.report.parts_read

    @property
    def downloaded(self):
        sent = ((each.path.split("/")[2], each.headers["If-None-Match"]) for each in self.server.requests)
        return [name for name, etag in sent if etag != self.files[name].etag]


@pytest.fixture
def deposit(site, serve):
    return Deposit(site, serve)


def test_each_file_is_fetched_and_read_only_when_it_has_changed(deposit, site):
    site.source("a", dump=deposit.url("x"))
    assert deposit.harvest() == ("updated", 4, 1)
    deposit.list("x")
    assert (deposit.harvest(), deposit.downloaded) == (("unchanged", 4, 0), [])
    deposit.list("xyz")
    assert (deposit.harvest(), deposit.downloaded) == (("updated", 12, 2), ["y.tar", "z.tar"])
    deposit.list("zxy")
    assert (deposit.harvest(), deposit.downloaded) == (("unchanged", 12, 0), [])
    deposit.put("y", products(2, start=10))
    assert (deposit.harvest(), deposit.downloaded) == (("updated", 10, 1), ["y.tar"])
    assert deposit.harvest(offline=True) == ("unchanged", 10, 0)


def test_a_cut_file_is_resumed_on_its_own(deposit):
    deposit.server.faults += [None, deposit.files["y.tar"].cut(600)]
    assert deposit.harvest() == ("updated", 12, 3)
    assert [each.headers["Range"] for each in deposit.server.requests] == [None, None, "bytes=600-", None]


def test_urls_files_and_folders_of_the_same_name_are_told_apart(deposit, site, serve, run):
    deposit.put("x", products(1), b"oops\n")
    by_query = serve(lambda request: Dump(lines(products(1, start=int(request.params["id"]))) + b"oops\n")(request))
    for number, file in enumerate(["1/part.jsonl", "2/part.jsonl", "3/part.jsonl"], 1):
        site.dump("a", lines(products(1, start=number)) + b"oops\n", file)
    queries = [f"{by_query.url}/get?id={n}" for n in (7, 8)]
    site.source("a", dump=[deposit.url("x"), "1/part.jsonl", "2/part.jsonl", "3", *queries])
    assert deposit.harvest() == ("updated", 6, 6)
    named = ["x.tar/part_0.gz", "1/part.jsonl", "2/part.jsonl", "3/part.jsonl", "get (item 5)", "get (item 6)"]
    assert [each.file for each in site.call("status").sources["a"].rejects] == named
    assert "2/part.jsonl line 1" in run("explain", "doi:10.5555/2").out
    assert not [file for file in site.store.rglob("*") if file.is_file() and b"hush" in file.read_bytes()]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda deposit: deposit.files.pop("y.tar"),
        lambda deposit: deposit.files.update({"y.tar": Dump(deposit.files["y.tar"].content[:600])}),
        lambda deposit: deposit.files.update({"y.tar": Dump(b"Too many requests\n")}),
        lambda deposit: deposit.files.update({"y.tar": Dump(tarred({}))}),
        lambda deposit: deposit.put("y", []),
    ],
)
def test_a_file_at_fault_keeps_its_records_while_the_others_are_updated(deposit, spoil):
    deposit.harvest()
    spoil(deposit)
    deposit.put("z", products(5, start=20))
    for _ in range(2):
        assert deposit.harvest()[:2] == ("incomplete", 13)
        assert "/files/y.tar/content: " in deposit.report.detail
        assert "hush" not in deposit.report.detail
    deposit.put("y", products(3, start=10))
    assert deposit.harvest() == ("updated", 12, 1)


def test_a_record_that_moved_to_a_missing_file_is_not_deleted(deposit, site):
    deposit.harvest()
    deposit.put("x", products(3))
    del deposit.files["y.tar"]
    assert deposit.harvest()[:2] == ("incomplete", 12)
    assert "x.tar/content: its update deletes records, and waits" in deposit.report.detail
    deposit.put("y", products(4, start=10) + products(1, start=3))
    assert deposit.harvest()[:2] == ("updated", 12)
    assert len(site.entities()) == 12


def test_a_first_harvest_publishes_what_there_is_and_none_at_all_fails(deposit):
    del deposit.files["x.tar"]
    assert deposit.harvest() == ("incomplete", 8, 2)
    deposit.files.clear()
    assert deposit.harvest() == ("failed", 8, 0)


def test_a_file_without_records_is_reported_until_it_is_accepted(deposit):
    deposit.put("y", [])
    assert deposit.harvest()[0] == deposit.harvest()[0] == "incomplete"
    assert "y.tar/content: it holds no record; if that is right" in deposit.report.detail
    assert deposit.harvest(allow_shrink=True)[0] == deposit.harvest(refresh=True)[0] == "unchanged"


def test_taking_a_file_off_deletes_it_under_the_shrink_guard(deposit, site):
    deposit.put("x", products(1))
    deposit.harvest()
    deposit.list("xy")
    assert deposit.harvest() == ("updated", 5, 0)
    assert len(list(site.store.glob("inputs/*"))) == 2
    deposit.list("x")
    assert deposit.harvest() == ("held", 5, 0)
    assert deposit.harvest(allow_shrink=True) == ("updated", 1, 0)


def test_a_mistyped_item_does_not_pass_for_a_removal(deposit):
    deposit.harvest()
    deposit.list("xyw")
    assert deposit.harvest() == deposit.harvest() == ("incomplete", 12, 0)
    deposit.list("xy")
    assert deposit.harvest() == ("updated", 8, 0)


def test_a_damaged_segment_of_a_missing_file_is_given_up(site):
    for number in range(2):
        site.dump("a", products(2, start=2 * number), f"{number}.jsonl")
    site.source("a", dump=["0.jsonl", "1.jsonl"])
    site.harvest()
    (site.folder / "1.jsonl").unlink()
    for file in site.store.glob("segments/*.keys.parquet"):
        file.write_bytes(b"damaged")
    report = site.harvest().sources["a"]
    assert (report.status, report.records, len(site.entities())) == ("incomplete", 2, 2)


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ({"download": 1000}, lines(products(4))),
        ({"decompressed": 1000}, zstd.compress(lines(products(4)))),
        ({"members": 3}, zipped({"a.jsonl": products(1), "b.jsonl": products(1, start=1)})),
        ({"expansion": 500}, zstd.compress(lines(products(1)) + b" " * (17 << 20))),
    ],
    ids=range(4),
)
def test_the_limits_hold_for_the_whole_list_with_its_unchanged_files(deposit, site, limit, content):
    deposit.files = {"x.tar": Dump(content), "y.tar": Dump(content)}
    site.set(limits=limit)
    deposit.list("x")
    assert deposit.harvest()[0] == "updated"
    for order in ("xy", "yx"):
        deposit.list(order)
        assert deposit.harvest()[0] == "failed"
        assert f"limits.{next(iter(limit))}" in deposit.report.detail


def test_saved_pages_are_whole_only_together(site):
    for number in range(2):
        site.dump("a", json.dumps(page(products(2, start=2 * number), total=4)).encode(), f"{number}.json")
    site.source("a", dump=["0.json", "1.json"])
    assert site.harvest().complete
    (site.folder / "1.json").write_text(json.dumps(page(products(2, start=2), total=4), indent=1))
    assert site.harvest().complete
    site.source("a", dump=["0.json"])
    assert "the dump has 2 of its 4 records" in site.harvest().sources["a"].detail


def test_a_record_under_two_dates_is_read_from_the_later_file(site):
    files = [f"updated_date=2025-0{month}-01/part_0.gz" for month in (1, 2)]
    for file, title in zip(files, ("Old", "New"), strict=True):
        site.dump("a", gzip.compress(lines([{"id": "https://openalex.org/W1", "title": title}])), file)
    for listed, title in ((files[:1], "Old"), (files, "New"), (files[::-1], "New"), (files[:1], "Old")):
        site.source("a", dump=listed, profile="openalex")
        assert site.harvest().sources["a"].records == 1
        assert [each["titles"] for each in site.entities()] == [{"none": [title]}]


def test_the_token_goes_to_a_listed_file_only_at_the_sources_own_origin(deposit, site, serve, monkeypatch):
    monkeypatch.setenv("A_TOKEN", "sesame")
    elsewhere = serve(Dump(lines(products(1, start=50))))
    site.source("a", api=deposit.server.url, dump=[f"{elsewhere.url}/d", deposit.url("x")], token_env="A_TOKEN")
    assert deposit.harvest() == ("updated", 5, 2)
    sent = [each.headers["Authorization"] for each in elsewhere.requests + deposit.server.requests]
    assert sent == [None, "Bearer sesame"]


def test_every_file_is_probed_and_protected(deposit, site, run):
    site.dump("a", products(1), "last.jsonl")
    site.source("a", dump=[deposit.url("x"), deposit.url("w"), "gone.zip", "last.jsonl"])
    [info] = site.call("sources")
    assert "w.tar/content: HTTP 404" in info.detail
    assert "gone.zip" in info.detail
    assert "x.tar" not in info.detail
    site.harvest()
    with pytest.raises(UsageError, match="it is the dump of a"):
        site.export("last.jsonl")


@pytest.mark.parametrize(
    ("dump", "said"),
    [
        ([], "the list is empty"),
        (["a.zip", "b.zip", "./a.zip"], "items 1 and 3 are the same file"),
        (["http://127.0.0.1/a?key=hush"] * 2, "the same file, http://127.0.0.1/a; remove"),
        (["parts/a.zip", "parts"], "is in the folder of item 2"),
        (["a.zip", None], "item 2: give a URL or a path"),
        ({"url": "a.zip"}, "give a URL or a path"),
    ],
)
def test_a_wrong_list_is_a_registry_error(site, dump, said):
    site.source("a", dump=dump)
    with pytest.raises(RegistryError, match=rf"registry.yaml:\d+: sources.a.dump: .*{said}"):
        site.harvest()


def test_a_fault_that_files_share_is_said_once(site, serve):
    server = serve(lambda _: NOT_FOUND)
    server.stop()
    urls = [f"{server.url}/{number}.jsonl" for number in range(7)]
    site.source("a", dump=urls)
    [probed] = site.call("sources")
    for detail in (site.harvest().sources["a"].detail, probed.detail):
        assert f"{', '.join(urls[:5])}: cannot connect" in detail
        assert (detail.count("cannot connect"), detail.count(urls[0])) == (1, 1)
        assert detail.endswith("; and 2 more files")
