"""What a run says of itself: -v and -vv, the counts in its report, and output that cannot be written."""

import json
import os
import re
from pathlib import Path

import pytest

from harvester._cli.commands import harvester as group
from harvester._net.redaction import shown
from support.providers import Api, Resolver
from support.records import products
from support.servers import Reply


def test_every_command_takes_v():
    assert all(any("-v" in each.opts for each in command.params) for command in (group, *group.commands.values()))


def test_v_shows_retries_pauses_and_stages_and_the_report_counts_them(site, serve, run):
    server = serve(Api(products(1)))
    server.faults += [Reply(b"oops", 500), Reply(b"", 429, {"Retry-After": 0.2})]
    site.source("a", api=server.url, harvest=["products"])
    ran = run("-v", "harvest", "--report", "run.json", "--metrics", "run.prom")
    for words in (
        "a: retrying after attempt 1: HTTP 500: oops",
        "a: pausing for",
        "a: harvesting took",
        "linking took",
    ):
        assert words in ran.err
    assert "GET" not in ran.err
    report = json.loads(Path("run.json").read_text())["sources"]["a"]
    assert (report["requests"], report["retries"], report["waited"] > 0.1) == (len(server.requests), 2, True)
    gauges = dict(re.findall(r'harvester_source_(\w+){source="a"} (.*)', Path("run.prom").read_text()))
    counts = [float(gauges[name]) for name in ("requests", "retries", "waited_seconds")]
    assert counts == [report["requests"], 2, report["waited"]]
    assert run("harvest").err == ""


def test_vv_shows_each_request_and_the_cache(site, serve, run):
    server = serve(Resolver(products(1)))
    site.source("a", resolver=server.url)
    assert re.search(rf"a: GET {server.url}/list_schemes: 200 in [\d.]+ s", run("resolve", "10.5555/0", "-vv").err)
    assert "list_schemes: 200 from the cache, fresh" in run("-v", "resolve", "10.5555/0", "-v").err


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("https://me:pw@a.org/d?X-Amz-Signature=f00&page=2", "https://a.org/d?X-Amz-Signature=REDACTED&page=2"),
        ("https://a.org/d?include=referenced&order=desc", "https://a.org/d?include=referenced&order=desc"),
        ("https://a.org/d?f00#bar", "https://a.org/d?REDACTED"),
        ("https://a.org/d;jsessionid=f00", "https://a.org/d;jsessionid=REDACTED"),
        ("https://a.org/p?filter=id:10.1/a@b;c&page_size=5", "https://a.org/p?filter=id:10.1/a@b;c&page_size=5"),
    ],
)
def test_a_url_is_shown_without_secrets(url, expected):
    assert shown(url) == expected


@pytest.mark.parametrize("status", [403, 429, 500])
def test_no_credential_is_logged_or_stored(site, serve, run, monkeypatch, status):
    def respond(request):
        if request.path != "/signed":
            return Reply(b"", 302, {"Location": "/signed?sig=s3cret-of-the-redirect"})
        words = f"{request.target} is no good with {request.headers['Authorization']}"
        return Reply(words.encode(), status, {"Retry-After": 3600} if status == 429 else {})

    monkeypatch.setenv("TOKEN", "s3cret-token")
    server = serve(respond)
    site.source("dump", dump=f"{server.url}/dump?key=s3cret-of-the-dump", token_env="TOKEN")
    site.source("api", api=server.url, harvest=["products"], token_env="TOKEN")
    said = str([run(*command, "-vv") for command in (["harvest"], ["resolve", "10.5555/0"], ["sources"])])
    assert "/signed?sig=REDACTED" in said
    assert not re.findall(".{80}s3cret", said)
    assert not [path for path in site.store.rglob("*.json") if b"s3cret" in path.read_bytes()]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize(("flags", "closed"), [([], False), (["--json"], False), ([], True)])
def test_output_that_cannot_be_written_is_one_line_and_the_files_are_written(site, flags, closed):
    site.dump("a", products(1))
    with Path("/dev/full").open("w") as full:
        options = {"stdout": full, "preexec_fn": (lambda: os.close(1)) if closed else None}
        process = site.spawn("harvest", "--report", "run.json", "--metrics", "run.prom", *flags, **options)
    [line] = process.communicate()[1].splitlines()
    assert (process.returncode, line.startswith("error: cannot write to standard output: ")) == (1, True)
    assert json.loads(Path("run.json").read_text())["complete"]
    assert "harvester_run 1" in Path("run.prom").read_text()
