"""What a provider, or a tampered cache, must not be able to do."""

import json
import pickle
import re
import socket
import sqlite3
from contextlib import closing

import httpx
import pytest

from support.providers import Api, Resolver
from support.records import CONTEXT, lines, product, products, record
from support.servers import Reply
from support.site import Site

TOKEN = "t0ken-0f-the-s0urce"


@pytest.fixture(autouse=True)
def _token(monkeypatch):
    monkeypatch.setenv("TOKEN", TOKEN)


@pytest.mark.parametrize("header", ["Authorization", "X-Api-Key"])
def test_a_token_goes_to_its_own_origin_alone(site, serve, header):
    elsewhere = serve(Api(products(1)))
    home = serve(lambda request: Reply(b"", 307, {"Location": elsewhere.url + request.target}))
    site.source("a", api=home.url, harvest=["products"], token_env="TOKEN", profile={"token_header": header})
    assert site.harvest().complete
    assert home.requests[0].headers[header] == f"Bearer {TOKEN}"
    assert TOKEN not in str(elsewhere.requests[0].headers)


@pytest.mark.parametrize("status", [200, 401])
def test_a_token_that_the_server_repeats_is_kept_nowhere(site, serve, run, status):
    def echo(request):
        said = request.headers["Authorization"]
        body = {"@graph": [product("1", "doi:10.5555/x", title=said)], "meta": {"next_page": None}, "detail": said}
        return Reply(body, status, {"ETag": said, "Set-Cookie": said})

    site.source("a", api=serve(echo).url, harvest=["products"], token_env="TOKEN")
    shown = [run(*command, "--record", "tape") for command in (["harvest"], ["resolve", "10.5555/x"], ["sources"])]
    assert "REDACTED" in str(shown)
    assert TOKEN not in str(shown)
    assert not [path for path in site.folder.rglob("*") if path.is_file() and TOKEN.encode() in path.read_bytes()]


def test_a_missing_token_fails_its_source_alone(site, serve):
    server = serve(Resolver(products(1)))
    site.source("a", resolver=server.url, token_env="NO_SUCH_VARIABLE")
    site.source("b", resolver=server.url)
    answers = site.resolve("10.5555/0").sources
    assert ("NO_SUCH_VARIABLE is not set" in answers["a"].detail, answers["b"].status) == (True, "found")


@pytest.fixture
def internet(monkeypatch):
    """A mock transport and resolver: nothing is sent. It maps a URL to the arguments of its answer."""
    answers, asked = {}, []
    addresses = {
        "skg.example.org": "93.184.215.14",
        "cdn.example.org": "93.184.215.15",
        "inner.example.org": "10.0.0.8",
    }

    def handle(request):
        asked.append(str(request.url))
        status, headers, body = answers[str(request.url)]
        return httpx.Response(status, headers=headers, stream=httpx.ByteStream(body))

    async def look_up(host, *_, **__):
        return [(None, None, None, None, (addresses.get(host) or socket.inet_ntoa(socket.inet_aton(host)), 0))]

    monkeypatch.setattr(
        "harvester._net.wire.new_client", lambda: httpx.AsyncClient(transport=httpx.MockTransport(handle))
    )
    monkeypatch.setattr("anyio.getaddrinfo", look_up)
    return answers, asked


DUMP = "https://skg.example.org/dump"
FORBIDDEN = [
    *("file:///etc/hostname", "http://127.0.0.1/x", "http://localhost/x", "http://[::1]/x", "http://10.1.2.3/x"),
    *("http://169.254.10.10/x", "http://[::ffff:192.168.0.1]/x", "http://2130706433/x", "http://inner.example.org/x"),
]


@pytest.mark.parametrize("target", FORBIDDEN)
def test_a_redirect_to_a_file_or_a_private_address_is_refused(site, internet, target):
    answers, asked = internet
    answers[DUMP] = 302, {"Location": target}, b""
    site.source("a", dump=DUMP)
    assert "refused a redirect" in site.harvest().sources["a"].detail
    assert asked == [DUMP]


