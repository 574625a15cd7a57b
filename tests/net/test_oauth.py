"""Tokens that are fetched with a client's credentials, and renewed."""

import time
from types import SimpleNamespace
from urllib.parse import parse_qsl

import pytest

from harvester import RegistryError
from harvester._registry.loading import load_registry
from support.oauth import SECRET, Issuer, oauth_at
from support.providers import Api, Dump, Resolver
from support.records import lines, products
from support.servers import HANG, RESET, Reply

DOIS = [f"10.5555/{n}" for n in range(30)]


@pytest.fixture(autouse=True)
def _secret(monkeypatch):
    monkeypatch.setenv("SECRET", SECRET)


@pytest.fixture
def connect(site, serve):
    """Gives the token endpoint's server and the provider's."""

    def connect(issuer, provider=None, protocol="api", status=401, **settings):
        endpoint, server = serve(issuer), serve(issuer.guard(provider or Api(products(30)), status))
        listings = {"harvest": ["products"]} if protocol == "api" else {}
        site.source("a", **{protocol: server.url, "oauth": oauth_at(endpoint)} | listings | settings)
        return endpoint, server

    return connect


@pytest.fixture
def clock(monkeypatch):
    """`ahead` ages the tokens that we hold."""
    clock = SimpleNamespace(ahead=0)
    monkeypatch.setattr("harvester._net.tokens._now", lambda: time.monotonic() + clock.ahead)
    return clock


def detail_of(site, **options):
    answer = site.resolve(DOIS[0], **options).sources["a"]
    assert answer.status == "failed"
    return answer.detail


def test_one_token_serves_every_kind_of_call(site, connect):
    endpoint, server = connect(Issuer())
    site.source("a", api=server.url, harvest=["products"], oauth=oauth_at(endpoint, scope=["read", "graph"]))
    with site.open() as federation:
        assert federation.sources()[0].reachable
        assert federation.resolve(DOIS[1]).sources["a"].status == "found"
        asked = len(server.requests)
        assert federation.find("soil").sources["a"].status != "failed"
        assert len(server.requests) > asked
        assert federation.harvest().entities == {"product": 30}
    [request] = endpoint.requests
    assert dict(parse_qsl(request.body.decode())) == {"grant_type": "client_credentials", "scope": "read graph"}


@pytest.mark.parametrize(("method", "tries"), [("basic", 1), ("body", 2), ("unencoded", 3)])
def test_the_way_to_authenticate_is_found_once(site, connect, method, tries):
    endpoint, _ = connect(issuer := Issuer(method))
    with site.open() as federation:
        assert federation.resolve(DOIS[0]).matches
        issuer.revoke()
        assert federation.resolve(DOIS[1]).matches
    assert len(endpoint.requests) == tries + 1
    assert not [each for each in endpoint.requests if each.headers["Authorization"] and b"client_secret" in each.body]


@pytest.mark.parametrize(
    ("answer", "kept_at", "renewed_at"),
    [
        ({}, 3500, 3545),
        ({"expires_in": "600", "token_type": "bearer"}, 500, 545),
        ({"expires_in": 20.5, "token_type": "BEARER"}, 5, 11),
        *(({"expires_in": odd, "token_type": None}, 3500, 3545) for odd in (None, 0, -1, "soon", "NaN", [])),
    ],
)
def test_a_token_is_renewed_before_it_lapses(site, connect, clock, answer, kept_at, renewed_at):
    connect(issuer := Issuer(**answer))
    with site.open() as federation:
        for doi, clock.ahead, tokens in zip(DOIS, (0, kept_at, renewed_at), (1, 1, 2), strict=False):
            assert (bool(federation.resolve(doi).matches), len(issuer.issued)) == (True, tokens)


@pytest.mark.parametrize("expires_in", [3600, 0.000001])
def test_a_harvest_outlasts_its_tokens(site, connect, clock, expires_in):
    def slowly(request):
        clock.ahead += 3590
        issuer.revoke()
        return Api(products(30))(request)

    _, server = connect(issuer := Issuer(expires_in=expires_in), slowly)
    assert site.harvest().entities == {"product": 30}
    assert len(server.requests) == len(issuer.issued) == 3


def test_a_token_serves_to_its_end_if_the_early_renewal_fails(site, connect, clock):
    endpoint, _ = connect(issuer := Issuer())
    with site.open() as federation:
        federation.resolve(DOIS[0])
        issuer.secret, clock.ahead = "changed", 3550
        assert all(federation.resolve(doi).matches for doi in DOIS[1:4])
        assert len(endpoint.requests) == 1 + 3
        clock.ahead = 3601
        assert "Bad credentials" in federation.resolve(DOIS[4]).sources["a"].detail


