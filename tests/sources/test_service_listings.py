"""Harvesting a filtered listing of Crossref, DataCite, OpenAlex and ROR, past each one's traps."""

import json
from datetime import UTC, datetime

import pytest

from harvester import RegistryError
from support.records import orcid, ror
from support.servers import Reply
from support.services import Crossref, DataCite, OpenAlex, Ror

TODAY = datetime.now(UTC).date().isoformat()
LONG_AGO = "2001-01-01"


def work(n, day=LONG_AGO, prefix="10.5555"):
    indexed = {"date-time": f"{day}T00:00:00Z"}
    return {"DOI": f"{prefix}/w{n}", "type": "journal-article", "title": [f"Title {n}"], "indexed": indexed}


def dataset(n, day=LONG_AGO, prefix="10.5555", **more):
    doi, types = f"{prefix}/w{n}", {"resourceTypeGeneral": "Dataset"}
    attributes = {"doi": doi, "titles": [{"title": f"Title {n}"}], "types": types, "state": "findable", "updated": day}
    return {"id": doi, "type": "dois", "attributes": attributes | more}


def alex(n, day=LONG_AGO, prefix="10.5555", **more):
    ids = {"id": f"https://openalex.org/W{100 + n}", "doi": f"https://doi.org/{prefix}/w{n}"}
    return ids | {"title": f"Title {n}", "display_name": f"Title {n}", "type": "article", "updated_date": day} | more


def organisation(n, day=LONG_AGO, prefix="10.5555", status="active"):
    return {
        "id": f"https://ror.org/{ror(n + 1).removeprefix('ror:')}",
        "names": [{"value": f"Title {n}", "types": ["ror_display", "label"]}],
        "types": ["funder" if prefix == "10.5555" else "company"],
        "status": status,
        "admin": {"last_modified": {"date": day}},
    }


SERVICES = {
    "crossref": (Crossref, work, {"products": "prefix:10.5555"}),
    "datacite": (DataCite, dataset, {"products": "prefix:10.5555"}),
    "openalex": (OpenAlex, alex, {"products": "doi_starts_with:10.5555"}),
    "ror": (Ror, organisation, {"organisations": "types:funder"}),
}
every_service = pytest.mark.parametrize("name", SERVICES)
DOWN = Reply(b"<html>Gateway Time-out</html>", 504)


@pytest.fixture
def connect(site, serve):
    """45 records pass the filter, in three pages, and three do not."""

    def connect(name, records=None, harvest=None, profile=None, **options):
        kind, make, usual = SERVICES[name]
        if records is None:
            records = [*map(make, range(45)), *(make(n, prefix="10.9999") for n in range(90, 93))]
        server = serve(service := kind(records, **options))
        site.set(limits={"attempts": 2})
        profile = {"extends": name, "page_size": 20} | (profile or {})
        site.source("a", api=server.url, profile=profile, harvest=harvest or usual)
        return service, server

    return connect


def harvested(site, **options):
    """The status, and the numbers in the titles."""
    status, text = site.harvest(**options).sources["a"].status, json.dumps(site.entities())
    return status, [n for n in range(100) if f'"Title {n}"' in text]


def failure(site):
    report = site.harvest().sources["a"]
    assert report.status == "failed"
    return report.detail


def walk_in_full(site):
    site.source("a", **site.settings["sources"]["a"] | {"full_every": 0})


def on_request(server, number, act):
    """`act` gets the usual reply to that request from now, and may give another."""
    respond, at = server.respond, len(server.requests) + number

    def changed(request):
        reply = respond(request)
        return (act(reply) if len(server.requests) == at else None) or reply

    server.respond = changed


ALL = list(range(45))


@every_service
def test_a_filtered_listing_comes_whole_and_can_be_read_again_offline(site, connect, name):
    _, server = connect(name)
    assert harvested(site) == ("updated", ALL)
    assert len(server.requests) == (4 if name == "openalex" else 3)
    server.requests.clear()
    assert harvested(site, offline=True) == ("unchanged", ALL)
    assert not server.requests


@every_service
def test_a_harvest_that_broke_off_goes_on_at_its_page(site, connect, name):
    _, server = connect(name)
    server.faults.extend([None, None, DOWN, DOWN])
    assert "504" in failure(site)
    broke_at = server.targets[-1]
    server.requests.clear()
    assert harvested(site) == ("updated", ALL)
    assert server.targets[0] == broke_at