def test_a_redirect_to_a_public_address_is_followed(site, internet):
    answers, _ = internet
    answers[DUMP] = 302, {"Location": "https://cdn.example.org/d"}, b""
    answers["https://cdn.example.org/d"] = 200, {}, lines(products(1))
    site.source("a", dump=DUMP)
    assert site.harvest().entities == {"product": 1}


@pytest.mark.parametrize("target", [*FORBIDDEN, "https://cdn.example.org/terms", "https://w3id.org.example.org/terms"])
def test_a_context_elsewhere_is_not_fetched(site, internet, target):
    answers, asked = internet
    scoped = {"t": {"@id": "http://purl.org/dc/terms/title", "@context": target}}
    documents = [
        {"@context": [CONTEXT, each], **product("1", t="Soil")} for each in (target, {"@import": target}, scoped)
    ]
    answers[DUMP] = 200, {}, lines(documents)
    site.source("a", dump=DUMP)
    assert site.harvest().entities == {"product": 1}
    assert asked == [DUMP]


def test_a_context_on_w3id_cannot_redirect_inwards(site, internet):
    answers, asked = internet
    answers[DUMP] = 200, {}, lines([{"@context": "https://w3id.org/terms", **product("1")}])
    answers["https://w3id.org/terms"] = 302, {"Location": "http://10.1.2.3/x"}, b""
    site.source("a", dump=DUMP)
    assert "private address" in site.harvest().sources["a"].detail
    assert asked == list(answers)


class Trap:
    def __reduce__(self):
        return open, ("sprung", "w")


def test_nothing_in_the_cache_is_unpickled(site, serve):
    site.source("a", resolver=serve(Resolver(products(1))).url)
    site.resolve("10.5555/0")
    folder = site.store / "http-cache"
    with closing(sqlite3.connect(folder / "cache.db")) as db, db:
        assert db.execute("update Cache set mode = 4, value = ?", [pickle.dumps(Trap())]).rowcount
    assert site.resolve("10.5555/0").matches
    assert not (site.folder / "sprung").exists()


def test_a_damaged_cache_costs_only_requests(site, serve):
    site.source("a", resolver=serve(Resolver(products(1))).url)
    (site.store / "http-cache").mkdir(parents=True)
    (site.store / "http-cache/cache.db").write_bytes(b"not a database" * 100)
    assert site.resolve("10.5555/0").matches


HOSTILE = "\x1b[2J\x9b31m\u202e\x07[bold red]x[/oops] {0} '; drop table keys; --"


@pytest.mark.parametrize(
    "command",
    [
        "harvest",
        "resolve 10.5555/x",
        "explain 10.5555/x",
        "conflicts",
        "status",
        "changes",
        "export t --format teslaris",
    ],
)
@pytest.mark.parametrize("options", [[], ["--json"]])
def test_a_providers_text_reaches_the_terminal_and_sql_as_text(site, run, monkeypatch, command, options):
    monkeypatch.setenv("FORCE_COLOR", "1")
    records = [
        product(HOSTILE, "doi:10.5555/x", f"doi:{HOSTILE}", f"{HOSTILE}:1", title=HOSTILE, product_type=HOSTILE),
        product("2", "doi:10.5555/x", title="Quite another", **{HOSTILE: HOSTILE}),
        record(HOSTILE, "3"),
    ]
    site.dump("a", records, "it's [1].jsonl")
    assert site.harvest().entities == {"product": 2}
    ran = run(*command.split(), *options)
    assert ran.out
    assert not re.search("\x1b\\[2J|[\x9b\u202e\x07]", ran.out + ran.err)
    if command.startswith("resolve"):
        assert json.dumps(HOSTILE) in json.dumps(ran.json) if options else "[bold red]x[/oops] {0}" in ran.out


def test_a_store_may_lie_in_a_folder_of_any_name(tmp_path):
    assert len(Site(tmp_path / "it's {a} [1] *? k=v é").merge(a=products(2), b=products(2))) == 2
