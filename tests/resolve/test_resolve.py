"""Resolving against real loopback servers."""

import time
from urllib.parse import unquote

import anyio
import pytest

from harvester._net.pace import RateLimiter
from support.providers import Api, Resolver
from support.records import authors, document, orcid, person, product, products, record, url, urls_of
from support.servers import HANG, NOT_FOUND, RESET, Reply

DOI = "10.5555/x"
WORK = product("1", f"doi:{DOI}", title="Soil")
CHALLENGE = b"<html><head><title>Making sure you're not a bot!</title></head></html>"


def statuses(resolution):
    return {name: answer.status for name, answer in resolution.sources.items()}


def test_one_doi_across_three_kinds_of_source_while_a_fourth_hangs(site, serve, run):
    newer, older = serve(Resolver([WORK])), serve(Resolver([WORK], route="search"))
    site.source("newer", resolver=newer.url)
    site.source("older", resolver=older.url)
    site.dump("dump", [WORK])
    site.source("hangs", resolver=serve(lambda _: HANG).url)
    site.harvest()

    ran = run("resolve", DOI, "--timeout", 1, "--json")
    [answer] = ran.json
    assert ran.code == 3
    assert urls_of(answer["@graph"][0]) == [url("newer", "1"), url("dump", "1"), url("older", "1")]
    assert answer["resolution"]["matches"] == [url("newer", "1")]
    assert answer["resolution"]["sources"]["newer"] == {"status": "found", "cached": False}
    assert answer["resolution"]["sources"]["hangs"] == {"status": "failed", "detail": "no answer in 1 s"}

    asked = len(newer.requests), len(older.requests)
    [again] = run("resolve", DOI, "--timeout", 1, "--json").json
    assert (len(newer.requests), len(older.requests)) == asked
    assert again["@graph"] == answer["@graph"]
    assert again["resolution"]["sources"]["older"] == {"status": "found", "cached": True}


def test_the_route_is_remembered_and_no_such_route_is_not_no_such_entity(site, serve):
    server = serve(Resolver(products(2), route="search"))
    site.source("a", resolver=server.url)
    assert [statuses(site.resolve(f"10.5555/{n}"))["a"] for n in (7, 0, 1)] == ["not_found", "found", "found"]
    assert server.targets[-2:] == ["/search/doi:10.5555/0", "/search/doi:10.5555/1"]


@pytest.mark.parametrize(
    "suffix", ["a<b>c;d", "a+b", "a#b", "a&b=c", "a?b", "a,b", "a//b", "a/", "a.", "a/../b", "a%41"]
)
def test_a_doi_is_kept_whole_and_encoded_once(site, serve, suffix):
    doi = f"10.5555/{suffix}"
    resolver, api = serve(Resolver([product("1", f"doi:{doi}")])), serve(Api([product("1", f"doi:{doi}")]))
    site.source("resolver", resolver=resolver.url)
    site.source("api", api=api.url)
    assert statuses(site.resolve(doi)) == {"resolver": "found", "api": "unsupported" if "," in doi else "found"}
    assert unquote(resolver.targets[-1]) == f"/resolve/doi:{doi}"


def test_a_source_is_not_asked_for_a_scheme_that_it_does_not_list(site, serve):
    server = serve(Resolver([WORK], schemes=["local", "orcid"]))
    site.source("a", resolver=server.url)
    assert statuses(site.resolve(DOI)) == {"a": "unsupported"}
    assert server.targets == ["/list_schemes"]


def test_an_answer_without_the_identifier_is_no_match(site, serve):
    site.source("a", resolver=serve(lambda r: ["doi"] if "list" in r.path else document(products(1))).url)
    resolution = site.resolve(DOI)
    assert (statuses(resolution), resolution.matches) == ({"a": "not_found"}, [])


@pytest.mark.parametrize("protocol", ["resolver", "api", "dump"])
def test_by_local_url_and_by_a_sources_own_id(site, serve, protocol):
    if protocol == "dump":
        site.merge(a=[WORK])
    else:
        site.source("a", **{protocol: serve((Api if protocol == "api" else Resolver)([WORK])).url})
    for asked in (url("a", "1"), "local:1"):
        assert [each["local_identifier"] for each in site.resolve(asked, sources="a").matches] == [url("a", "1")]


