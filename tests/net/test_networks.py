"""Proxies, certificates, cookies and encodings, all on loopback; and failures in words."""

import gzip
import json
import socket
import socketserver
import ssl
import threading
import zlib

import anyio
import httpx
import pytest
import trustme

from harvester._net.failures import PassingError
from harvester._net.inflating import decoded_chunks
from harvester._net.proxies import proxy_for
from support.providers import Api, Resolver
from support.records import products
from support.servers import HANG, Reply, Server

PAGE = json.dumps({"@graph": products(1)}).encode()


def answers(site, **options):
    return site.resolve("10.5555/0", **options).sources


@pytest.fixture
def dead_port():
    """Ours, and not listening."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@pytest.mark.parametrize(
    ("no_proxy", "url", "direct"),
    [
        ("fd00::/8", "http://[fd12::1]/", True),
        ("[fd00::]/8", "http://[fd12::1]/", True),
        ("fd00::/8,::1", "http://[::1]:8/", True),
        ("[::1]:8", "http://[::1]:9/", False),
        ("fd00::/8, 10.0.0.0/8", "https://10.1.2.3/", True),
        ("10.0.0.0/8", "https://a.example.org/", False),
        ("Example.org", "https://a.example.org/", True),
        ("*.example.org", "https://a.example.org/", True),
        ("example.org", "https://badexample.org/", False),
        ("example.org:8080", "http://example.org:8080/", True),
        ("http://example.org", "https://example.org/", False),
        ("<local>,[,/,.,::/999", "https://example.org/", False),
        ("a,*", "https://example.org/", True),
    ],
)
def test_what_no_proxy_exempts(no_proxy, url, direct):
    assert (proxy_for(url, {"all": "proxy.example.org:1", "no": no_proxy}) is None) == direct


def test_a_proxy_is_used_beside_an_ipv6_range(site, serve, monkeypatch, dead_port):
    proxy, direct = serve(lambda _: Reply(PAGE)), serve(Api(products(1)))
    monkeypatch.setenv("HTTP_PROXY", proxy.url)
    monkeypatch.setenv("NO_PROXY", f"fd00::/8,127.0.0.1:{direct.server_port}")
    site.source("behind", api=f"http://127.0.0.1:{dead_port}")
    site.source("direct", api=direct.url)
    assert [each.status for each in answers(site).values()] == ["found", "found"]
    assert {request.headers["Host"] for request in proxy.requests} == {f"127.0.0.1:{dead_port}"}


class Socks(socketserver.StreamRequestHandler):
    """Shakes hands as a SOCKS5 proxy, and then answers in the source's place."""

    def handle(self):
        self.rfile.read(3)
        self.wfile.write(self.server.greeting)
        if not self.rfile.read(10):
            return
        self.wfile.write(b"\5\0\0\1" + bytes(6))
        while self.rfile.readline().strip():
            pass
        self.wfile.write(b"HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: %d\r\n\r\n%s" % (len(PAGE), PAGE))


