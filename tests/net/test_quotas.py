"""A source's pauses, which hold for every ID, call and process; and what the cache may keep."""

import json
import os
import time

import pytest

from harvester._net.attempts import Attempts
from harvester._net.pauses import pause_asked
from support.providers import Api, Resolver
from support.records import products
from support.servers import Reply

NOW = 1_800_000_000  # Fri, 15 Jan 2027 08:00:00 GMT


def throttle(seconds, header="Retry-After"):
    return Reply({"detail": "slow down"}, 429, {header: seconds})


def answer(site, number=0, **options):
    return site.resolve(f"10.5555/{number}", **options).sources["a"]


@pytest.mark.parametrize(
    ("status", "headers", "seconds"),
    [
        (503, {"retry-after": "15"}, 15),
        (429, {"retry-after": "Fri, 15 Jan 2027 08:01:00 GMT"}, 60),
        (429, {"retry-after": "Mon, 01 Jan 2001 00:00:09 GMT", "date": "Mon, 01 Jan 2001 00:00:00 GMT"}, 9),
        (429, {"retry-after": "2", "x-ratelimit-reset": "900"}, 2),
        (429, {"retry-after": "soon", "ratelimit-reset": "7"}, 7),
        (429, {"x-ratelimit-reset": str(NOW + 30)}, 30),
        (429, {"x-ratelimit-reset": str(NOW * 1000 + 1500)}, 1.5),
        (429, {"x-ratelimit-reset": "2027-01-15T08:00:20Z"}, 20),
        (429, {"x-ratelimit-reset": str(NOW - 30)}, 0),
        (429, {"ratelimit": "limit=10, remaining=0, reset=5"}, 5),
        (429, {"ratelimit": '"day";r=90;t=8000, "minute";r=0;t=12'}, 12),
        (429, {"x-ratelimit-reset": "8000", "x-ratelimit-remaining": "90"}, 0),
        (500, {"x-ratelimit-reset": "8000"}, 0),
        (429, {"retry-after": "-1"}, 0),
    ],
)
def test_the_pause_that_headers_ask_for(status, headers, seconds):
    assert pause_asked(status, headers, NOW) == seconds


@pytest.mark.parametrize("header", ["Retry-After", "RateLimit-Reset", "X-RateLimit-Reset"])
@pytest.mark.parametrize("before", [0, 5], ids=["while the others wait for the schemes", "later"])
def test_a_pause_longer_than_the_timeout_fails_no_id_of_a_list(site, serve, header, before):
    server = serve(Resolver(products(20)))
    server.faults += [*[None] * before, throttle(0.9, header)]
    site.source("a", resolver=server.url)
    results = site.call("resolve_many", [f"10.5555/{n}" for n in range(20)], timeout=0.7)
    assert [each.sources["a"].status for each in results] == ["found"] * 20
    assert server.requests[-1].time - server.requests[before].time >= 0.9


def test_one_id_outlasts_more_pauses_than_it_has_attempts(site, serve):
    server = serve(Resolver(products(1)))
    server.faults += [throttle(0.25)] * 4
    site.source("a", resolver=server.url)
    assert answer(site, timeout=0.7).status == "found"


def test_endless_pauses_end_for_a_whole_list(site, serve):
    server = serve(lambda _: throttle(0.01))
    site.source("a", api=server.url, concurrency=1)
    answers = [each.sources["a"] for each in site.call("resolve_many", [f"10.5555/{n}" for n in range(50)])]
    assert {each.status for each in answers} == {"failed"}
    assert all(words in answers[0].detail for words in ("HTTP 429: slow down", server.url, "5 attempts"))
    assert len(server.requests) == 20


def test_pauses_between_answers_to_others_are_borne_longer_but_not_for_ever():
    tried = Attempts(most_failures=3, most_pauses=5, answers=0)
    while not tried.are_spent:
        tried.note_pause(tried.answers + 1)
    assert tried.made == 25


