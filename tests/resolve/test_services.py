"""Resolving at Crossref, DataCite, OpenAlex and ROR, against stand-ins that have their traps."""

import gzip
import json
from urllib.parse import urlsplit

import pytest

from harvester._net.answers import Answer, Meaning
from harvester._net.pace import Throttle
from harvester._registry.loading import load_registry
from harvester._registry.rates import RateLimits
from harvester._runtime.bundle import bundled
from harvester._sources.services import service_of
from support import services
from support.servers import Reply

ORCID, ROR, ISSN = "0000-0002-1825-0097", "05gq02987", "0378-5955"


def at_crossref(doi, **more):
    return {"DOI": doi, "type": "journal-article", "title": [f"On {doi}"], **more}


def at_datacite(doi, **more):
    attributes = {"doi": doi, "titles": [{"title": f"On {doi}"}], "types": {"resourceTypeGeneral": "Dataset"}}
    return {"id": doi, "type": "dois", "attributes": attributes | more}


def at_openalex(doi, **more):
    number = int.from_bytes(doi.encode()) % 999_999_937 + 1000
    return {"id": f"https://openalex.org/W{number}", "doi": f"https://doi.org/{doi}", "title": f"On {doi}", **more}


def at_ror(**more):
    names = [{"value": "Loam University", "types": ["ror_display"], "lang": "en"}]
    return {"id": f"https://ror.org/{ROR}", "names": names, "status": "active", "types": ["education"], **more}


WORKS = {"crossref": at_crossref, "datacite": at_datacite, "openalex": at_openalex}
STAND_INS = {"crossref": services.Crossref, "datacite": services.DataCite, "openalex": services.OpenAlex}


@pytest.fixture
def service(site, serve):
    def start(name, records, **settings):
        server = serve((STAND_INS | {"ror": services.Ror})[name](records))
        site.source(name, api=server.url, profile=name, **settings)
        return server

    return start


def resolve_many(site, ids, **options):
    with site.open() as federation:
        return list(federation.resolve_many(ids, **options))


def statuses(results, name):
    return [each.sources[name].status for each in results]


def title(result):
    [match] = result.matches
    return next(iter(match["titles"].values()))[0]


AWKWARD = [
    "10.5555/a,b",
    "10.5555/a|b",
    "10.5555/a+b",
    "10.5555/a&b#c?d",
    "10.5555/<a>%41;b",
    "10.5555/é",
    "10.5555/a/",
]


@pytest.mark.parametrize("name", WORKS)
def test_awkward_dois_are_found_alone_and_in_a_list(site, service, name):
    dois = [*AWKWARD, *(f"10.5555/plain.{n}" for n in range(30))]
    service(name, map(WORKS[name], dois))
    assert [title(each) for each in resolve_many(site, dois)] == [f"On {doi}" for doi in dois]
    assert [title(site.resolve(doi, refresh=True)) for doi in AWKWARD] == [f"On {doi}" for doi in AWKWARD]
    assert site.resolve("10.5555/none").sources[name].status == "not_found"


@pytest.mark.parametrize("name", WORKS)
def test_a_thousand_dois_cost_at_most_25_requests_and_none_the_next_time(site, serve, name):
    dois = [f"10.5555/journal.of.loam.2026.{n:06}" for n in range(1000)]
    held = {doi: WORKS[name](doi) for doi in dois[::125]}
    server = serve(STAND_INS[name](held.values()))
    site.source(name, api=server.url, profile=name)
    results = resolve_many(site, dois)
    assert statuses(results, name) == ["found" if doi in held else "not_found" for doi in dois]
    assert 10 <= (asked := len(server.requests)) <= 25
    again = resolve_many(site, dois[:60][::-1])
    assert statuses(again, name) == statuses(results[:60], name)[::-1]
    assert all(each.sources[name].cached for each in again)
    assert title(site.resolve(dois[125])) == f"On {dois[125]}"
    assert site.resolve(dois[999], offline=True).sources[name].status == "not_found"
    assert len(server.requests) == asked


