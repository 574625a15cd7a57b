"""What `check` says of an endpoint, and how it behaves while it asks."""

import json
import random
from itertools import count
from pathlib import Path

import pytest
import yaml

from harvester import UsageError
from harvester._check.endpoint import client
from harvester._check.endpoint.faults import FAULTS
from harvester._net.pace import RateLimiter
from support import dialects
from support.mixed import Mixed, graph
from support.providers import Api, Resolver, page
from support.records import document, orcid, person, product, products, record
from support.served import app_of, client_of
from support.servers import HANG, NOT_FOUND, Reply


@pytest.fixture
def check(site, serve):
    def check(provider, everything=False, **settings):
        check.server = serve(provider)
        site.source("a", api=check.server.url, **settings)
        return site.call("check", "a", all=everything)

    return check


def types(report):
    return [each.type for each in report.findings]


def evidence(report, kind):
    return next(each for each in report.findings if each.type == kind).examples[0]


def test_our_own_server_over_clean_data_has_no_fault(site, other_site, serve, run):
    funded = {"funding": ["g1"], "related_products": {"cites": ["p1"]}}
    by = [{"by": "a1", "role": "author", "declared_affiliations": ["o1"]}]
    granted = {"funding_agency": "o1", "beneficiaries": ["o1"], "duration": {"start": "2020-01-01T00:00:00"}}
    granted |= {"contributions": [{"by": "a1", "declared_affiliations": ["o1"]}]}
    more = [
        product("citing", "doi:10.5555/Citing(1)&#", title="Über <i>loams</i>", contributions=by, **funded),
        record("grant", "g1", "doi:10.5555/g1", titles={"en": ["Soil grant"]}, **granted),
        record("topic", "t1", "wikidata:Q1", labels={"en": "Pedology"}),
        record("datasource", "d1", "re3data:r3d100000001", name="Soil Archive"),
        person("a9", f"orcid:{orcid(9)}", given_name="Grace", family_name="Sample"),
    ]
    other_site.merge(b=more + graph(120))
    ours = client_of(app_of(other_site))

    def forward(request):
        answer = ours.get(request.origin + request.target)
        return Reply(answer.content, answer.status_code)

    url = serve(forward).url
    site.source("a", api=url, resolver=url)
    whole = site.call("check", "a", all=True)
    assert (whole.findings, whole.profile, whole.records) == ([], None, 130)
    ran = run("check", "a", "--json")
    [report] = ran.json
    assert (ran.code, report["findings"], report["profile"], report["records"]) == (0, [], None, 130)
    assert {each.partition(",")[0].partition(":")[0] for each in report["endpoint"].values()} == {
        "works",
        "1",
        "none found",
    }


def test_every_type_of_finding_is_in_the_docs():
    page = (Path(__file__).parents[2] / "docs/check.md").read_text(encoding="utf-8")
    assert [each for each in FAULTS if f"`{each}`" not in page] == []


def test_a_finding_says_what_was_asked_what_came_and_what_is_wanted(check):
    report = check(dialects.GoTriple(products(25)))
    [finding] = [each for each in report.findings if each.type == "pid_filter_ignored"]
    asked = "GET /products?filter=identifiers.id:10.5555/qzxvjkwq&page_size=100"
    assert finding.examples[0].detail == f"{asked} gave 10 records of 25, though none has this doi"
    assert ("HTTP 422" in finding.wanted, report.endpoint["products: by doi"]) == (True, "ignored")


class Renamed(Api):
    serial = count()

    def page(self, request, records):
        return super().page(request, [each | {"local_identifier": f"r{next(self.serial)}"} for each in records])


class Shuffled(Api):
    rng = random.Random(0)

    def page(self, request, records):
        return super().page(request, self.rng.sample(records, len(records)))


class Unpaged(Api):
    def page(self, request, records):
        return page(records[: min(self.most, int(request.params.get("page_size", 10)))], len(records), "?page=2")


