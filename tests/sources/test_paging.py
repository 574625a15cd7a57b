"""Listings that end early, never end, repeat themselves or break off."""

import email.utils
import json
import time

import pytest

from support.providers import Api, page
from support.records import person, products
from support.servers import HANG, RESET, Reply

P = products(30)


@pytest.fixture
def listing(site, serve):
    """Serves pages by cursor: the first has none."""

    def listing(pages):
        server = serve(pages if callable(pages) else lambda request: pages[request.params.get("cursor", "")])
        site.source("a", api=server.url, harvest=["products"])
        return server

    return listing


def outcome(site, **options):
    report = site.harvest(**options).sources["a"]
    return report.status, report.records


@pytest.mark.parametrize("end", [None, "", {"local_identifier": ""}, {"local_identifier": None}])
def test_an_empty_next_link_is_the_end(site, listing, end):
    server = listing({"": {"@graph": P[:2], "meta": {"next_page": end}}})
    assert (outcome(site), len(server.requests)) == (("updated", 2), 1)


def test_short_and_empty_pages_are_not_the_end(site, listing):
    listing({"": page(P[:1], 3, "?cursor=b"), "b": page([], 3, "?cursor=c"), "c": page(P[1:3], 3)})
    assert outcome(site) == ("updated", 3)


def test_the_link_is_used_as_given(site, listing):
    link = "/products?filter=a:b,c:d&cursor=x+y%2Bz=="
    server = listing({"": page(P[:1], 2, link), "x y+z==": page(P[1:2], 2)})
    assert (outcome(site), server.targets[1]) == (("updated", 2), link)


def test_a_link_to_another_origin_is_asked_of_the_sources_own(site, listing, serve):
    elsewhere = serve(lambda _: page([]))
    listing({"": page(P[:1], 2, f"{elsewhere.url}/products?cursor=b"), "b": page(P[1:2], 2)})
    assert (outcome(site), elsewhere.requests) == (("updated", 2), [])


def test_pages_that_bring_nothing_new_stop_the_paging(site, listing, run):
    server = listing(lambda _: page(P[:10], None, f"?cursor={time.monotonic_ns()}"))
    ran = run("harvest")
    assert (ran.code, "nothing new" in ran.err, len(server.requests), len(site.entities())) == (3, True, 4, 10)


def test_distinct_ids_are_counted_and_an_incomplete_harvest_deletes_nothing(site, listing, run):
    pages = {"": page(P[:4], 4)}
    listing(pages)
    site.harvest()
    pages |= {"": page([P[0], P[9]], 4, "?cursor=b"), "b": page([P[9], P[1]], 4)}
    ran = run("harvest")
    assert (ran.code, "3 distinct ids came of the 4 declared" in ran.err, len(site.entities())) == (3, True, 5)
    pages[""] = page(P[:3], 3)
    assert outcome(site) == ("updated", 3)


def test_a_window_that_closes_before_the_total_is_incomplete(site, listing):
    api = Api(P)
    listing(lambda request: Reply({"detail": "too deep"}, 400) if request.params.get("page") == "3" else api(request))
    assert outcome(site) == ("incomplete", 20)


def test_a_server_that_ignores_the_page_is_incomplete(site, listing):
    listing(lambda _: {"meta": {"count": 30, "page": 1, "page_size": 10}, "results": P[:10]})
    assert outcome(site) == ("incomplete", 10)


def test_a_listing_of_references_is_fetched_by_id(site, listing):
    api = Api(P)
    listing(lambda request: page(["p1", "p2"], 2) if request.path == "/products" else api(request))
    assert outcome(site) == ("updated", 2)


def test_a_listing_continues_from_its_last_stored_page(site, listing):
    server = listing(Api(P))
    server.faults += [None, None, *[Reply(b"", 503)] * 5]
    assert outcome(site) == ("failed", 0)
    server.requests.clear()
    assert outcome(site) == ("updated", 30)
    assert [each.params["page"] for each in server.requests] == ["3"]


@pytest.mark.parametrize("dead", [Reply(b"", 404), Reply(b"", 400), Reply(b"", 500), page([], 3)])
def test_a_dead_cursor_restarts_without_duplicates(site, listing, dead):
    pages = {"": page(P[:2], 3, "?cursor=old"), "old": Reply(b"", 503)}
    listing(pages)
    assert outcome(site) == ("failed", 0)
    pages |= {"": page(P[:2], 3, "?cursor=new"), "old": dead, "new": page(P[2:3], 3)}
    assert outcome(site) == ("updated", 3)


@pytest.mark.parametrize(
    ("answer", "status"),
    [
        (RESET, "failed"),
        (Reply(b""), "failed"),
        ({"error": "busy"}, "failed"),
        (page([], 0), "held"),
        (page([], 30), "incomplete"),
    ],
)
def test_a_source_that_is_down_or_sends_nothing_keeps_its_records(site, listing, answer, status):
    server = listing(Api(P))
    site.harvest()
    server.respond = lambda _: answer
    assert (outcome(site), len(site.entities())) == ((status, 30), 30)