def test_an_alias_finds_the_surviving_record_and_says_so(site, service):
    service("crossref", [at_crossref("10.5555/new", aliases=["10.5555/old"]), at_crossref("10.5555/other")])
    for result in (resolve_many(site, ["10.5555/old", "10.5555/other"])[0], site.resolve("10.5555/old", refresh=True)):
        assert title(result) == "On 10.5555/new"
        assert result.sources["crossref"].detail == "this is an alias of doi:10.5555/new"


def test_a_batch_that_misses_an_alias_does_not_hide_it_from_one_who_asks_alone(site, service):
    service("crossref", [at_crossref("10.5555/new", aliases=["10.5555/old"])])
    last = resolve_many(site, [*(f"10.5555/{n}" for n in range(20)), "10.5555/old"])[-1].sources["crossref"]
    assert (last.status, "alias" in last.detail) == ("not_found", True)
    assert title(site.resolve("10.5555/old")) == "On 10.5555/new"


def test_a_merged_work_that_redirects_is_found(site, service):
    survivor = at_openalex("10.5555/a")
    server = service("openalex", [survivor])
    server.respond.merged["W7"] = survivor["id"].rpartition("/")[2]
    assert title(site.resolve("openalex:W7")) == "On 10.5555/a"


def test_openalex_lists_hide_works_and_cut_authors(site, service):
    authors = [{"author": {"display_name": f"Author {n}"}} for n in range(130)]
    server = service(
        "openalex", [at_openalex("10.5555/a", is_xpac=True), at_openalex("10.5555/b", authorships=authors)]
    )
    hidden, long = resolve_many(site, ["10.5555/a", "10.5555/b"])
    assert title(hidden) == "On 10.5555/a"
    assert len(long.matches[0]["contributions"]) == 130
    site.resolve("10.5555/c")
    assert server.respond.budget == 999, "only the batch is billed"


def test_datacite_is_asked_for_whole_affiliations_and_a_withdrawn_doi_is_not_found(site, service):
    place = {"name": "Loam", "affiliationIdentifier": f"https://ror.org/{ROR}", "affiliationIdentifierScheme": "ROR"}
    creators = [{"name": "Brook, Ines", "nameType": "Personal", "affiliation": [place]}]
    service("datacite", [at_datacite("10.5555/a", creators=creators), at_datacite("10.5555/b", state="registered")])
    listed = resolve_many(site, ["10.5555/a", "10.5555/b"])
    assert statuses(listed, "datacite") == ["found", "not_found"]
    for result in (listed[0], site.resolve("10.5555/a", refresh=True)):
        assert [{"scheme": "ror", "value": ROR}] in [each.get("identifiers") for each in result.referenced]