@every_service
def test_what_is_deleted_or_leaves_the_filter_goes_with_the_next_full_pass(site, connect, name):
    service, _ = connect(name)
    site.harvest()
    del service.records[0]
    if name in ("openalex", "ror"):  # at the others, the prefix is part of the id
        service.records[0] = SERVICES[name][1](1, prefix="10.9999")
    else:
        del service.records[0]
    walk_in_full(site)
    assert harvested(site) == ("updated", ALL[2:])


@pytest.mark.parametrize("name", ["crossref", "datacite", "ror"])
def test_only_changes_are_asked_for_where_that_is_free(site, connect, name):
    service, server = connect(name)
    site.harvest()
    make = SERVICES[name][1]
    service.records[0:1] = [make(50, TODAY), make(95, TODAY, prefix="10.9999")]
    server.requests.clear()
    assert harvested(site) == ("updated", [*ALL, 50])
    assert len(server.requests) == 1


@pytest.mark.parametrize("name", ["crossref", "datacite", "openalex"])
def test_records_that_come_behind_the_cursor_do_not_make_a_walk_incomplete(site, connect, name):
    make = SERVICES[name][1]
    service, server = connect(name, map(make, ALL[1:]))
    on_request(server, 1, lambda _: service.records.append(make(0)))
    assert harvested(site) == ("updated", ALL[1:])


@every_service
def test_an_answer_that_is_no_list_deletes_nothing(site, connect, name):
    _, server = connect(name)
    site.harvest()
    server.faults.append(Reply({"hello": "world"}))
    assert "is no list" in failure(site)
    assert len(site.entities("product", "organisation")) == 45


def test_crossref_gets_every_parameter_again_with_a_fixed_upper_date(site, connect):
    service, server = connect("crossref")
    on_request(server, 1, lambda _: service.records.append(work(99, "2999-01-01")))
    assert harvested(site) == ("updated", ALL)
    [(wanted, rows)] = {(each.params["filter"], each.params["rows"]) for each in server.requests}
    assert (wanted.rpartition(":")[0], rows) == ("prefix:10.5555,until-index-date", "20")


def test_crossref_gets_no_second_upper_date_as_it_would_take_either(site, connect):
    connect("crossref", [work(1), work(2, TODAY)], {"products": "prefix:10.5555,until-index-date:2010"})
    assert harvested(site) == ("updated", [1])


def test_a_recorded_crossref_harvest_names_no_day(site, connect, tmp_path):
    _, server = connect("crossref")
    with site.open(record=tmp_path / "cassette") as federation:
        assert federation.harvest().complete
    assert {each.params["filter"] for each in server.requests} == {"prefix:10.5555"}


def test_crossrefs_old_cursor_is_one_token_for_every_page(site, connect):
    _, server = connect("crossref", scrolls=True)
    assert harvested(site) == ("updated", ALL)
    assert server.targets[1:] == [server.targets[1]] * 2


@pytest.mark.parametrize("lost", [2, 3])
def test_a_page_that_a_retry_skipped_under_the_old_cursor_is_made_up_for(site, connect, lost):
    _, server = connect("crossref", scrolls=True)
    on_request(server, lost, lambda _: DOWN)
    assert harvested(site) == ("updated", ALL)


def test_a_cursor_that_crossref_calls_invalid_is_not_the_end(site, connect):
    service, server = connect("crossref", scrolls=True)
    on_request(server, 2, lambda _: service.open_scrolls.clear())
    assert harvested(site) == ("updated", ALL)
    assert [each.params["cursor"] == "*" for each in server.requests] == [True, False, False, True, False, False]


def test_a_crossref_cursor_that_expired_between_runs_is_begun_again(site, connect):
    service, server = connect("crossref", scrolls=True)
    server.faults.extend([None, DOWN, DOWN])
    failure(site)
    service.open_scrolls.clear()
    assert harvested(site) == ("updated", ALL)


