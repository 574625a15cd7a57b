import zipfile

import pytest

from support.providers import Dump
from support.records import lines, products, zipped
from support.servers import Reply


def packed(records):
    return zipped({"products/a.jsonl": records[:20], "products/b.jsonl": records[20:]}, zipfile.ZIP_STORED)


@pytest.fixture
def dump():
    return Dump(packed(products(40)))


@pytest.fixture
def server(site, serve, dump):
    server = serve(dump)
    site.source("a", dump=f"{server.url}/dump.zip")
    return server


def outcome(site, **options):
    report = site.harvest(**options).sources["a"]
    return report.status, report.records, report.parts_read


def test_an_unchanged_dump_is_neither_downloaded_nor_read(site, server, dump):
    assert outcome(site) == ("updated", 40, 2)
    assert outcome(site) == ("unchanged", 40, 0)
    assert server.requests[-1].headers["If-None-Match"] == dump.etag


def test_only_the_changed_parts_are_read(site, server, dump):
    site.harvest()
    dump.content = packed(products(39))
    assert outcome(site) == ("updated", 39, 1)


def test_a_kept_download_is_read_again_offline(site, server):
    site.harvest()
    site.source("a", dump=f"{server.url}/dump.zip", base="https://new.example.org/")
    assert (outcome(site, offline=True), len(server.requests)) == (("updated", 40, 2), 1)


def test_a_download_continues_where_it_broke_off_even_in_the_next_run(site, server, dump):
    server.faults += [dump.cut(1000), Reply(b"", 403)]
    assert outcome(site)[0] == "failed"
    assert outcome(site) == ("updated", 40, 2)
    assert (server.requests[-1].headers["Range"], server.requests[-1].headers["If-Range"]) == ("bytes=1000-", dump.etag)


def test_an_ignored_range_is_not_appended(site, server, dump):
    dump.ranges = False
    server.faults.append(dump.cut(1000))
    assert outcome(site) == ("updated", 40, 2)


def test_the_rest_of_a_changed_file_is_not_appended(site, server, dump):
    server.faults.append(dump.cut(1000))
    dump.content = packed(products(30, start=100))
    size = len(dump.content)
    server.faults.append(
        Reply(dump.content[1000:], 206, {"ETag": dump.etag, "Content-Range": f"bytes 1000-{size - 1}/{size}"})
    )
    assert outcome(site)[:2] == ("updated", 30)


def test_a_wrong_continuation_is_caught_by_verifying(site, server, dump):
    size = len(dump.content)
    spoilt = b"#" + dump.content[1001:]
    server.faults += [dump.cut(1000), Reply(spoilt, 206, {"Content-Range": f"bytes 1000-{size - 1}/{size}"})]
    assert outcome(site)[:2] == ("updated", 40)


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (Reply(b"<html><title>Just a moment...</title>"), "bot-challenge"),
        (Reply(packed(products(40))[:-40]), "damaged or cut short"),
        (Reply(b"", 404), "HTTP 404"),
    ],
)
def test_a_bad_download_never_replaces_the_good_one(site, server, reply, cause):
    site.harvest()
    server.faults.append(reply)
    assert cause in site.harvest().sources["a"].detail
    assert outcome(site, offline=True) == ("unchanged", 40, 0)


def test_a_redirect_is_followed(site, serve):
    server = serve(
        lambda request: Reply(lines(products(2))) if request.path == "/b" else Reply(b"", 302, {"Location": "/b"})
    )
    site.source("a", dump=f"{server.url}/a")
    assert outcome(site)[:2] == ("updated", 2)