@pytest.mark.parametrize("status", [401, 403])
def test_requests_that_are_refused_together_share_one_renewal(site, connect, status):
    connect(issuer := Issuer(), Resolver(products(30)), "resolver", status)
    with site.open() as federation:
        assert all(each.matches for each in federation.resolve_many(DOIS[:15]))
        issuer.revoke()
        assert all(each.matches for each in federation.resolve_many(DOIS[15:]))
    assert len(issuer.issued) == 2


def test_a_source_that_refuses_every_token_causes_no_loop(site, connect):
    _, server = connect(issuer := Issuer(), lambda _: Reply({"message": "not for you"}, 403))
    with site.open() as federation:
        answers = [each.sources["a"] for each in federation.resolve_many(DOIS)]
    assert all("HTTP 403: not for you; check the token" in each.detail for each in answers)
    assert (len(issuer.issued), len(server.requests) <= 2 * len(DOIS)) == (2, True)


def test_a_download_is_resumed_with_a_new_token(site, connect):
    dump = Dump(lines(products(30)))

    def breaking(request):
        if len(issuer.issued) > 1:
            return dump(request)
        issuer.revoke()
        return dump.cut(1000)

    _, server = connect(issuer := Issuer(), breaking, "dump")
    assert site.harvest().entities == {"product": 30}
    assert [each.headers["Range"] for each in server.requests] == [None, "bytes=1000-", "bytes=1000-"]


def test_a_passing_failure_of_the_endpoint_is_retried(site, connect):
    endpoint, _ = connect(Issuer())
    endpoint.faults.extend([RESET, Reply(b"", 503), Reply(b"", 429, {"Retry-After": "0.01"})])
    assert site.harvest().complete


@pytest.mark.parametrize(
    ("reply", "requests", "words"),
    [
        (
            Reply({"error": "invalid_client", "error_description": "No"}, 401),
            3,
            "invalid_client: No; check `client_id`",
        ),
        (
            Reply({"error": "invalid_client"}),
            3,
            "HTTP 200: invalid_client; check `client_id`, and the secret in SECRET",
        ),
        (Reply({"error": "invalid_scope"}, 400), 1, "HTTP 400: invalid_scope; check `scope`"),
        (Reply(b"", 404), 1, "HTTP 404; check the `url`"),
        (Reply(b"down for repairs", 503), 5, "HTTP 503: down for repairs"),
        (Reply(b"", 429, {"Retry-After": 3600}), 1, "limits.retry_after"),
        (Reply(b"<title>Log in</title>"), 1, "an HTML page ('Log in')"),
        (Reply({"token": "x"}), 1, "no `access_token`"),
        (Reply({"access_token": "a\r\nX: y"}), 1, "characters that a token cannot have"),
        (Reply({"access_token": "abcdefgh", "token_type": "DPoP"}), 1, "`token_type` is 'DPoP'"),
        (RESET, 5, "lost the connection"),
    ],
)
def test_a_failure_of_the_endpoint_is_named(site, connect, reply, requests, words):
    endpoint, server = connect(Issuer())
    endpoint.respond = lambda _: reply
    detail = site.harvest().sources["a"].detail
    assert all(each in detail for each in ("cannot get an OAuth token", words, f"{endpoint.url}/token")), detail
    assert (len(endpoint.requests), server.requests) == (requests, [])


def test_a_token_may_come_as_a_form(site, connect):
    endpoint, server = connect(Issuer())
    endpoint.respond = lambda _: Reply(b"access_token=in%2Fa-form&token_type=bearer")
    site.resolve(DOIS[0])
    assert server.requests[0].headers["Authorization"] == "Bearer in/a-form"


def test_a_silent_endpoint_is_named_within_the_deadline(site, connect):
    endpoint, _ = connect(Issuer())
    endpoint.respond = lambda _: HANG
    assert f"no token came from {endpoint.url}/token" in detail_of(site, timeout=0.3)
    assert "cannot get an OAuth token: no answer in time" in site.call("sources", timeout=0.3)[0].detail


def test_a_wrong_secret_is_not_tried_for_every_id_and_a_new_one_is_read(site, connect, monkeypatch):
    endpoint, _ = connect(Issuer())
    monkeypatch.setenv("SECRET", "mistyped")
    with site.open() as federation:
        results = list(federation.resolve_many([f"10.5555/{n}" for n in range(200)]))
        assert all("Bad credentials" in each.sources["a"].detail for each in results)
        assert len(endpoint.requests) <= 10
        monkeypatch.setenv("SECRET", SECRET)
        assert federation.harvest().complete