def test_a_doi_that_became_an_alias_goes_without_a_further_pass(site, connect):
    service, server = connect("crossref")
    site.harvest(), site.harvest()
    service.records[1]["aliases"] = [service.records.pop(0)["DOI"]]
    walk_in_full(site)
    server.requests.clear()
    assert harvested(site) == ("updated", ALL[1:])
    assert server.targets.count(server.targets[0]) == 1


@pytest.mark.parametrize(
    ("name", "words"), [("crossref", "filter-not-available"), ("openalex", "colour is not a valid field")]
)
def test_a_filter_that_the_service_refuses_fails_in_its_words(site, connect, name, words):
    connect(name, harvest={"products": "colour:red"})
    assert words in failure(site)


def test_datacites_link_drops_the_filter_so_only_its_cursor_is_used(site, connect):
    person = orcid(1).removeprefix("orcid:")
    creators = [{"name": "Exemplo, Ana", "nameIdentifiers": [{"nameIdentifier": f"https://orcid.org/{person}"}]}]
    records = [dataset(n, creators=creators if n < 45 else []) for n in range(60)]
    _, server = connect("datacite", records, {"products": f"user-id={person}&resource-type-id=dataset"})
    assert harvested(site) == ("updated", ALL)
    assert {(each.params["affiliation"], each.params["publisher"]) for each in server.requests} == {("true", "true")}


def test_datacites_query_is_kept_whole_beside_the_date_of_changes(site, connect):
    query = 'titles.title:"Title 1, R&D=x" OR language:nl'
    _, server = connect("datacite", harvest={"products": f"query={query}"})
    site.harvest(), site.harvest()
    first, second = (each.params["query"] for each in server.requests)
    assert (first, second.partition("[")[0]) == (query, f"({query}) AND updated:")


@pytest.mark.parametrize(("times", "status", "got"), [(1, "updated", 45), (99, "incomplete", 20)])
def test_a_datacite_cursor_that_silently_starts_again(site, connect, times, status, got):
    service, server = connect("datacite")

    def forgetful(request):
        if 1 < len(server.requests) <= 1 + times:
            request = type(request)(**vars(request) | {"target": server.targets[0]})
        return service(request)

    server.respond = forgetful
    found = harvested(site)
    assert (found[0], len(found[1])) == (status, got)


@pytest.mark.parametrize("is_member", [False, True])
def test_a_withdrawn_doi_goes_even_if_a_member_can_still_see_it(site, connect, is_member):
    service, server = connect("datacite")
    site.harvest(), site.harvest()
    service.records[0]["attributes"]["state"] = "registered"
    server.respond = lambda asked: (
        {"data": service.records[0]} if is_member and asked.path.endswith("w0") else service(asked)
    )
    walk_in_full(site)
    server.requests.clear()
    assert harvested(site) == ("updated", ALL[1:])
    assert [each.params["state"] for each in server.requests if each.path == "/dois"] == ["findable"] * 3


def test_openalex_is_asked_for_the_works_that_it_hides(site, connect):
    connect("openalex", [alex(1), alex(2, is_xpac=True)])
    assert harvested(site) == ("updated", [1, 2])


def test_a_work_whose_authors_a_list_has_cut_is_looked_up_again(site, connect):
    def authors(count):
        return [{"author": {"id": f"https://openalex.org/A{n + 1}", "display_name": f"A {n}"}} for n in range(count)]

    _, server = connect("openalex", [alex(1, authorships=authors(130)), alex(2, authorships=authors(99))])
    site.harvest()
    assert sorted(len(each["contributions"]) for each in site.entities("product")) == [99, 130]
    assert [each.path for each in server.requests if each.path != "/works"] == ["/works/W101"]


def test_openalex_is_asked_for_changes_only_by_those_who_pay(site, connect):
    service, server = connect("openalex", profile={"changed_since": "from_updated_date"})
    site.harvest()
    server.requests.clear()
    assert "from_updated_date needs a paid plan" in failure(site)
    assert len(server.requests) == 1
    service.paid, service.records[0] = True, alex(50, TODAY)
    assert harvested(site) == ("updated", [*ALL, 50])


def test_a_spent_budget_is_left_alone_and_the_walk_goes_on_the_next_day(site, connect):
    service, server = connect("openalex", budget=2)
    assert "7200 s" in failure(site)
    assert "not asked for another" in failure(site)
    assert len(server.requests) == 3
    for pause in (site.store / "quotas").iterdir():
        pause.write_text(json.dumps(json.loads(pause.read_text()) | {"began": 1}))
    service.budget = 2
    assert harvested(site) == ("updated", ALL)