class Windowed(Api):
    def page(self, request, records):
        return (
            Reply({"detail": "too deep"}, 400)
            if int(request.params.get("page", 1)) > 30
            else super().page(request, records)
        )


class SilentlyWindowed(Api):
    def page(self, request, records):
        answer = super().page(request, records)
        return answer if int(request.params.get("page", 1)) <= 3 else page([], len(records))


class Overlapping(Api):
    def page(self, request, records):
        return super().page(request, records[:10] + records[9:-1] if len(records) > 10 else records)


class LinksEndEarly(Api):
    def link(self, request, number):
        return super().link(request, number) if number < 4 else None


class NeverMatches(Api):
    def passes(self, record, listing, key, value):
        return listing != "products" and key.startswith("identifiers") and super().passes(record, listing, key, value)


@pytest.mark.parametrize(
    ("provider", "fault"),
    [
        (Renamed(products(25)), "unstable_ids"),
        (Shuffled(products(60)), "unstable_order"),
        (Unpaged(products(25)), "paging_breaks"),
        (Windowed(products(400)), "paging_breaks"),
        (SilentlyWindowed(products(45)), "paging_breaks"),
        (Overlapping(products(25)), "paging_breaks"),
        (LinksEndEarly(products(45)), "paging_breaks"),
        (lambda _: NOT_FOUND, "not_skg_if"),
        (lambda _: Reply(b"<html><title>Welcome</title>"), "not_skg_if"),
        (lambda _: {"results": [{"id": 1, "price": 2}]}, "not_skg_if"),
        (lambda _: Reply({"detail": "who are you?"}, 401), "authentication"),
        (lambda request: Reply(b"", 500) if request.path == "/products" else NOT_FOUND, "listing_fails"),
        (lambda _: Reply(b"", 503), "unreachable"),
        (lambda request: page(products(3)) if request.path == "/" else NOT_FOUND, "wrong_address"),
    ],
)
def test_what_no_setting_can_mend_is_said(check, provider, fault):
    report = check(provider)
    assert (fault in types(report), report.profile) == (True, None), report
    assert f"No profile setting can mend this: {FAULTS[fault].message}" in " ".join(report.notes)


def test_a_listing_that_cannot_be_paged_is_taken_in_one_page(site, check):
    provider = Unpaged(products(130))
    provider.most = 1000
    profile = check(provider).profile
    assert profile == {"page_size": 500}
    site.source("a", **site.settings["sources"]["a"], profile=profile, harvest=["products"])
    assert site.harvest().entities == {"product": 130}


def test_a_filter_that_never_matches_is_not_used(site, check):
    profile = check(NeverMatches(graph(5))).profile
    assert (list(profile["schemes"]), "cf.search.title" in profile["find_filters"]) == (["orcid", "ror", "issn"], False)
    site.source("a", **site.settings["sources"]["a"], profile=profile)
    assert site.resolve("10.5555/w1x").sources["a"].status == "unsupported"


def test_a_listing_of_ids_alone(check):
    class OnlyIds(Api):
        def page(self, request, records):
            return super().page(request, [each["local_identifier"] for each in records])

    sample, whole = check(OnlyIds(products(15))), check(OnlyIds(products(15)), everything=True)
    assert (sample.findings, sample.sampled, sample.endpoint["products: by doi"]) == ([], True, "works")
    assert (whole.findings, whole.sampled, whole.records) == ([], False, 15)


def test_an_ignored_harvest_filter_and_a_refused_one(check):
    ignored = check(dialects.Marketplace(products(3)), harvest={"products": "product_type:other"})
    assert "harvest_filter_ignored" in types(ignored)
    refused = check(Api(products(3)), harvest={"products": "colour:red"})
    assert "filter=colour:red" in evidence(refused, "listing_fails").detail


