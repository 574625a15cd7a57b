"""`find` at SKG-IF APIs that have the specification's filters, or some, or that ignore them."""

import json
import re

import pytest

from support.providers import Api, Refusal, Resolver, has, page
from support.questions import dated, ids
from support.records import authors, issn, orcid, person, product, record, ror, url, urls_of
from support.servers import HANG, Reply

RECORDS = [
    dated("old", "1999", "Clay soils", "j", contributions=authors("ana"), funding=["g"]),
    dated("new", "2021", "Soils of clay", contributions=authors("ana"), related_products={"cites": ["old"]}),
    dated("loamy", "2020", "Claystone soils", contributions=[{"by": "bo", "declared_affiliations": ["loam"]}]),
    dated("report", "2010", "Report", contributions=authors("loam"), related_products={"cites": ["loamy"]}),
    person("ana", f"orcid:{orcid(1)}", name="Ana Ray"),
    person("bo", f"orcid:{orcid(2)}", given_name="Bo", family_name="Lund"),
    record("organisation", "loam", f"ror:{ror(1)}", name="Loam"),
    record("grant", "g", "doi:10.5555/g", funding_agency="loam", duration={"start": "2018-02-01"}),
    record("venue", "j", f"issn:{issn(1)}", name="Journal"),
]


class Filtering(Api):
    """It refuses the filters in `lacks`, and passes over those that match `ignores`."""

    SHORTCUTS = {
        "cf.contributions_orcid": "contributions.by.identifiers.id",
        "cf.contributions_aff_ror": "contributions.declared_affiliations.identifiers.id",
        "cf.cites": "related_products.cites.local_identifier",
        "cf.cites_doi": "related_products.cites.identifiers.id",
    }

    def __init__(self, records=RECORDS, lacks=(), ignores="$^"):
        super().__init__(records)
        self.lacks, self.ignores = lacks, ignores

    def passes(self, record, listing, key, value):
        if re.match(self.ignores, key):
            return True
        if key in self.lacks:
            raise Refusal(422)
        if key.startswith("cf.search."):
            return value in str(record.get(key.removeprefix("cf.search.").replace("title", "titles"))).lower()
        if key == "cf.cited_by_doi":
            return any(has(each, value) and record in self.at(each, "related_products.cites") for each in self.records)
        if link := re.fullmatch(r"(.+)\.(local_identifier|identifiers\.\w+)", self.SHORTCUTS.get(key, key)):
            targets = self.at(record, link[1])
            return any(has(each, value) or each["local_identifier"] == value for each in targets)
        return super().passes(record, listing, key, value)

    def at(self, record, path):
        values = [record]
        for step in path.split("."):
            held = [each.get(step, []) for each in values]
            values = [one for each in held for one in (each if isinstance(each, list) else [each])]
        return [each for each in self.records if each["local_identifier"] in values]


@pytest.fixture
def api(site, serve):
    def start(respond=None, name="a", **settings):
        server = serve(respond or Filtering())
        site.source(name, api=server.url, **settings)
        return server

    return start


@pytest.fixture
def find(site):
    return lambda *text, **asked: site.call("find", *text, **asked)


QUESTIONS = [
    ({"by": orcid(1)}, "new old"),
    ({"by": url("a", "ana")}, "new old"),
    ({"by": ror(1)}, "loamy report"),
    ({"cites": "10.5555/old"}, "new"),
    ({"cites": url("a", "old")}, "new"),
    ({"cited_by": "10.5555/new"}, "old"),
    ({"funded_by": "10.5555/g"}, "old"),
    ({"funded_by": ror(1)}, "old"),
    ({"text": "soils, CLAY"}, "new old"),
    ({"by": orcid(1), "year": "2000-"}, "new"),
    ({"by": orcid(1), "published_in": issn(1)}, "old"),
]


@pytest.mark.parametrize(
    ("asked", "expected"),
    [
        *QUESTIONS,
        ({"by": "local:ana", "sources": "a"}, "new old"),
        ({"funded_by": ror(1), "kind": "grant", "year": 2018}, "g"),
        ({"text": "lund bo", "kind": "person"}, "bo"),
        ({"by": orcid(3)}, ""),
    ],
)
def test_the_specifications_filters_answer(api, find, asked, expected):
    api()
    found = find(**asked)
    assert (ids(found), found.complete, found.limited) == (expected, True, False)
    assert found.sources["a"].status == ("found" if expected else "not_found")


@pytest.mark.parametrize("asked", [asked for asked, _ in QUESTIONS])
def test_a_source_that_ignores_a_filter_adds_nothing(api, find, asked):
    api(Filtering(ignores=""))
    found = find(**asked)
    assert (found.matches, found.referenced, found.sources["a"].status) == ([], [], "unsupported")


def test_one_ignored_filter_of_two_is_enough(api, find):
    api(Filtering(ignores="cf.search"))
    assert find("of", by=orcid(1)).sources["a"].detail.startswith("it ignores the filter cf.search.title")


@pytest.mark.parametrize("lacks", [["cf.contributions_orcid"], ["cf.search.title"]])
def test_a_refused_filter_is_replaced_or_checked_here(api, find, lacks):
    api(Filtering(lacks=lacks))
    assert ids(find("of", by=orcid(1))) == "new"


def test_what_no_filter_says_is_unsupported(api, find, site, serve):
    api()
    api(Api(RECORDS), "b")
    site.source("c", resolver=serve(Resolver(RECORDS)).url)
    assert find(year=2020).sources["a"].detail == "it has no filter for `years`"
    assert [each.status for each in find("clay").sources.values()] == ["found", "unsupported", "unsupported"]


