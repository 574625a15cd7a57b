"""Each profile against a provider that behaves as the real one does, refusals included."""

from datetime import date, timedelta

import pytest

from support import dialects
from support.providers import Api, page
from support.records import authors, issn, orcid, person, product, products, record, ror, urls_of
from support.servers import NOT_FOUND, Reply
from support.site import clusters

META = "https://w3id.org/oc/meta/"


@pytest.fixture
def connect(site, serve):
    def connect(profile, provider, **settings):
        server = serve(provider)
        site.source("a", api=server.url, profile=profile, **settings)
        return server

    return connect


def status(site, asked):
    return site.resolve(asked, sources="a").sources["a"].status


def test_the_specification(site, connect):
    kinds = ("product", "person", "organisation", "grant", "venue", "topic", "datasource")
    records = [record(kind, f"{kind}{n}", product_type="other") for kind in kinds for n in range(11)]
    records += [record("venue", "v", f"issn:{issn(1)}"), record("grant", "g", "doi:10.5555/g")]
    connect("spec", Api(records), harvest=[f"{kind}s" for kind in kinds])
    assert [status(site, each) for each in (f"issn:{issn(1)}", "10.5555/g", "10.5555/no")] == [
        "found",
        "found",
        "not_found",
    ]
    assert site.harvest().complete
    assert len(site.entities()) == len(records)


def test_a_listing_with_a_filter_and_one_with_a_refused_filter(site, connect):
    provider = Api([*products(15), product("d", product_type="research data")])
    connect("spec", provider, harvest={"products": "product_type:research data"})
    site.harvest()
    assert clusters(site.entities()) == [["a/d"]]
    connect("spec", provider, harvest={"products": "colour:red"})
    assert "HTTP 422" in site.harvest().sources["a"].detail


def test_an_api_without_harvest_is_never_crawled(site, connect, run):
    server = connect("spec", Api(products(3)))
    ran = run("harvest")
    assert (ran.code, "nothing to harvest" in ran.err, server.requests) == (2, True, [])


def test_opencitations(site, connect, monkeypatch):
    monkeypatch.setenv("TOKEN", "oc-token")
    works = [product(f"{META}br/{n}", f"doi:10.5555/{n}a", contributions=authors(f"{META}ra/1")) for n in range(200)]
    others = [person(f"{META}ra/1", f"orcid:{orcid(1)}"), record("venue", f"{META}br/0", f"issn:{issn(1)}")]
    server = connect(
        "opencitations",
        dialects.OpenCitations(works + others),
        harvest=["products", "persons", "venues"],
        token_env="TOKEN",
    )
    assert [each["entity_type"] for each in site.resolve("10.5555/7A").referenced] == ["person"]
    assert [status(site, each) for each in (*(f"10.5555/a{c}b" for c in ',&#"\\'), "cordis:1")] == ["unsupported"] * 6
    assert [status(site, each) for each in (f"{META}br/3", f"issn:{issn(1)}", orcid(1))] == ["found"] * 3
    assert server.requests[0].headers["Authorization"] == "oc-token"
    assert site.harvest().entities == {"product": 200, "person": 1, "venue": 1}
    assert site.entities("venue")[0]["local_identifier"] == f"{META}br/0#venue"


def test_opencitations_with_a_space_in_the_filter_and_by_short_id(site, connect):
    works = [product(f"{META}br/{n}", product_type="research data") for n in range(120)]
    connect("opencitations", dialects.OpenCitations(works), harvest={"products": "product_type:research data"})
    assert status(site, "local:br/7") == "found"
    report = site.harvest()
    assert (report.complete, report.entities) == (True, {"product": 120})


def test_cessda_with_a_comma_in_the_filter_a_doi_as_url_and_by_short_id(site, connect):
    works = [
        product(f"https://cdc.example/detail/{n}", f"DOI:https://doi.org/10.5555/{n}", contributions=authors(agent))
        for n, agent in enumerate([{"name": "One, A"}, {"name": "One, B"}])
    ]
    connect("cessda", dialects.Cessda(works), harvest={"products": "contributions.by.name:One, B"})
    assert [status(site, each) for each in ("10.5555/0", "local:0", "local:2")] == ["found", "found", "not_found"]
    site.harvest()
    assert clusters(site.entities("product")) == [["https://cdc.example/detail/1"]]


@pytest.mark.parametrize(("typed", "cause"), [("cf.search.title:R&D", "cannot carry 'R&D'"), ("soil", "key:value")])
def test_a_filter_that_would_be_cut_is_a_registry_error(connect, run, typed, cause):
    connect("opencitations", dialects.OpenCitations([]), harvest={"products": typed})
    ran = run("harvest")
    assert (ran.code, cause in ran.err) == (2, True)