AUTHOR = {"given": "Ines", "family": "Brook", "ORCID": f"http://orcid.org/{ORCID}"}
CREATOR = {"name": "Brook, Ines", "nameIdentifiers": [{"nameIdentifier": ORCID, "nameIdentifierScheme": "ORCID"}]}
OUTSIDE = [("grid", "grid.40263.33"), ("isni", "0000 0004 1936 9094"), ("wikidata", "Q49114"), ("fundref", "100006418")]
ORGANISATION = at_ror(status="inactive", external_ids=[{"type": kind, "all": [value]} for kind, value in OUTSIDE])
OTHER_PIDS = [
    ("crossref", at_crossref("10.5555/a", author=[AUTHOR]), ORCID, "person"),
    ("crossref", at_crossref("10.5555/a", ISSN=[ISSN], **{"container-title": ["Loam"]}), ISSN, "venue"),
    ("crossref", at_crossref("10.5555/a", type="book", ISBN=["9780306406157"]), "isbn:0-306-40615-2", "product"),
    ("crossref", at_crossref("10.5555/a", type="book", ISBN=["0306406152"]), "isbn:978-0-306-40615-7", "product"),
    ("crossref", at_crossref("10.5555/a"), "https://api.crossref.org/works/10.5555/a", "product"),
    ("datacite", at_datacite("10.48550/arxiv.2101.00001"), "arxiv:2101.00001", "product"),
    ("datacite", at_datacite("10.5555/a", creators=[CREATOR]), ORCID, "person"),
    ("openalex", at_openalex("10.5555/a", ids={"pmid": "https://pubmed.ncbi.nlm.nih.gov/7"}), "pmid:7", "product"),
    ("openalex", {"id": "https://openalex.org/A5", "display_name": "I. Brook", "orcid": ORCID}, ORCID, "person"),
    ("openalex", {"id": "https://openalex.org/A5", "display_name": "I. Brook"}, "https://openalex.org/A5", "person"),
    ("openalex", {"id": "https://openalex.org/S5", "display_name": "Loam", "issn": [ISSN]}, ISSN, "venue"),
    ("openalex", {"id": "https://openalex.org/I5", "display_name": "Loam", "ids": {"ror": ROR}}, ROR, "organisation"),
    *(("ror", ORGANISATION, typed, "organisation") for typed in (ROR, *map(":".join, OUTSIDE), "10.13039/100006418")),
]


@pytest.mark.parametrize(("name", "record", "typed", "kind"), OTHER_PIDS)
def test_every_pid_that_a_service_can_look_up(site, service, name, record, typed, kind):
    service(name, [record])
    result = site.resolve(typed)
    assert [each["entity_type"] for each in result.matches] == [kind], result.sources


def test_openalex_is_asked_for_a_wikidata_id_only_at_the_routes_that_know_one(site, service):
    ids = {"wikidata": "https://www.wikidata.org/entity/Q7"}
    server = service("openalex", [{"id": "https://openalex.org/F55", "display_name": "Loam Fund", "ids": ids}])
    assert statuses([site.resolve("wikidata:Q7"), site.resolve("wikidata:Q8")], "openalex") == ["found", "not_found"]
    assert {each.path.split("/")[1] for each in server.requests} == {"institutions", "funders"}


def test_one_doi_that_is_refused_spoils_no_other(site, service):
    server = service("datacite", [at_datacite(f"10.5555/{n}") for n in range(8)])
    honest = server.respond
    server.respond = lambda request: Reply({"errors": ["no"]}, 400) if "odd" in request.target else honest(request)
    results = resolve_many(site, [*(f"10.5555/{n}" for n in range(8)), "10.5555/odd"])
    assert statuses(results, "datacite") == ["found"] * 8 + ["unsupported"]


def test_an_answer_that_is_too_large_is_asked_for_in_halves(site, service):
    service("crossref", [at_crossref(f"10.5555/{n}", abstract="x" * 2000) for n in range(8)])
    site.set(limits={"answer": 6000})
    assert statuses(resolve_many(site, [f"10.5555/{n}" for n in range(8)]), "crossref") == ["found"] * 8


@pytest.mark.parametrize("name", WORKS)
def test_a_failed_batch_is_no_absence_and_falls_back_on_the_cache(site, service, name):
    server = service(name, [WORKS[name]("10.5555/a")], ttl=0)
    ids = ["10.5555/a", "10.5555/b", "10.5555/c"]
    resolve_many(site, ids[:2])
    server.respond = lambda _: Reply(b"<html><body>504 Gateway Time-out</body></html>", 504)
    results = resolve_many(site, ids)
    assert statuses(results, name) == ["found", "failed", "failed"]
    assert results[0].sources[name].stale


