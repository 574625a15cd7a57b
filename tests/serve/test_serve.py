"""`serve`, as a real process, against a second harvester and against the OpenAPI."""

import json
from urllib.parse import quote

import httpx
import jsonschema
import pytest
import yaml

from support.everything import BASE, everything
from support.providers import LISTINGS
from support.records import orcid, product, products, record, url, urls_of, without_sources
from support.site import Site

DIRTY = [
    {"local_identifier": "no type|50", "entity_type": "product", "contributions": [{"rank": "x", "role": "reviewer"}]},
    product(
        "d",
        "shelf:7",
        "doi:10.5555/a#b?c",
        manifestations=[{"biblio": {"pages": {"first": "1"}}, "peer_review": {"status": "no"}}],
    ),
    record("organisation", "shared", country="Serbia", types=["club"]),
    record("datasource", "shared", research_product_types=["research software"]),
    record("grant", "g", titles={"en": ["One", "Two"]}, funded_amount=1.5, duration={"end": "2020"}),
    record("venue", "v", type="blog"),
]


def started(site):
    process = site.spawn("serve", "--port", 0, "--json")
    return process, json.loads(process.stdout.readline())["url"]


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("served"))
    entities = site.merge(a=everything(), b=[product("1", "doi:10.5555/loam"), *products(120), *DIRTY])
    process, address = started(site)
    with process, httpx.Client(base_url=address, trust_env=False) as client:
        yield client, entities
        process.terminate()


def test_a_second_harvester_harvests_the_same_entities(site, served):
    client, entities = served
    site.source("copy", api=str(client.base_url), harvest=list(LISTINGS))
    assert without_sources(site.merge()) == without_sources(entities)


@pytest.mark.parametrize("protocol", ["resolver", "api"])
def test_a_second_harvester_resolves_the_same_entities(site, served, protocol):
    client, entities = served
    site.source("copy", **{protocol: str(client.base_url)})
    by_url = {each: entity for entity in without_sources(entities) for each in urls_of(entity)}
    asked = {"10.5555/loam": BASE + "article", url("b", "1"): BASE + "article", orcid(1): BASE + "ana"}
    asked |= {
        "shelf:7": url("b", "d"),
        "10.5555/a#b?c": url("b", "d"),
        url("b", "no%20type%7C50"): url("b", "no%20type%7C50"),
    }
    for identifier, expected in asked.items():
        resolution = site.resolve(identifier)
        assert without_sources(resolution.matches) == [by_url[expected]]
        assert all(by_url[each["local_identifier"]] == each for each in without_sources(resolution.referenced))
    assert len(site.resolve("10.5555/loam").referenced) >= 7
    assert site.resolve("10.5555/none").sources["copy"].status == "not_found"


def test_answers_validate_against_the_openapi(served, shared):
    client, entities = served
    spec = yaml.safe_load((shared / "spec/openapi.yaml").read_text(encoding="utf-8"))

    def validate(route, target, status=200):
        response = client.get(target)
        schema = spec["paths"][route]["get"]["responses"][str(status)]["content"]["application/json"]["schema"]
        assert response.status_code == status
        jsonschema.Draft202012Validator(schema | {"components": spec["components"]}).validate(response.json())

    for listing in LISTINGS:
        validate(f"/{listing}", f"/{listing}?page_size=1000")
        validate(f"/{listing}", f"/{listing}?page=2&page_size=1")
    for entity in entities[:6] + entities[-15:]:
        listing = entity["entity_type"].replace("agent", "person") + "s"
        validate(f"/{listing}/{{local_identifier}}", f"/{listing}/{quote(entity['local_identifier'], safe='')}")
    validate("/products", "/products?filter=cf.search.title:loam")
    validate("/products", "/products?filter=cf.contributions_aff_country:rs", 422)


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        ("/search/doi:10.5555/LOAM", "article"),
        ("/resolve/local:" + url("b", "1"), "article"),
        ("/products/1", "article"),
        ("/products/" + url("b", "1"), "article"),
        ("/products?filter=identifiers.id:17", "article"),
        ("/products?filter=identifiers.scheme:pmid", "article"),
        ("/products?filter=identifiers.scheme:doi%2Cidentifiers.id:https://doi.org/10.5555/loam", "article"),
        ("/grants?filter=identifiers.value:10.5555/grant", "grant"),
    ],
)
def test_look_ups_and_filters(served, target, expected):
    graph = served[0].get(target).json()["@graph"]
    assert graph[0]["local_identifier"] == BASE + expected
    assert len(graph) == 1 or not target.startswith(("/products", "/grants"))


@pytest.mark.parametrize(
    ("target", "status"),
    [
        *((f"/products?{query}", 422) for query in ("filter=product_type:other", "filter=x", "page=0", "page_size=x")),
        *(("/persons/" + BASE + "article", 404), ("/ships", 404), ("/resolve/doi:10.5555/none", 404)),
        *(("/resolve/nothing", 400), ("/products?run=9", 410), ("/products?page=999999999999", 200)),
    ],
)
def test_refusals(served, target, status):
    assert served[0].get(target).status_code == status
    assert served[0].post(target).status_code == 405


def test_a_new_harvest_is_served_without_a_restart_and_shifts_no_ones_pages(site):
    site.merge(a=products(4))
    process, address = started(site)
    with process, httpx.Client(base_url=address, trust_env=False) as client:
        try:
            following = client.get("/products?page_size=2").json()["meta"]["next_page"]["local_identifier"]
            site.merge(a=products(5, start=1))
            assert client.get("/resolve/doi:10.5555/5").status_code == 200
            assert [each["local_identifier"] for each in client.get(following).json()["@graph"]] == [
                url("a", "p2"),
                url("a", "p3"),
            ]
            busy = site.spawn("serve", "--port", client.base_url.port)
            assert "choose another with --port" in busy.communicate(timeout=60)[1]
        finally:
            process.terminate()
    assert process.returncode == 143