def test_a_profile_that_is_still_right_and_one_that_is_not(check):
    records = [product(f"(TESLARIS){n}") for n in range(30)] + [person("(TESLARIS)99", f"orcid:{orcid(1)}")]
    right = check(dialects.TeslaRis(records), profile="teslaris")
    assert (right.profile, right.findings, right.endpoint["changed since"]) == (None, [], "works with `dateFrom`")
    upgraded = check(Api(records), profile={"extends": "teslaris", "shortfall": 2})
    assert types(upgraded) == ["outdated_profile"]
    assert upgraded.profile == {
        "extends": "teslaris",
        "listings": ["products", "persons", "organisations", "grants", "venues", "datasources", "topics"],
        "pid_key": None,
        "first_page": None,
        "shortfall": 2,
        "changed_since": None,
    }
    assert check(Api(records), profile="crossref").profile == {"extends": "spec"}


@pytest.mark.parametrize(
    ("is_right", "refusal", "profile"),
    [
        (lambda request: request.headers["Authorization"] == "s3cret-token", "no", {"token_prefix": ""}),
        (
            lambda request: request.headers["X-API-Key"] == "s3cret-token",
            "no",
            {"token_header": "X-API-Key", "token_prefix": ""},
        ),
        (
            lambda request: request.params.get("api_key") == "s3cret-token",
            "send api_key",
            {"token_parameter": "api_key"},
        ),
    ],
)
def test_the_form_of_a_token_is_found_and_the_token_is_not_shown(check, monkeypatch, is_right, refusal, profile):
    monkeypatch.setenv("TOKEN", "s3cret-token")
    api = Api(products(15))

    def guarded(request):
        said = {"detail": f"{refusal}: {request.headers['Authorization']}"}
        return api(request) if is_right(request) else Reply(said, 401)

    report = check(guarded, token_env="TOKEN")
    assert (report.profile, types(report), report.records) == (profile, ["token_form"], 15)
    assert "s3cret" not in json.dumps(report.to_json())
    assert ("s3cret" in "".join(check.server.targets)) == ("token_parameter" in profile)


def test_a_token_that_is_not_set_is_named(check):
    assert "TOKEN is not set" in evidence(check(Api([]), token_env="NO_TOKEN"), "unreachable").detail


def test_the_requests_do_not_grow_with_the_source(check):
    report = check(Api(graph(1500)))
    assert (report.sampled, report.findings) == (True, [])
    assert report.requests == len(check.server.requests) < 100


def test_no_probe_is_begun_past_the_bound(check, monkeypatch):
    assert client.MOST_REQUESTS == 250  # as docs/check.md says
    monkeypatch.setattr(client, "MOST_REQUESTS", 30)
    report = check(Mixed(graph(), ["singular", "plain"]))
    assert (len(check.server.requests), "Not everything was tried" in " ".join(report.notes)) == (30, True)
    assert report.profile["listings"]["products"] == "product"


def test_it_keeps_to_the_rate_and_stops_at_a_long_pause(site, serve, monkeypatch):
    limiters, turn = [], RateLimiter.turn
    monkeypatch.setattr(RateLimiter, "turn", lambda self: limiters.append(self) or turn(self))
    server = serve(Api(products(3)))
    server.faults += [*[None] * 5, Reply(b"", 429, {"Retry-After": 3600})]
    site.source("a", api=server.url, rate=40)
    assert types(site.call("check", "a")) == ["unreachable"]
    assert (len(server.requests), [each._interval for each in limiters]) == (6, [1 / 40] * 6)
    assert len(set(limiters)) == 1


def test_a_source_that_gives_only_errors_is_soon_left_alone(check):
    report = check(lambda _: Reply(b"", 500))
    assert ("HTTP 500" in evidence(report, "unreachable").detail, len(check.server.requests)) == (True, 12 * 3)


def test_a_source_that_hangs_ends_at_the_timeout(site, serve):
    site.source("a", api=serve(lambda _: HANG).url)
    assert "no answer in 0.2 s" in evidence(site.call("check", "a", timeout=0.2), "unreachable").detail