@pytest.mark.parametrize("merged", [{}, {"W100": "W101"}], ids=["404", "301"])
def test_a_merged_work_goes_without_the_cost_of_a_further_pass(site, connect, merged):
    service, server = connect("openalex", merged=merged)
    site.harvest()
    del service.records[0]
    server.requests.clear()
    assert harvested(site) == ("updated", ALL[1:])
    assert server.targets.count(server.targets[0]) == 1


def test_rors_error_with_the_status_of_a_success_deletes_nothing(site, connect):
    _, server = connect("ror")
    site.harvest()
    server.faults.append(Reply({"errors": ["string 'colour' contains an illegal field name"]}))
    assert "illegal field name" in failure(site)
    assert len(site.entities("organisation")) == 45


@pytest.mark.parametrize(
    ("typed", "numbers"),
    [
        ("types:funder", [1, 2, 3]),
        ("types:funder,status:active", [1]),
        ("filter=types:funder&query.advanced=status:inactive", [2]),
    ],
)
def test_ror_lists_every_status_unless_the_filter_names_one(site, connect, typed, numbers):
    records = [organisation(n, status=each) for n, each in enumerate(["active", "inactive", "withdrawn"], 1)]
    connect("ror", records, {"organisations": typed})
    assert harvested(site) == ("updated", numbers)


def test_rors_cap_is_said(site, connect, monkeypatch):
    monkeypatch.setattr("harvester._sources.services.ror._MOST_LISTED", 40)
    connect("ror", last_page=2)
    report = site.harvest().sources["a"]
    assert (report.status, report.records) == ("incomplete", 40)
    assert "of the 45 declared; ROR lists no more than 40 records" in report.detail


@pytest.mark.parametrize(
    ("name", "harvest", "words"),
    [
        ("crossref", ["products"], "set `dump` to a copy of its dump (https://doi.org/10.13003/"),
        ("datacite", {"products": " "}, "datafiles.datacite.org"),
        ("openalex", {"persons": None}, "s3://openalex"),
        ("ror", "organisations", "zenodo"),
        ("crossref", {"persons": "prefix:10.5555"}, "has no persons; it lists products"),
        ("crossref", {"products": "10.5555"}, "not of the form key:value"),
        ("crossref", {"products": "prefix:"}, "not of the form key:value"),
        ("crossref", {"products": "prefix:10.5555,10.9999"}, "would misread '10.5555,10.9999'"),
        ("openalex", {"products": "title.search:salt, pepper"}, "would misread"),
        ("datacite", {"products": "clientid=a.b"}, "client-id"),
        ("datacite", {"products": "ids=10.5555/1"}, "not a filter of this service"),
        ("datacite", {"products": "client-id=a.b&affiliation-id=https://ror.org/x"}, "either 'client-id' or"),
        ("datacite", {"products": "prefix:10.5555,prefix:10.9999"}, "only the last 'prefix'"),
        ("datacite", {"products": "affiliation-id=https://ror.org/x,https://ror.org/y"}, "would misread"),
        ("datacite", {"products": "created:2020-05-01"}, "would misread"),
        ("datacite", {"products": "funder-id=501100000780"}, "would misread"),
        ("ror", {"organisations": "country:NL"}, "not a filter of this service"),
        ("ror", {"organisations": "types:funder,company"}, "would misread"),
    ],
)
def test_no_filter_or_one_that_would_be_misread_is_a_registry_error(site, connect, name, harvest, words):
    _, server = connect(name, harvest=harvest)
    with pytest.raises(RegistryError) as raised:
        site.harvest()
    assert words in str(raised.value)
    assert not server.requests


def test_a_profile_can_lift_one_rule_and_keep_the_others(site, connect):
    lifted = {"filters": {"keys": None}}
    connect("datacite", harvest={"products": "prefix=10.5555,10.1234&colour=red"}, profile=lifted)
    assert harvested(site) == ("updated", ALL)
    connect("datacite", harvest={"products": "colour=red&colour=blue"}, profile=lifted)
    with pytest.raises(RegistryError, match="only the last 'colour'"):
        site.harvest()
