"""A token is read when it is used, goes only where it should, and is kept nowhere."""

import base64
import html
import json
import logging
import pickle
import traceback
from urllib.parse import quote, quote_plus, unquote

import anyio
import httpx
import pytest

from harvester._errors import SourceError
from harvester._net.cache import Cache
from harvester._net.client import Client
from harvester._net.secrets import Secrets
from harvester._registry.loading import load_registry
from support.oauth import SECRET, Issuer, oauth_at
from support.providers import Api, Dump, page
from support.records import lines, product, products
from support.servers import Reply

KEY = "k3y0fthe/s0urce+&=?>~"
BY_PARAMETER = {"token_env": "KEY", "profile": {"token_parameter": "api_key"}}


@pytest.fixture(autouse=True)
def _variables(monkeypatch):
    monkeypatch.setenv("KEY", KEY)
    monkeypatch.setenv("SECRET", SECRET)


def in_base64(text, encode=base64.b64encode):
    return encode(text.encode()).decode()


def echoes_of(secret):
    encoded = [in_base64(f"{start}{secret}.") for start in ("", "a", "ab")]
    escaped = [quote(secret), quote_plus(secret), quote(quote(secret, safe="")), html.escape(secret)]
    return [secret, *escaped, *encoded, quote(encoded[1], safe=""), in_base64(secret, base64.urlsafe_b64encode)]


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def keyed(respond, key=KEY):
    return lambda request: (
        respond(request)
        if request.query.count("api_key") == 1 and request.params["api_key"] == key
        else Reply(b"", 401)
    )


@pytest.mark.parametrize("profile", [{}, {"token_parameter": "api_key"}])
def test_a_variable_that_is_renewed_between_two_harvests_is_read_again(site, serve, monkeypatch, profile):
    server = serve(Api(products(3)))
    site.source("a", api=server.url, harvest=["products"], token_env="KEY", profile=profile)
    with site.open() as federation:
        for token in ("first-token", "second-token"):
            monkeypatch.setenv("KEY", token)
            server.requests.clear()
            assert federation.harvest().complete
            sent = {(each.headers["Authorization"], each.params.get("api_key")) for each in server.requests}
            assert sent == {(None, token) if profile else (f"Bearer {token}", None)}


def test_a_variable_that_is_renewed_during_a_refused_request_is_tried(site, serve, monkeypatch):
    def respond(request):
        monkeypatch.setenv("KEY", "renewed")
        return keyed(Api(products(1)), "renewed")(request)

    site.source("a", api=serve(respond).url, **BY_PARAMETER)
    assert site.resolve("10.5555/0").matches


@pytest.mark.parametrize("key", [KEY, "k3y"])
def test_a_key_in_next_links_is_sent_once_and_a_replay_needs_none(site, other_site, serve, monkeypatch, key):
    monkeypatch.setenv("KEY", key)
    site.source("a", api=serve(keyed(Api(products(25)), key)).url, harvest=["products"], **BY_PARAMETER)
    with site.open(record="tape") as federation:
        assert federation.harvest().entities == {"product": 25}
    assert not [path for path, content in files_in(site.folder).items() if b"=k3y" in content]
    monkeypatch.delenv("KEY")
    other_site.set(**site.settings)
    with other_site.open(replay="tape") as federation:
        assert federation.harvest().entities == {"product": 25}


def test_a_new_key_keeps_the_cache_the_download_and_the_place_in_a_listing(site, serve, monkeypatch):
    api, dump = serve(keyed(Api(products(25)))), serve(Dump(lines(products(2))))
    site.source("a", api=api.url, harvest=["products"], **BY_PARAMETER)
    site.source("b", dump=dump.url, **BY_PARAMETER)
    site.resolve("10.5555/24")
    api.faults.extend([None, *[Reply(b"", 503)] * 5])
    assert not site.harvest().complete
    monkeypatch.setenv("KEY", "another-key")
    api.respond, api.requests[:] = keyed(Api(products(25)), "another-key"), []
    assert site.resolve("10.5555/24").sources["a"].cached
    assert site.harvest().complete
    assert (api.requests[0].params["page"], len(dump.requests)) == ("2", 2)


def test_a_key_goes_to_no_other_origin(site, other_site, serve):
    elsewhere = serve(Api(products(1)))

    def redirect(request):
        back = quote(request.origin + request.target, safe="")
        return Reply(b"", 307, {"Location": f"{elsewhere.url}{request.target}&from={back}&sig=theirs"})

    site.source("a", api=serve(keyed(redirect)).url, harvest=["products"], **BY_PARAMETER)
    with site.open(record="tape") as federation:
        assert federation.harvest().complete
    [request] = elsewhere.requests
    assert ("k3y" in request.target, "api_key" in request.params, request.params["sig"]) == (False, False, "theirs")
    other_site.set(**site.settings)
    with other_site.open(replay="tape") as federation:
        assert federation.harvest().entities == {"product": 1}


def test_a_next_link_to_another_origin_takes_no_key_there(site, serve):
    elsewhere, api = serve(Api([])), Api(products(15))
    api.link = lambda request, number: f"{elsewhere.url}{request.target}&page={number}"
    site.source("a", api=serve(keyed(api)).url, harvest=["products"], **BY_PARAMETER)
    assert (site.harvest().entities, elsewhere.requests) == ({"product": 15}, [])