def test_a_live_answer_brings_in_the_harvested_records_that_it_links_with(site, serve):
    site.source("live", resolver=serve(Resolver([product("1", f"doi:{DOI}", "pmid:1")])).url)
    site.merge(dump=[product("1", "pmid:1", contributions=authors("ana")), person("ana", name="Ana")])
    resolution = site.resolve(DOI)
    assert resolution.matches[0]["harvested_from"] == ["live", "dump"]
    assert [each["name"] for each in resolution.referenced] == ["Ana"]


def test_an_apis_references_are_fetched_within_the_bound(site, serve):
    people = [person(f"p{n}", f"orcid:{orcid(n)}") for n in range(4)]
    work = WORK | {"contributions": authors("p0", "p1", "p2", "p3"), "manifestations": [{"biblio": {"in": "v"}}]}
    site.source("a", api=serve(Api([work, *people, record("venue", "v", name="Soil")])).url)
    assert len(site.resolve(DOI).referenced) == 5
    site.set(limits={"referenced": 2})
    resolution = site.resolve(DOI)
    assert sorted(each["entity_type"] for each in resolution.referenced) == ["person", "venue"]
    assert "limits.referenced" in resolution.sources["a"].detail


def test_an_answer_outlives_the_deadline_that_its_references_miss(site, serve):
    api = Api([WORK | {"contributions": authors("ana")}])
    site.source("a", api=serve(lambda request: HANG if "/persons" in request.path else api(request)).url)
    resolution = site.resolve(DOI, timeout=1)
    assert (len(resolution.matches), resolution.sources["a"].incomplete, resolution.complete) == (1, True, False)


def test_not_founds_are_cached_and_refresh_asks_again(site, serve):
    provider = Resolver([])
    site.source("a", resolver=serve(provider).url)
    assert statuses(site.resolve(DOI)) == {"a": "not_found"}
    provider.records = [WORK]
    assert statuses(site.resolve(DOI)) == {"a": "not_found"}
    assert statuses(site.resolve(DOI, refresh=True)) == {"a": "found"}


@pytest.mark.parametrize(("given", "sent"), [("ETag", "If-None-Match"), ("Last-Modified", "If-Modified-Since")])
def test_an_expired_answer_is_revalidated(site, serve, given, sent):
    def respond(request):
        if request.headers[sent] == "v1":
            return Reply(b"", 304)
        return ["doi"] if "list" in request.path else Reply(document([WORK]), headers={given: "v1"})

    server = serve(respond)
    site.source("a", resolver=server.url, ttl=0)
    assert site.resolve(DOI).matches == site.resolve(DOI).matches != []
    assert server.requests[-1].headers[sent] == "v1"


def test_a_stale_answer_is_served_when_the_source_is_down_and_marked(site, serve):
    server = serve(Resolver([WORK]))
    site.source("a", resolver=server.url, ttl=0)
    fresh = site.resolve(DOI)
    site.resolve("10.5555/other")
    server.respond = lambda _: Reply(b"", 503)
    stale = site.resolve(DOI)
    assert stale.matches == fresh.matches
    assert (stale.sources["a"].stale, "503" in stale.sources["a"].detail) == (True, True)
    assert statuses(site.resolve("10.5555/other")) == {"a": "failed"}


def test_offline_sends_nothing_and_a_miss_is_no_not_found(site, serve):
    server = serve(Resolver([WORK]))
    site.source("a", resolver=server.url, ttl=0)
    site.resolve(DOI)
    server.requests.clear()
    assert [statuses(site.resolve(each, offline=True))["a"] for each in (DOI, "10.5555/y")] == ["found", "failed"]
    assert server.requests == []


def test_a_bot_challenge_is_a_named_failure_and_never_cached(site, serve):
    server = serve(Resolver([WORK]))
    server.faults += [None, Reply(CHALLENGE)]
    site.source("a", resolver=server.url)
    answer = site.resolve(DOI).sources["a"]
    assert (answer.status, "bot-challenge" in answer.detail) == ("failed", True)
    assert statuses(site.resolve(DOI)) == {"a": "found"}


@pytest.mark.parametrize(
    "fault", [RESET, Reply(b"", 500), Reply(b"", 429, {"Retry-After": 0}), Reply(b"[1, 2]", cut_at=2)]
)
def test_a_passing_fault_is_retried(site, serve, fault):
    server = serve(Resolver([WORK]))
    server.faults += [fault, None, fault]
    site.source("a", resolver=server.url)
    assert statuses(site.resolve(DOI)) == {"a": "found"}