def test_an_api_at_a_wrong_url_has_failed(site, connect):
    connect("spec", lambda _: NOT_FOUND)
    assert status(site, "10.5555/1") == "failed"


def test_a_harvest_quotes_an_error_that_came_as_a_success(site, connect):
    connect("spec", lambda _: {"error": "database unavailable"}, harvest=["products"])
    assert "database unavailable" in site.harvest().sources["a"].detail


def test_openaire(site, connect, monkeypatch):
    monkeypatch.setenv("TOKEN", "right-token")
    work = product("doi_dedup___::1", "doi:10.5555/x", relevant_organisations=["openorgs____::2"])
    provider = dialects.OpenAire(
        [work, record("organisation", "openorgs____::2", f"ror:https://ror.org/{ror(1)}")], "right-token"
    )
    server = connect("openaire", provider, harvest=["products", "organisations"], token_env="TOKEN")
    resolution = site.resolve("10.5555/x")
    assert "filter=identifiers.id:10.5555/x,identifiers.scheme:doi" in server.targets[0]
    organisation = f"{server.url}/organisations/openorgs____::2"
    assert resolution.matches[0]["relevant_organisations"] == [organisation] == urls_of(resolution.referenced[0])
    site.harvest()
    assert site.entities("product")[0]["relevant_organisations"] == [organisation]
    monkeypatch.setenv("TOKEN", "wrong-token")
    assert "check the token" in site.resolve("10.5555/y").sources["a"].detail


def test_cessda(site, connect):
    records = [product("s1?lang=en", "DOI:10.5555/a(1),b"), product("s2", "DOI:10.5555/axb"), product("s3", "FSD:FSD3")]
    provider = dialects.Cessda(records)
    connect("cessda", provider, harvest=["products", "topics"])
    assert [status(site, each) for each in ("10.5555/a(1),b", "10.5555/a.b", "fsd:FSD3", orcid(1))] == [
        "found",
        "not_found",
        "found",
        "unsupported",
    ]
    records += [product(f"d{n}", dropped=True) for n in range(300)] + products(2)
    report = site.harvest().sources["a"]
    assert (report.status, report.records, "5 distinct ids came of the 305" in report.detail) == ("incomplete", 5, True)
    connect({"extends": "cessda", "shortfall": 300}, provider, harvest=["products", "topics"])
    assert site.harvest().complete


def test_teslaris(site, connect):
    work = product(
        "(TESLARIS)1",
        "doi:10.5555/x",
        contributions=authors("(TESLARIS)1", "Bo"),
        manifestations=[{"biblio": {"in": "(TESLARIS)1"}}],
    )
    records = [work, person("(TESLARIS)1", f"orcid:{orcid(1)}"), record("venue", "(TESLARIS)1", title="Soil")]
    records += [product(f"(TESLARIS){n}") for n in range(2, 130)]
    connect("teslaris", dialects.TeslaRis(records), harvest=["products", "persons", "venues"])
    assert [status(site, each) for each in (orcid(1), "10.5555/x", "local:(TESLARIS)2")] == [
        "found",
        "unsupported",
        "found",
    ]
    assert site.harvest().complete
    resolution = site.resolve("10.5555/x")
    assert resolution.sources["a"].status == "found"
    base = "https://cris.example.org/skg-if/(TESLARIS)1"
    assert resolution.matches[0]["contributions"][0]["by"] == f"{base}#person"
    assert sorted(each.get("name", "") for each in resolution.referenced) == ["", "Bo", "Soil"]


def test_a_changed_since_filter_with_overlap_and_a_periodic_full_pass(site, connect):
    provider = dialects.TeslaRis([product(f"(TESLARIS){n}", changed="2001-01-01") for n in range(4)])
    server = connect("teslaris", provider, harvest=["products"])
    site.harvest()
    provider.records[0] = product("(TESLARIS)9", changed=(date.today() - timedelta(1)).isoformat())
    assert site.harvest().entities == {"product": 5}
    assert "dateFrom=" in server.targets[-1]
    site.source("a", **site.settings["sources"]["a"] | {"full_every": 0})
    assert site.harvest().entities == {"product": 4}
    assert "dateFrom=" not in server.targets[-1]