@pytest.mark.parametrize(("greeting", "status"), [(b"\5\0", "found"), (b"HTTP/1.1 400", "failed")])
def test_a_socks_proxy(site, monkeypatch, dead_port, greeting, status):
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Socks) as proxy:
        proxy.greeting, proxy.daemon_threads = greeting, True
        threading.Thread(target=proxy.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("ALL_PROXY", f"socks5://127.0.0.1:{proxy.server_address[1]}")
        site.set(limits={"attempts": 1})
        site.source("a", api=f"http://127.0.0.1:{dead_port}")
        answer = answers(site)["a"]
        proxy.shutdown()
    assert (answer.status, "(ALL_PROXY)" in str(answer.detail)) == (status, status == "failed")


@pytest.mark.parametrize(
    ("proxy", "words"),
    [
        ("http://me:s3cret@127.0.0.1:{}", "(HTTP_PROXY): Connection refused; check that variable"),
        ("socks4://me:s3cret@127.0.0.1:{}", "HTTP_PROXY is not the URL of a proxy"),
        ("http://me:s3cret/x@127.0.0.1:{}", "HTTP_PROXY is not the URL of a proxy"),
    ],
)
def test_a_bad_proxy_is_named_without_its_password(site, serve, run, monkeypatch, dead_port, proxy, words):
    monkeypatch.setenv("HTTP_PROXY", proxy.format(dead_port))
    site.source("a", api=serve(Api([])).url)
    ran = run("resolve", "10.5555/0", "-vv")
    assert (words in ran.out, "s3cret" in ran.out + ran.err) == (True, False)


class TlsServer(Server):
    def get_request(self):
        connection, address = super().get_request()
        return self.context.wrap_socket(connection, server_side=True), address


@pytest.fixture
def tls(site, serve, tmp_path):
    """The source `secure` sends its certificate without the intermediate one."""
    root = trustme.CA()
    intermediate = root.create_child_ca()
    leaf = intermediate.issue_cert("127.0.0.1")
    (tmp_path / "leaf.pem").write_bytes(leaf.private_key_pem.bytes() + leaf.cert_chain_pems[0].bytes())
    (tmp_path / "root.pem").write_bytes(root.cert_pem.bytes())
    (tmp_path / "bundle.pem").write_bytes(root.cert_pem.bytes() + intermediate.cert_pem.bytes())
    server = TlsServer(Api(products(1)))
    server.context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    server.context.load_cert_chain(tmp_path / "leaf.pem")
    site.source("secure", api=server.url.replace("http", "https"), harvest=["products"])
    site.source("plain", api=serve(Api(products(1))).url, harvest=["products"])
    yield
    server.stop()


@pytest.mark.parametrize(
    ("variable", "file", "words"),
    [
        ("SSL_CERT_FILE", "root.pem", "incomplete chain"),
        ("SSL_CERT_FILE", "typo.pem", "typo.pem, which cannot be read"),
        ("SSL_CERT_FILE", "registry.yaml", "holds no PEM certificate"),
        ("SSL_CERT_DIR", "typo", "typo, which is not a folder"),
    ],
)
def test_trouble_with_certificates_is_named_and_fails_only_https(site, tls, monkeypatch, variable, file, words):
    monkeypatch.delenv("SSL_CERT_FILE", raising=False)
    monkeypatch.setenv(variable, str(site.folder / file))
    secure, plain = site.harvest().sources.values()
    assert (secure.status, secure.retries, plain.status) == ("failed", 0, "updated")
    assert words in secure.detail and variable in secure.detail


def test_a_bundle_with_the_intermediate_mends_an_incomplete_chain(site, tls, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(site.folder / "bundle.pem"))
    assert answers(site)["secure"].status == "found"


def test_a_redirects_cookie_goes_to_its_origin_alone_and_is_kept_nowhere(site, serve, run):
    elsewhere = serve(lambda _: Reply(PAGE))

    def gate(request):
        if request.headers["Cookie"] == "pass=b1scuit":
            return Reply(b"", 302, {"Location": elsewhere.url + request.target})
        return Reply(b"", 302, {"Location": request.target, "Set-Cookie": "pass=b1scuit; Path=/"})

    site.source("a", api=serve(gate).url)
    ran = run("resolve", "10.5555/0", "--record", "tape", "-vv")
    assert (ran.code, elsewhere.requests[0].headers["Cookie"], "b1scuit" in ran.err) == (0, None, False)
    assert not [path for path in site.folder.rglob("*") if path.is_file() and b"b1scuit" in path.read_bytes()]


def test_an_answer_in_two_gzip_members_is_read(site, serve):
    body = gzip.compress(PAGE[:20]) + gzip.compress(PAGE[20:])
    site.source("a", api=serve(lambda _: Reply(body, headers={"Content-Encoding": "gzip"})).url)
    assert answers(site)["a"].status == "found"


def inflated(encoding, body, size):
    class Chunks(httpx.AsyncByteStream):
        async def __aiter__(self):
            for start in range(0, len(body), size):
                yield body[start : start + size]

    async def pieces():
        response = httpx.Response(200, headers={"Content-Encoding": encoding}, stream=Chunks())
        return [piece async for piece in decoded_chunks(response)]

    return anyio.run(pieces)


@pytest.mark.parametrize("size", [1, 1 << 16])
def test_inflating_is_bounded_whatever_the_chunks_and_notices_a_cut(size):
    text = b"ab" * 300_000
    members = gzip.compress(text[:9]) + gzip.compress(b"") + gzip.compress(text[9:])
    bodies = [
        ("gzip", members + bytes(5)),
        ("deflate", zlib.compress(text)),
        ("deflate", zlib.compress(text, wbits=-15)),
    ]
    for encoding, body in bodies:
        pieces = inflated(encoding, body, size)
        assert (b"".join(pieces) == text, max(map(len, pieces)) <= 1 << 18) == (True, True)
    for cut in (1, 15, len(members) - 1):
        with pytest.raises(PassingError):
            inflated("gzip", members[:cut], size)


def test_a_failure_has_the_url_the_attempts_and_the_servers_words(site, serve, dead_port):
    server = serve(lambda _: Reply(b"the index is rebuilding", 500))
    site.source("a", api=server.url)
    site.source("b", api=f"http://127.0.0.1:{dead_port}")
    broken, dead = (each.detail for each in answers(site).values())
    assert broken == f"HTTP 500: the index is rebuilding ({server.url}{server.targets[0]}), after 3 attempts"
    assert dead.startswith(f"cannot connect to 127.0.0.1: Connection refused (http://127.0.0.1:{dead_port}/products?")


def test_a_connect_timeout_is_told_from_a_slow_answer(site, serve, monkeypatch):
    site.set(limits={"answer_time": 0.3, "attempts": 1})
    site.source("a", resolver=serve(lambda _: HANG).url)
    assert "limits.answer_time" in answers(site)["a"].detail
    monkeypatch.setattr("anyio.connect_tcp", lambda **_: anyio.sleep_forever())
    assert answers(site)["a"].detail.startswith("cannot connect to 127.0.0.1: timed out after 0.3 s")
    assert answers(site, timeout=0.15)["a"].detail == "no answer in 0.15 s: cannot connect to 127.0.0.1: timed out"


def test_an_unexpected_failure_spoils_only_its_source(site, serve, monkeypatch):
    site.source("a", api=serve(Api(products(2))).url, harvest=["products"])
    site.source("b", resolver=serve(Resolver(products(1))).url)
    site.dump("c", products(1))
    site.harvest()

    def explode(*_):
        raise KeyError("surprise")

    monkeypatch.setattr("harvester._net.client.Client.get", explode)
    monkeypatch.setattr("harvester._sources.api.Api.ask", explode)
    report = site.harvest()
    assert [(each.status, each.records) for each in report.sources.values()] == [("failed", 2), ("unchanged", 1)]
    assert "unexpected KeyError: 'surprise'" in report.sources["a"].detail
    found = answers(site)
    assert ("unexpected KeyError" in found["a"].detail, found["b"].status) == (True, "found")