def test_a_record_that_cannot_show_it_is_believed_if_the_filter_works(api, find):
    class Terse(Filtering):
        def page(self, request, records):
            return super().page(
                request, [{k: v for k, v in each.items() if k != "related_products"} for each in records]
            )

    api(Terse())
    assert ids(find(cites="10.5555/old")) == "new"


def test_a_record_that_shows_otherwise_is_left_out(api, find):
    class Sloppy(Filtering):
        def passes(self, record, listing, key, value):
            is_asked = (key, value) == ("cf.contributions_orcid", orcid(1))
            return super().passes(record, listing, key, value) or (is_asked and record is RECORDS[2])

    api(Sloppy())
    assert ids(find(by=orcid(1))) == "new old"


def test_text_stays_text_in_a_filter(api, find):
    server = api()
    find('a,identifiers.id:b&page=9#c "d" .* \\ |e')
    [sent] = [each.params["filter"] for each in server.requests if "search" in each.target]
    assert re.fullmatch(r"(cf\.search\.title:\w+,?)+", sent)


def test_it_pages_only_up_to_the_limit_and_says_so(api, find):
    server = api(Filtering([dated(f"p{n}", str(2050 - n), "Peat") for n in range(45)]))
    found = find("peat", limit=15)
    assert (len(found.matches), found.sources["a"].limited, found.sources["a"].total) == (15, True, 45)
    assert sum("search" in each for each in server.targets) == 2
    assert not find("peat", limit=45).limited


def test_a_source_whose_pages_repeat_is_incomplete(api, find):
    api(lambda request: page([product("p", title="Peat")], 30, request.origin + request.target))
    found = find("peat")
    assert (ids(found), found.complete) == ("p", False)


def test_a_source_that_sends_fewer_than_it_declares_says_so(api, find):
    api(lambda _: page([product("p", title="Peat")], 30))
    assert find("peat").sources["a"].detail == "it declares 30 matches, and sent 1"


def test_answers_merge_with_each_other_and_with_the_graph(api, find, site):
    harvested = [dated("old", "1999", "Clay soils"), dated("late", "2024", contributions=authors("ray"))]
    site.merge(dump=[*harvested, person("ray", f"orcid:{orcid(1)}", name="Ana Ray")])
    api()
    api(Filtering(RECORDS[1:]), "b")
    found = find(by=url("dump", "ray"))
    assert [each["harvested_from"] for each in found.matches] == [["dump"], ["a", "b"], ["dump", "a"]]
    assert urls_of(found.referenced[0]) == [url("dump", "ray"), url("a", "ana"), url("b", "ana")]
    assert [each.limited for each in find(by=orcid(1), limit=2).sources.values()] == [True, True, False]


def test_the_graph_answers_for_a_subject_that_only_a_source_knows(api, find, site):
    site.merge(dump=[product("w", "doi:10.5555/w")])
    api(Filtering([product("x", "doi:10.5555/x", related_products={"cites": ["https://doi.org/10.5555/w"]})]))
    assert ids(find(cited_by="10.5555/x")) == "w"


@pytest.mark.parametrize("fault", [HANG, Reply(b"", 500), Reply(b"<html>"), Reply({"@graph": [7]})])
@pytest.mark.parametrize("asked", [{"text": "of"}, {"cites": url("a", "old")}])
def test_a_failure_spoils_no_other_source(api, find, fault, asked):
    api()
    api(lambda _: fault, "b")
    found = find(**asked, timeout=0.5 if fault is HANG else 10)
    assert (ids(found), found.sources["b"].status, found.complete) == ("new", "failed", False)


def test_the_cache_answers_as_it_does_for_resolve(api, find, site):
    server = api()
    assert find(by=orcid(1), offline=True).sources["a"].status == "failed"
    first, sent = find(by=orcid(1)), len(server.requests)
    for again in (find(by=orcid(1)), find(by=orcid(1), offline=True)):
        assert (again.matches, again.sources["a"].cached, len(server.requests)) == (first.matches, True, sent)
    assert not find(by=orcid(1), refresh=True).sources["a"].cached
    site.source("a", api=server.url, ttl=0)
    server.respond = lambda _: Reply(b"", 503)
    stale = find(by=orcid(1))
    assert (stale.matches, stale.sources["a"].stale, stale.complete) == (first.matches, True, False)


def test_a_profile_keeps_a_filter_that_never_matches_from_being_sent(api, find):
    server = api(profile="opencitations")
    assert find(funded_by="10.5555/g").sources["a"].status == "unsupported"
    assert not any("funding" in each or "cf.year" in each for each in server.targets)


def test_opencitations_own_answers_are_read_and_checked(api, find, shared):
    sent = json.loads((shared / "samples/opencitations/expected_search_products.json").read_bytes())
    by_filter = {key.lower(): records for key, records in sent.items()}

    def respond(request):
        records = by_filter.get(request.params.get("filter", "").lower(), [])
        return page(records, len(records))

    api(respond, profile="opencitations")
    for asked, key in (
        ({"text": "OpenCitations"}, "cf.search.title:OpenCitations"),
        ({"by": "0000-0003-4747-4708"}, "cf.contributions_orcid:0000-0003-4747-4708"),
        (
            {"by": "https://w3id.org/oc/meta/ra/0601"},
            "contributions.by.local_identifier:https://w3id.org/oc/meta/ra/0601",
        ),
    ):
        found = {each for match in find(**asked).matches for each in urls_of(match)}
        assert found == {each["local_identifier"] for each in sent[key]}