def test_a_key_in_a_dump_is_overwritten_even_across_a_break(site, serve):
    dump = Dump(lines([product("1", title=f"Sent for {KEY}"), product("2")]))
    server = serve(dump)
    server.faults.append(dump.cut(dump.content.index(b"k3y") + 9))
    site.source("a", dump=server.url, **BY_PARAMETER)
    assert site.harvest().entities == {"product": 2}
    assert server.requests[-1].headers["Range"]
    assert not [path for path, content in files_in(site.store).items() if b"k3y0f" in content]


@pytest.mark.parametrize("secret", [KEY, SECRET, "0123456789abcdef", 'a"b\\c😀d-e'])
def test_a_secret_is_found_however_it_is_written(secret):
    secrets = Secrets()
    secrets.add(secret)
    in_json = json.dumps(secret)[1:-1]
    others = [in_json, in_json.replace("/", "\\/").replace("=", "\\u003d"), "%" + secret.encode().hex("%")]
    for echo in [*echoes_of(secret), *others]:
        left = secrets.redact(echo).split("REDACTED")
        assert (len(left), len(unquote("".join(left))) < 10) == (2, True), echo
        assert len(secrets.overwrite(echo.encode())) == len(echo.encode())
    assert secrets.redact(f"Soil, {secret[:-2]}") == f"Soil, {secret[:-2]}"


def test_an_error_has_no_token_in_its_chain(site, serve, monkeypatch):
    monkeypatch.setenv("KEY", token := "t0ken" * 80)
    server = serve(lambda _: Reply(b"", headers={f"not a name {token}": "x"}))
    site.source("a", api=server.url, **BY_PARAMETER)

    async def ask():
        client = Client("a", load_registry(site.registry), Cache(site.store / "http-cache"), None, None)
        try:
            await client.get(server.url)
        finally:
            await client.close()

    with pytest.raises(SourceError, match=r"illegal header line.*REDACTED") as raised:
        anyio.run(ask)
    chain = [raised.value]
    while cause := chain[-1].__cause__ or chain[-1].__context__:
        chain.append(cause)
    assert len(chain) > 2
    assert "t0kent0ken" not in repr(chain) + "".join(traceback.format_exception(raised.value))


def test_nothing_that_is_written_or_printed_has_a_secret(site, serve, run, caplog):
    """Each server repeats what it was sent, in every spelling and every place, in good answers and in errors."""
    issuer, elsewhere = Issuer(), serve(Api(products(1)))

    def echoing(status, sent_in):
        def respond(request):
            echoes = echoes_of(sent_in(request))
            words, safe = (
                " ".join(echoes),
                "&".join(f"e{n}={quote(each, safe='%+')}" for n, each in enumerate(echoes[1:])),
            )
            headers = {"ETag": f'"{echoes[1]}"', "Set-Cookie": f"a={echoes[2]}", "Link": f"</?{safe}>; rel=self"}
            if status == 307:
                return Reply(b"", status, headers | {"Location": f"{elsewhere.url}/products?{safe}"})
            if status != 200:
                return Reply({"error": words, "detail": words}, status, headers | {"Retry-After": 3600})
            if "page" in request.params:
                return Reply(page([product("2", title=words)], 2), headers=headers)
            first = [product("1", "doi:10.5555/x", title=words), {"entity_type": words}]
            return Reply(page(first, 2, f"{request.origin}/products?page=2&{safe}"), headers=headers)

        return respond

    endpoint = serve(issuer)
    for status in (200, 307, 401, 429):
        bearer = serve(echoing(status, lambda request: request.headers["Authorization"].removeprefix("Bearer ")))
        by_key = serve(echoing(status, lambda request: request.params["api_key"]))
        site.source(f"oauth{status}", api=bearer.url, harvest=["products"], oauth=oauth_at(endpoint))
        site.source(f"key{status}", api=by_key.url, harvest=["products"], **BY_PARAMETER)
        site.source(f"dump{status}", dump=by_key.url, **BY_PARAMETER)
        if status != 200:
            talkative = serve(echoing(status, lambda request: request.headers["Authorization"] or SECRET))
            site.source(f"client{status}", api=bearer.url, harvest=["products"], oauth=oauth_at(talkative))

    caplog.set_level(logging.DEBUG)
    commands = ["resolve 10.5555/x", "find soil", "sources", "harvest --report run.json --metrics run.prom"]
    printed = [run(*command.split(), "-vv", "--record", "tape") for command in commands]
    printed += [run(*command.split()) for command in ("status", "export out.jsonl")]
    assert {"httpx", "httpcore.http11"} <= {record.name for record in caplog.records}
    assert len(elsewhere.requests) >= 3
    assert b"REDACTED" in (site.folder / "out.jsonl").read_bytes()

    places = files_in(site.folder) | {
        "output": str(printed).encode(),
        "logs": "".join(f"{record.getMessage()} {record.args}" for record in caplog.records).encode(),
        "another origin": str([(each.target, each.headers.items()) for each in elsewhere.requests]).encode(),
        "workers": pickle.dumps(load_registry(site.registry)),
    }
    secrets = [KEY, SECRET, *issuer.issued, endpoint.requests[0].headers["Authorization"].removeprefix("Basic ")]
    telltales = {b"k3y0f", b"s3cret", b"t0ken", *(echo[4:-4].encode() for each in secrets for echo in echoes_of(each))}
    assert not [(place, each) for place, content in places.items() for each in telltales if each in content]


def test_the_host_programs_own_requests_are_logged_as_they_are(site, serve, caplog):
    server = serve(Api(products(1)))
    site.source("a", api=server.url, **BY_PARAMETER)
    assert site.resolve("10.5555/0").matches
    caplog.set_level(logging.INFO)
    httpx.get(f"{server.url}/?theirs=own-value", trust_env=False)
    assert "theirs=own-value" in caplog.text