def test_offline_cached_and_replayed_calls_need_no_secret(site, other_site, connect, monkeypatch):
    endpoint, _ = connect(Issuer())
    with site.open(record="tape") as federation:
        assert federation.resolve(DOIS[0]).matches
        assert federation.harvest().complete
    monkeypatch.delenv("SECRET")
    assert site.resolve(DOIS[0]).sources["a"].status == "found"
    assert site.resolve(DOIS[0], offline=True).sources["a"].status == "found"
    assert site.harvest(offline=True).entities == {"product": 30}
    other_site.set(**site.settings)
    with other_site.open(replay="tape") as federation:
        assert federation.harvest().entities == {"product": 30}
    assert "the variable SECRET is not set" in site.resolve("10.5555/other").sources["a"].detail
    assert len(endpoint.requests) == 1


def test_another_client_does_not_get_the_cached_answers(site, connect):
    endpoint, server = connect(Issuer())
    assert site.resolve(DOIS[0]).matches
    site.source("a", api=server.url, oauth=oauth_at(endpoint, client_id="theirs"))
    assert "Bad credentials" in detail_of(site)


@pytest.mark.parametrize("status", [302, 307])
def test_the_secret_follows_no_redirect(site, connect, serve, status):
    endpoint, _ = connect(issuer := Issuer())
    elsewhere = serve(issuer)
    endpoint.respond = lambda _: Reply(b"", status, {"Location": elsewhere.url})
    assert f"follows no redirect, so if you trust '{elsewhere.url}'" in detail_of(site)
    assert (len(endpoint.requests), elsewhere.requests) == (1, [])


def test_the_secret_for_a_loopback_endpoint_passes_no_proxy(site, connect, serve, monkeypatch):
    endpoint, server = connect(Issuer())
    proxy = serve(lambda _: Reply(b"", 404))
    monkeypatch.setenv("HTTP_PROXY", proxy.url)
    site.resolve(DOIS[0])
    assert len(endpoint.requests) == 1
    assert {each.headers["Host"] for each in proxy.requests} == {server.url.removeprefix("http://")}


def registry_with(site, oauth=(), **settings):
    oauth = {"url": "https://aai.example.org/token", "client_id": "ours", "secret_env": "SECRET", **dict(oauth)}
    site.set(sources={"a": {"api": "https://api.example.org", "oauth": oauth, **settings}})
    return load_registry(site.registry)


@pytest.mark.parametrize("url", ["http://localhost:8/t", "http://127.0.0.2/t", "http://[::1]/t", "https://a.org/t?p=1"])
def test_a_token_url_is_https_or_loopback(site, url):
    assert registry_with(site, {"url": url}).sources["a"].oauth.url == url


@pytest.mark.parametrize(
    ("oauth", "settings", "words"),
    [
        ({"url": "http://aai.example.org/token"}, {}, "must start with https://"),
        ({"url": "http://localhost.example.org/token"}, {}, "must start with https://"),
        ({"url": "http://127.0.0.1.example.org/token"}, {}, "must start with https://"),
        ({"url": "https://ours:s3cret@aai.example.org/token"}, {}, "must not hold the secret"),
        ({"url": "https://aai.example.org/token?client_secret=s3cret"}, {}, "must not hold the secret"),
        ({"secret_env": "the-s3cret"}, {}, "the name of an environment variable"),
        ({"secret": "s3cret"}, {}, "did you mean 'secret_env'"),
        ({"client_id": None}, {}, "oauth.client_id: missing"),
        ({}, {"token_env": "TOKEN"}, "remove one"),
    ],
)
def test_a_bad_setting_is_refused_and_no_secret_is_repeated(site, oauth, settings, words):
    with pytest.raises(RegistryError, match=words) as raised:
        registry_with(site, oauth, **settings)
    assert "s3cret" not in str(raised.value)


def test_a_secret_in_place_of_its_variable_is_not_repeated(site, serve):
    server = serve(Issuer())
    site.source("a", api=server.url, oauth=oauth_at(server, secret_env="f00dfeed4s3cret77abc"))
    assert "the variable that `secret_env` names is not set" in detail_of(site)


def test_a_client_has_the_allowance_of_a_caller_with_a_token(site):
    profile = {"allows": {"anonymous": {"rate": 1}, "token": {"rate": 7}}}
    assert registry_with(site, profile=profile).rate_limits("a").rate == 7