def test_gotriple(site, connect):
    records = [
        product(f"50|x::{n}", f"doi:10.5555/{n}", contributions=authors("Exemplo"), topics=[{"term": "soil"}])
        for n in range(25)
    ]
    server = connect("gotriple", dialects.GoTriple(records), harvest=["products"])
    assert [status(site, each) for each in ("10.5555/3", "10.5555/24")] == ["found", "unsupported"]
    server.requests.clear()
    assert site.harvest().entities == {"product": 25, "agent": 25, "topic": 25}
    assert [each.params["page"] for each in server.requests] == ["1", "2", "3"]


def test_doira(site, connect):
    works = [product(f"https://doi.org/10.5555/a/{n}", title="soil #1 types") for n in range(12)]
    provider = dialects.Doira([*works, record("grant", "https://doi.org/10.5555/g")])
    server = connect("doira", provider, harvest={"products": "cf.search.title:soil #1"})
    assert [status(site, each) for each in ("10.5555/a/3", "10.5555/g", "10.5555/no", "pmid:1")] == [
        "found",
        "found",
        "not_found",
        "unsupported",
    ]
    assert server.targets[0] == "/products/10.5555/a/3"
    assert site.harvest().entities == {"product": 12}


@pytest.mark.parametrize("profile", ["opencitations", "spec"])
def test_the_newer_opencitations_says_not_found_with_a_404_and_a_page(site, connect, profile):
    works = [product(f"{META}br/{n}", f"doi:10.5555/{n}") for n in range(120)]
    connect(profile, dialects.NewerOpenCitations(works), harvest=["products", "grants"])
    assert [status(site, each) for each in ("10.5555/7", "10.5555/no", f"{META}br/no")] == ["found", *["not_found"] * 2]
    report = site.harvest()
    assert (report.complete, report.entities) == (True, {"product": 120})


@pytest.mark.parametrize("code", [dialects.Cessda, dialects.NewerCessda])
def test_a_doi_is_found_in_both_versions_of_cessda(site, connect, code):
    held = ["10.5555/AB-1.2", "10.5555/a(1)[2]+b", "10.5555/a(b", "https://doi.org/10.5555/u(1)", "10.5555/v1x2"]
    connect("cessda", code([product(f"s{n}", f"DOI:{doi}") for n, doi in enumerate(held)]))
    assert {status(site, each) for each in held} == {"found"}
    assert {status(site, each) for each in ("10.5555/v1.2", "10.5555/no(1)")} == {"not_found"}


def test_the_newer_cessda_has_persons_and_takes_no_comma(site, connect):
    connect("cessda", dialects.NewerCessda([person("1", f"orcid:https://orcid.org/{orcid(1)}")]))
    assert [status(site, each) for each in (orcid(1), orcid(2), "10.5555/a,b")] == ["found", "not_found", "unsupported"]


@pytest.mark.parametrize(
    ("profile", "provider", "far_down"),
    [
        ("spec", dialects.Ehri, "unsupported"),
        ("ehri", dialects.Ehri, "found"),
        ("spec", dialects.Clarin, "unsupported"),
        ("clarin", dialects.Clarin, "unsupported"),
        ("spec", dialects.Bip, "unsupported"),
        ("bip", dialects.Bip, "found"),
        ("spec", dialects.Marketplace, "unsupported"),
        ("sshoc", dialects.Marketplace, "unsupported"),
    ],
)
def test_a_provider_that_pages_or_filters_in_its_own_way(site, connect, profile, provider, far_down):
    connect(profile, held := provider(products(200)), harvest=["products"])
    assert status(site, "10.5555/199") == far_down
    assert site.harvest().entities == {"product": 200}
    held.records = held.records[:150] + held.records[151:]
    report = site.harvest()
    assert (report.complete, report.entities) == (True, {"product": 199})


def test_the_context_inside_bips_results_is_used(site, connect):
    connect("bip", dialects.Bip(products(1)), harvest=["products"])
    assert site.resolve("10.5555/0").matches[0]["local_identifier"] == "https://bip.example.org/p0"
    site.harvest()
    assert clusters(site.entities()) == [["https://bip.example.org/p0"]]


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        ({"total": 120, "results": products(50)}, "unsupported"),
        ({"@graph": products(50)}, "unsupported"),
        ({"total": 3, "results": products(3)}, "not_found"),
        (page([], 900, "?page=2"), "failed"),
        (Reply(page([], 0), 404), "not_found"),
        (Reply({"results": []}, 404), "not_found"),
        (Reply(b"<html><title>Just a moment...</title>", 404), "failed"),
        ({"@graph": [], "error": "the index is down"}, "failed"),
        ({"errors": ["bad query"]}, "failed"),
    ],
)
def test_not_found_needs_proof(site, connect, answer, expected):
    connect({"listings": ["products"]}, lambda _: answer)
    assert status(site, "10.5555/x") == expected