def test_many_timed_out_fan_outs_do_not_use_up_the_connections(site, serve):
    provider = Resolver([WORK])
    site.source("a", resolver=serve(lambda r: HANG if "slow" in r.path else provider(r)).url, concurrency=2)
    with site.open() as federation:
        for n in range(120):
            assert statuses(federation.resolve(f"10.5555/slow{n}", timeout=0.02)) == {"a": "failed"}
        assert statuses(federation.resolve(DOI)) == {"a": "found"}


def test_a_list_keeps_its_order_and_never_exceeds_the_rate_or_the_concurrency(site, serve):
    provider, active, peaks = Resolver(products(12)), [], []

    def respond(request):
        active.append(request)
        peaks.append(len(active))
        time.sleep(0.03)
        active.pop()
        return provider(request)

    server = serve(respond)
    site.source("a", resolver=server.url, rate=40, concurrency=2)
    asked = [f"doi:10.5555/{n}" for n in (*range(11, -1, -1), 11)]
    started = time.monotonic()
    results = site.call("resolve_many", asked)
    assert [(each.query, len(each.matches)) for each in results] == [(each, 1) for each in asked]
    assert len(server.requests) == 13
    assert all(request.time >= started + n / 40 for n, request in enumerate(server.requests))
    assert max(peaks) <= 2


def test_a_request_that_leaves_late_counts_from_then():
    async def gap():
        pace = RateLimiter(5)
        late = await pace.turn()
        for _ in range(3):
            await pace.turn()
        await late.trace("http11.send_request_headers.complete", {})
        left = anyio.current_time()
        for _ in range(2):
            await pace.turn()
        return anyio.current_time() - left

    assert anyio.run(gap) >= 0.99


def test_a_slow_source_does_not_hold_back_the_others_requests(site, serve):
    quick, provider = serve(Resolver(products(20))), Resolver(products(20))

    def only_once_the_other_is_done(request):
        while len(quick.requests) < 21 and not quick.closing.wait(0.01):
            pass
        return provider(request)

    site.source("slow", resolver=serve(only_once_the_other_is_done).url, concurrency=1)
    site.source("quick", resolver=quick.url)
    assert all(each.complete for each in site.call("resolve_many", [f"10.5555/{n}" for n in range(20)]))


def test_a_bad_line_of_a_file_costs_only_itself(site, serve, run):
    site.source("a", resolver=serve(Resolver(products(2))).url)
    (site.folder / "ids.txt").write_text("10.5555/0\n17\n10.5555/1\n")
    ran = run("resolve", "--from", "ids.txt", "--json")
    assert (ran.code, [len(each["resolution"]["matches"]) for each in ran.json]) == (3, [1, 0, 1])
    assert "ids.txt:2: '17' is ambiguous" in ran.err


@pytest.mark.parametrize(
    ("working", "broken", "asked", "code"),
    [(1, 0, DOI, 0), (0, 1, DOI, 1), (1, 0, "17", 2), (1, 1, DOI, 3), (1, 1, "10.5555/y", 3), (1, 0, "10.5555/y", 4)],
)
def test_exit_codes(site, serve, run, working, broken, asked, code):
    if working:
        site.source("working", resolver=serve(Resolver([WORK])).url)
    if broken:
        site.source("broken", resolver=serve(lambda _: Reply(b"", 500)).url)
    assert run("resolve", asked).code == code


def test_sources_shows_what_each_offers(site, serve, run):
    server = serve(Resolver([], schemes=["local", "DOI"]))
    site.set(contact="ops@example.org")
    site.source("a", resolver=server.url)
    site.source("b", api=serve(Api([])).url, profile="cessda")
    site.source("c", resolver=serve(lambda _: NOT_FOUND).url)
    ran = run("sources", "--json")
    assert ran.code == 3
    assert [(each["reachable"], each["protocols"], each["schemes"][:2]) for each in ran.json] == [
        (True, ["resolver"], ["local", "doi"]),
        (True, ["api"], ["local", "doi"]),
        (False, ["resolver"], []),
    ]
    assert server.requests[0].headers["User-Agent"].endswith(" (ops@example.org)")


def test_a_recording_replays_without_the_server(site, serve, run):
    server = serve(Resolver([WORK]))
    site.source("a", resolver=server.url)
    site.resolve(DOI)  # a full cache must not leave the recording empty
    recorded = run("resolve", DOI, "--json", "--record", "tape")
    server.stop()
    assert run("--replay", "tape", "resolve", DOI, "--json", "--store", "elsewhere") == recorded
    assert "has no answer to" in run("resolve", "10.5555/y", "--replay", "tape").out