def test_a_service_that_ignores_the_batch_filter_is_asked_one_by_one(site, service):
    server = service("crossref", [at_crossref(f"10.5555/{n}") for n in range(9)])
    honest = server.respond
    server.respond = lambda request: honest._list({"rows": 2}) if request.path == "/works" else honest(request)
    assert statuses(resolve_many(site, ["10.5555/7", "10.5555/8", "10.5555/9"]), "crossref") == [
        *("found", "found", "not_found")
    ]


def test_a_wrong_address_is_not_an_absence(site, serve):
    site.source("crossref", api=serve(services.Crossref([])).url + "/v9", profile="crossref")
    answer = site.resolve("10.5555/a").sources["crossref"]
    assert (answer.status, "check `api`" in answer.detail) == ("failed", True)


def test_sources_probes_each_service(site, service):
    for name in (*WORKS, "ror"):
        service(name, [])
    assert [(each.reachable, "local" in each.schemes) for each in site.call("sources")] == [(True, True)] * 4


def test_contact_and_a_token_raise_the_limits(site, serve, monkeypatch):
    packaged = load_registry(bundled("registry.yaml"))
    assert list(packaged.sources)[-4:] == ["crossref", "datacite", "openalex", "ror"]
    assert packaged.rate_limits("crossref") == RateLimits(rate=3, list_rate=1, concurrency=1)
    server = serve(services.Crossref([]))
    site.set(contact="Ops <ops@example.org>", sources={"a": {"api": server.url, "profile": "crossref"}})
    assert load_registry(site.registry).rate_limits("a") == RateLimits(rate=10, list_rate=3, concurrency=3)
    monkeypatch.setenv("PLUS", "secret-token")
    site.set(sources={"a": {"api": server.url, "profile": "crossref", "token_env": "PLUS"}})
    assert load_registry(site.registry).rate_limits("a").rate == 150
    site.resolve("10.5555/a")
    headers = server.requests[0].headers
    assert headers["User-Agent"].endswith("(mailto:ops@example.org)")
    assert headers["Crossref-Plus-API-Token"] == "Bearer secret-token"


@pytest.mark.anyio
@pytest.mark.parametrize("anyio_backend", ["asyncio"])
async def test_announced_limits_lower_ours_and_never_raise_them(anyio_backend):
    throttle = Throttle(RateLimits(rate=10, list_rate=3, concurrency=3), frozenset({"http://a/works"}))
    announced = {"x-rate-limit-interval": "1s", "x-concurrency-limit": "1"}
    throttle.heed("http://a/works?rows=1", announced | {"x-rate-limit-limit": "1"})
    throttle.heed("http://a/works/10.5555/a", announced | {"x-rate-limit-limit": "50"})
    assert (throttle._lists._interval, throttle._all._interval, throttle.slots.total_tokens) == (1, 0.1, 1)


def test_each_recorded_answer_is_classed_rightly(shared):
    with gzip.open(shared / "real/answers.jsonl.gz") as lines:
        recorded = [json.loads(line) for line in lines]
    assert len(recorded) == 79
    for each in (each for each in recorded if each["status"] != 301):  # which is followed
        body = each["body"] if isinstance(each["body"], str) else json.dumps(each["body"])
        answer, service = Answer(each["status"], each["url"], body.encode()), service_of(each["service"], "")
        if each["status"] == 200:
            items = service.items(answer.json)
            is_a_list = urlsplit(each["url"]).path.split("/")[-1] in LISTS
            assert (items is not None) == is_a_list or "group_by" in each["url"], each["url"]
            assert answer.meaning is (Meaning.EMPTY if items == [] else Meaning.DATA), each["url"]
        elif each["status"] == 404:
            is_a_wrong_request = any(word in each["url"] for word in ("cursor=", "/prefixes?", "/events/"))
            assert answer.absent
            assert service.says_absent(answer) != is_a_wrong_request, each["url"]
        else:
            assert answer.meaning is (Meaning.REFUSED if each["status"] == 400 else Meaning.FAILED), each["url"]


LISTS = ("works", "dois", "organizations", "authors", "institutions")