@pytest.mark.parametrize(
    "fault",
    [
        RESET,
        HANG,
        *(Reply(b"", status) for status in (429, 500, 502, 503, 504)),
        Reply(page(P), cut_at=99),
        Reply(page(P), trickle=0.05),
    ],
)
def test_a_passing_fault_costs_one_request(site, listing, fault):
    server = listing(Api(P))
    site.set(limits={"answer_time": 0.7})
    server.faults += [None, fault]
    assert (outcome(site), len(server.requests)) == (("updated", 30), 4)


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_is_waited_for(site, listing, as_date):
    server = listing(Api(P[:1]))
    until = int(time.time()) + 2
    server.faults.append(Reply(b"", 429, {"Retry-After": email.utils.formatdate(until, usegmt=True) if as_date else 1}))
    assert outcome(site) == ("updated", 1)
    assert time.time() >= until if as_date else server.requests[1].time - server.requests[0].time >= 1


@pytest.mark.parametrize("huge", [86400, "Fri, 31 Dec 2100 23:59:59 GMT"])
def test_a_huge_retry_after_fails_the_source_at_once(site, listing, huge):
    server = listing(lambda _: Reply(b"", 429, {"Retry-After": huge}))
    assert "limits.retry_after" in site.harvest().sources["a"].detail
    assert len(server.requests) == 1


def test_attempts_are_capped(site, listing):
    server = listing(lambda _: Reply(b"", 503))
    site.set(limits={"attempts": 3})
    assert (outcome(site), len(server.requests)) == (("failed", 0), 3)


def test_an_unchanged_listing_is_not_read_again(site, listing):
    listing(Api(P))
    site.harvest()
    report = site.harvest().sources["a"]
    assert (report.status, report.parts_read) == ("unchanged", 0)


@pytest.mark.parametrize(
    "header", ['<{}>; rel="next"', "<{}>;rel=next", '<?cursor=0>; title="a, b"; rel=first, <{}>; REL="last next"']
)
def test_paging_by_a_link_header(site, listing, header):
    def respond(request):
        at = int(request.params.get("cursor", 0))
        return Reply(P[at : at + 10], headers={"Link": header.format(f"?cursor={at + 10}")} if at < 20 else {})

    server = listing(respond)
    assert (outcome(site), len(server.requests)) == (("updated", 30), 3)


@pytest.mark.parametrize("gap", [0, 4])
def test_links_without_end_over_empty_pages_are_a_whole_listing(site, listing, gap):
    pages = {1: P[:10], 2 + gap: P[10:15]}
    listing(lambda r: page(pages.get(n := int(r.params.get("page", 1)), []), None, f"?page={n + 1}"))
    assert outcome(site) == ("updated", 15)


def test_a_link_under_a_path_that_is_no_route_is_asked_of_the_listing(site, listing):
    api = Api(P)
    api.link = lambda request, number: f"https://front.example.org/elsewhere/products?page={number}"
    server = listing(api)
    assert outcome(site) == ("updated", 30)
    assert server.targets[1:] == ["/elsewhere/products?page=2", "/products?page=2", "/products?page=3"]


def test_a_filter_that_a_numbered_link_drops_is_sent_again(site, serve):
    api = Api([*P[:15], *(each | {"product_type": "other"} for each in P[15:])])
    api.link = lambda request, number: f"?page={number}"
    site.source("a", api=serve(api).url, harvest={"products": "product_type:literature"})
    assert outcome(site) == ("updated", 15)


def test_a_404_with_an_empty_page_is_an_empty_listing(site, listing):
    listing(lambda _: Reply(page([], 0), 404))
    assert outcome(site) == ("updated", 0)


@pytest.mark.parametrize(("status", "first"), [(500, ("incomplete", 20)), (503, ("failed", 0))])
def test_a_page_that_always_fails_does_not_hold_back_those_before_it(site, listing, status, first):
    api = Api(P)
    server = listing(lambda r: Reply(b"Out of range", status) if r.params.get("page") == "3" else api(r))
    assert outcome(site) == first
    report = site.harvest().sources["a"]
    assert (report.status, report.records, "page 3 gave" in report.detail) == ("incomplete", 20, True)
    server.respond, server.requests = api, []
    assert (outcome(site), len(server.requests)) == (("updated", 30), 1)


def test_a_finished_listing_waits_for_one_that_the_quota_held_up(site, serve, monkeypatch):
    api, allowed = Api([*products(80), *(person(f"{n}") for n in range(100))]), []
    server = serve(lambda r: api(r) if allowed and allowed.pop() else Reply(b"", 429, {"Retry-After": 80_000}))
    site.source("a", api=server.url, harvest=["products", "persons"])
    now, days = time.time, []
    for day in range(2):
        allowed[:] = [True] * 10
        monkeypatch.setattr(time, "time", lambda day=day: now() + day * 86400)
        days.append(outcome(site))
    assert days == [("failed", 0), ("updated", 180)]


@pytest.mark.parametrize("depth", [70, 300, 800])
def test_a_record_nested_too_deeply_costs_only_itself(site, listing, depth):
    body = json.dumps(page([P[0], P[1] | {"x": "DEEP"}], 2)).replace('"DEEP"', "[" * depth + "]" * depth)
    listing(lambda _: Reply(body.encode()))
    report = site.harvest().sources["a"]
    assert (report.status, report.records, report.rejected) == ("updated", 1, 1)
