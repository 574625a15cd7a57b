import gzip
import zipfile
from email.utils import parsedate_to_datetime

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


OLD, NEW = "Mon, 01 Jan 2024 00:00:00 GMT", "Wed, 01 Jan 2025 00:00:00 GMT"


def dated(request, content, modified):
    """As a file server compares dates."""
    since = request.headers["If-Modified-Since"]
    is_unchanged = since and parsedate_to_datetime(since) >= parsedate_to_datetime(modified)
    return Reply(b"" if is_unchanged else content, 304 if is_unchanged else 200, {"Last-Modified": modified})


@pytest.mark.parametrize("older", ["/files/1", "/files/2?version=1", "/files/2"])
def test_a_redirect_back_to_an_older_file_is_followed(site, serve, older):
    latest = ["/files/2", lines(products(3)), NEW]
    server = serve(lambda r: Reply(b"", 302, {"Location": latest[0]}) if r.path == "/latest" else dated(r, *latest[1:]))
    site.source("a", dump=f"{server.url}/latest")
    assert [outcome(site), outcome(site)] == [("updated", 3, 1), ("unchanged", 3, 0)]
    assert server.requests[-1].headers["If-Modified-Since"] == NEW
    latest[:] = older, lines(products(2)), OLD
    assert outcome(site)[:2] == ("updated", 2)


def test_a_signed_url_that_changes_each_time_is_still_the_same_file(site, serve, dump):
    signed = (Reply(b"", 302, {"Location": f"/file?signature=secret{n}"}) for n in range(9))
    server = serve(lambda request: next(signed) if request.path == "/latest" else dump(request))
    site.source("a", dump=f"{server.url}/latest")
    assert (outcome(site)[0], outcome(site)[0], len(server.requests)) == ("updated", "unchanged", 4)
    assert not [path for path in site.store.rglob("*") if path.is_file() and b"secret" in path.read_bytes()]


@pytest.mark.parametrize(
    ("headers", "if_range"),
    [
        ({"ETag": 'W/"1"', "Last-Modified": OLD}, None),
        ({"Last-Modified": OLD, "Date": NEW}, OLD),
        ({"Last-Modified": OLD, "Date": OLD}, None),
    ],
)
def test_only_a_strong_validator_continues_a_download(site, server, dump, headers, if_range):
    server.faults.append(Reply(dump.content, headers=headers, cut_at=1000))
    assert outcome(site)[:2] == ("updated", 40)
    assert (server.requests[1].headers["If-Range"], "Range" in server.requests[1].headers) == (if_range, bool(if_range))


@pytest.mark.parametrize("file", [packed(products(40)), lines(products(40)), gzip.compress(lines(products(40)))])
def test_a_dump_that_is_compressed_for_the_journey(site, server, file):
    server.faults.append(Reply(gzip.compress(file), headers={"Content-Encoding": "gzip"}))
    assert outcome(site)[:2] == ("updated", 40)
