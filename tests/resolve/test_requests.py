"""Which listings of an API are asked for a DOI."""

import pytest

from support.providers import Api
from support.records import authors, fabio, issn, person, product, products, record
from support.servers import Reply

DOI = "10.5555/x"
WORK = product("w", f"doi:{DOI}", title="Soil")
LISTINGS = ["/products", "/grants", "/venues", "/datasources"]


def paths(server):
    return [request.path for request in server.requests]


def kinds(resolution):
    return sorted(each["entity_type"] for each in resolution.matches)


def typed(declared):
    return WORK | {"manifestations": [{"type": declared}]}


@pytest.mark.parametrize(
    "work",
    [WORK, typed(fabio("JournalArticle")), typed(fabio("BookChapter")), typed({"labels": {"en": "Data set"}})],
)
def test_a_product_costs_one_request_and_then_none(site, serve, work):
    server = serve(Api([work]))
    site.source("a", api=server.url)
    answers = [site.resolve(DOI, **how) for how in ({}, {}, {"offline": True})]
    assert [(kinds(each), each.complete) for each in answers] == [(["product"], True)] * 3
    assert paths(server) == ["/products"]


def test_what_a_product_refers_to_costs_one_request_each(site, serve):
    work = WORK | {"contributions": authors("ana"), "manifestations": [{"biblio": {"in": "v"}}]}
    server = serve(Api([work, person("ana"), record("venue", "v", name="Soil")]))
    site.source("a", api=server.url)
    assert len(site.resolve(DOI).referenced) == 2
    assert sorted(paths(server)) == ["/persons/ana", "/products", "/venues/v"]


def test_a_list_costs_one_request_for_each_product_and_four_for_what_is_missing(site, serve):
    server = serve(Api(products(3)))
    site.source("a", api=server.url)
    with site.open() as federation:
        answers = federation.resolve_many([f"10.5555/{n}" for n in range(4)])
    assert [each.sources["a"].status for each in answers] == ["found", "found", "found", "not_found"]
    assert sorted(paths(server)) == sorted(["/products"] * 3 + LISTINGS)


@pytest.mark.parametrize(
    ("kind", "doi", "asked"),
    [
        ("grant", DOI, LISTINGS[:2]),
        ("venue", DOI, LISTINGS),
        ("datasource", DOI, LISTINGS),
        ("organisation", "10.13039/501100000780", ["/organisations"]),
    ],
)
def test_the_doi_of_another_kind_is_found(site, serve, kind, doi, asked):
    server = serve(Api([record(kind, "x", f"doi:{doi}")]))
    site.source("a", api=server.url)
    assert (kinds(site.resolve(doi)), paths(server)) == ([kind], asked)


@pytest.mark.parametrize(
    ("work", "kind"),
    [
        (typed(fabio("Book")), "venue"),
        (typed(fabio("AcademicProceedings")), "venue"),
        (typed({"class": "http://purl.org/coar/resource_type/c_0640"}), "venue"),
        (typed({"labels": {"en": "Award"}}), "grant"),
        (product("w", f"doi:{DOI}", f"issn:{issn(1)}"), "venue"),
        (WORK | {"manifestations": [{"biblio": {"in": "x"}}]}, "venue"),
        (WORK | {"product_type": "other"}, "grant"),
        (product("w", "doi:10.17616/r3x", product_type="research data"), "datasource"),
    ],
)
def test_a_product_that_is_also_of_another_kind_is_found_as_both(site, serve, work, kind):
    doi = work["identifiers"][0]["value"]
    site.source("a", api=serve(Api([work, record(kind, "x", f"doi:{doi}")])).url)
    assert kinds(site.resolve(doi)) == sorted(["product", kind])


def test_every_listing_that_a_profile_names_is_asked(site, serve):
    api = Api([WORK, record("venue", "v", f"doi:{DOI}")])
    site.source("a", api=serve(api).url, profile={"schemes": {"doi": ["products", "venues"]}})
    assert kinds(site.resolve(DOI)) == ["product", "venue"]


@pytest.mark.parametrize("broken", LISTINGS)
def test_not_found_needs_the_answer_of_every_listing(site, serve, broken):
    api = Api([])
    site.source("a", api=serve(lambda request: Reply({}, 403) if request.path == broken else api(request)).url)
    assert site.resolve(DOI).sources["a"].status == "failed"