def test_a_long_pause_holds_for_every_federation_and_process_and_the_cache_still_serves(site, serve):
    server = serve(Resolver(products(9)))
    site.source("a", resolver=server.url)
    with site.open() as running:
        assert running.resolve("10.5555/0").complete
        server.faults.append(throttle(3600))
        assert "limits.retry_after" in answer(site, 1).detail
        server.requests.clear()
        later = running.resolve_many([f"10.5555/{n}" for n in range(8, -1, -1)])
    assert [each.sources["a"].status for each in later] == ["failed"] * 8 + ["found"]
    assert "not asked for another" in site.spawn("resolve", "10.5555/2", "--refresh").communicate()[0]
    assert server.requests == []


@pytest.mark.parametrize(
    "change", [{"began": time.time() + 3e7}, {"began": time.time() - 4000}, {"seconds": 3e7}, {"began": "noon"}]
)
def test_a_pause_that_is_over_or_absurd_does_not_hold(site, serve, change):
    server = serve(Resolver(products(1)))
    server.faults.append(throttle(3600))
    site.source("a", resolver=server.url)
    assert [answer(site).status, answer(site).status] == ["failed", "failed"]
    [file] = (site.store / "quotas").iterdir()
    file.write_text(json.dumps(json.loads(file.read_text()) | change))
    assert answer(site).status == "found"


def test_a_pause_that_cannot_be_stored_holds_in_its_process(site, serve):
    server = serve(lambda _: throttle(3600))
    site.source("a", resolver=server.url)
    site.store.mkdir()
    (site.store / "quotas").touch()
    with site.open() as federation:
        assert all("limits.retry_after" in federation.resolve(f"10.5555/{n}").sources["a"].detail for n in range(3))
    assert len(server.requests) == 1


def test_a_replay_ignores_a_pause(site, serve, run):
    server = serve(Resolver(products(1)))
    site.source("a", resolver=server.url)
    run("resolve", "10.5555/0", "--record", "tape")
    server.faults.append(throttle(3600))
    assert answer(site, 1).status == "failed"
    assert run("resolve", "10.5555/0", "--replay", "tape").code == 0


@pytest.mark.parametrize("status", [400, 422])
def test_one_refusal_is_not_cached(site, serve, status):
    server = serve(Api(products(1)))
    server.faults.append(Reply({"detail": "reloading"}, status))
    site.source("a", api=server.url)
    assert [answer(site).status, answer(site).status] == ["unsupported", "found"]


def test_a_refusal_does_not_replace_a_good_answer(site, serve):
    server = serve(Api(products(1)))
    site.source("a", api=server.url, ttl=0)
    assert answer(site).status == "found"
    server.respond = lambda _: Reply({"detail": "reloading"}, 400)
    assert [answer(site).status, answer(site, offline=True).status] == ["unsupported", "found"]


def test_no_store_is_not_cached(site, serve):
    page = Reply({"@graph": products(1)}, headers={"Cache-Control": "private, No-Store"})
    site.source("a", api=serve(lambda _: page).url)
    assert [answer(site).status, answer(site, offline=True).status] == ["found", "failed"]


def test_a_route_that_was_noted_in_the_future_is_not_trusted(site, serve, monkeypatch):
    server = serve(Resolver(products(2), route="search"))
    site.source("a", resolver=server.url)
    with monkeypatch.context() as clock:
        clock.setattr("time.time", lambda now=time.time: now() + 3e7)
        assert answer(site).status == "found"
    server.respond = Resolver(products(2))
    assert answer(site, 1).status == "found"


def test_the_cache_and_the_pauses_follow_the_umask(site, serve):
    server = serve(Resolver(products(1)))
    server.faults += [None, throttle(0.01)]
    site.source("a", resolver=server.url)
    before = os.umask(0o002)
    try:
        with site.open() as federation:
            federation.resolve("10.5555/0")
            modes = {path.name: path.stat().st_mode & 0o666 for path in site.store.rglob("*")}
    finally:
        os.umask(before)
    assert {"cache.db", "cache.db-wal", "quotas"} <= modes.keys()
    assert set(modes.values()) == {0o664}