def test_all_gives_every_page_to_the_data_checks(check):
    records = [*products(300), product("bad", "doi:nonsense")]
    assert types(check(Api(records))) == []
    report = check(Api(records), everything=True)
    example = evidence(report, "invalid_pid")
    assert (report.records, report.sampled, example.record, example.file, example.line) == (
        301,
        False,
        "bad",
        "products",
        31,
    )


def test_a_providers_text_stays_text_in_the_block(site, serve, run):
    base = "https://x.example/a: {b}'/"
    provider = Mixed(products(3), ["url_only"])
    provider.is_named = lambda record, identifier: identifier.endswith(f"'/{record['local_identifier']}")
    site.source("a", api=serve(lambda request: rebased(provider(request), base)).url)
    block = yaml.safe_load(run("check", "a").out.partition("under `a`:\n")[2])
    assert block == {"profile": {"by_id": "url", "id_prefixes": ["https://x.example/a:%20%7Bb%7D'/"]}}


def rebased(answer, base):
    return answer | {"@context": document([], base)["@context"]} if isinstance(answer, dict) else answer


@pytest.mark.parametrize(
    ("provider", "fault", "words"),
    [
        (Resolver([], schemes=["doi"]), "list_schemes", "without `local`"),
        (lambda _: NOT_FOUND, "list_schemes", "HTTP 404"),
        (Api(products(1)), "wrong_address", "this is an `api`"),
        (lambda r: ["local", "doi"] if "list" in r.path else document(products(1)), "resolver_answer", "names nothing"),
    ],
)
def test_a_resolver_with_a_fault(site, serve, provider, fault, words):
    site.source("a", resolver=serve(provider).url)
    assert words in evidence(site.call("check", "a"), fault).detail


def test_a_resolver_is_asked_for_what_its_dump_has(site, serve):
    records = graph(3)
    site.dump("a", records, resolver=serve(Resolver([each for each in records if each["entity_type"] != "person"])).url)
    report = site.call("check", "a")
    assert (types(report), report.endpoint["resolver: by doi"]) == (["resolver_answer"], "works")
    assert evidence(report, "resolver_answer").detail.startswith(f"GET /resolve/orcid:{orcid(2)} gave HTTP 404")


def test_a_recorded_check_replays(site, serve):
    site.source("a", api=(server := serve(dialects.TeslaRis(products(15)))).url)
    with site.open(record=site.folder / "tape") as federation:
        recorded = federation.check("a")
    asked = len(server.requests)
    with site.open(replay=site.folder / "tape") as federation:
        replayed = federation.check("a")
    assert (replayed.findings, replayed.profile, len(server.requests)) == (recorded.findings, recorded.profile, asked)
    assert replayed.profile["first_page"] == 0


def test_an_endpoint_cannot_be_checked_offline(site, serve):
    site.source("a", api=(server := serve(Api([]))).url)
    with pytest.raises(UsageError, match="offline"):
        site.call("check", "a", offline=True)
    assert server.requests == []


@pytest.mark.parametrize(
    ("provider", "schemes", "remark"),
    [
        (Api(graph()), ["local", "doi", "orcid", "ror", "issn"], None),
        (Api(products(1)), ["local", "doi"], None),
        (dialects.GoTriple(graph()), ["local"], "asking by doi, issn, orcid, ror does not work"),
        (dialects.Ehri(products(1)), [], "asking by doi, local does not work"),
        (Api([]), [], "it lists no record to ask for"),
    ],
)
def test_sources_claims_only_what_it_saw(site, serve, provider, schemes, remark):
    site.source("a", api=serve(provider).url)
    [seen] = site.call("sources")
    assert (seen.reachable, seen.schemes, seen.detail and seen.detail.partition(";")[0]) == (True, schemes, remark)


def test_sources_keeps_what_it_saw_in_time(site, serve):
    api = Api(graph())
    site.source("a", api=serve(lambda request: HANG if "persons" in request.path else api(request)).url)
    [seen] = site.call("sources", timeout=0.5)
    assert (seen.reachable, seen.schemes, "not every scheme" in seen.detail) == (True, ["local", "doi"], True)
