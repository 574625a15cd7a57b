"""The listings' filters, and the headers that browsers need."""

import pytest

from harvester._serve import catalogue
from support.everything import BASE, everything
from support.records import authors, issn, orcid, person, product, record, ror, url
from support.served import app_of, client_of
from support.site import Site


def work(local, year, title, *identifiers, **fields):
    return product(local, *identifiers, title=title, manifestations=[{"dates": {"publication": year}}], **fields)


OTHERS = [
    person("ana2", f"orcid:{orcid(1)}", given_name="Ana", family_name="Šarić"),
    person("jo", given_name="Josiah", family_name="Anand"),
    work("old", "1999", "<i>LOAM</i> of old", "doi:10.5555/old", contributions=authors("ana2")),
    work("new", "2025", "New loam", related_products={"cites": ["old", "https://doi.org/10.5555/outside"]}),
    work("kin", "2010", "Loamy", relevant_organisations=[BASE + "institute"], abstracts={"en": ["<p>Löss, loam</p>"]}),
    # Its two words are in two titles, so it is a candidate for both and no answer.
    work("split", "2030", None, titles={"en": ["Loam"], "de": ["Old"]}),
    record("topic", "boden", labels={"de": "Soil Boden"}),
]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("filtered"))
    site.merge(a=everything(), b=OTHERS)
    return site


@pytest.fixture
def client(site):
    return client_of(app_of(site))


def names(answer):
    return [each["local_identifier"].rpartition("/")[2] for each in answer["@graph"]]


@pytest.mark.parametrize(
    ("listing", "typed", "expected"),
    [
        ("products", "cf.search.title:loam", "split new article old"),
        ("products", "cf.search.title:Old, LOAM", "old"),
        ("products", "cf.search.title:loss", "article"),
        ("products", "cf.search.title_abstract:loam loss", "article kin"),
        ("products", "cf.search.title_abstract:two lines", "article"),
        ("products", f"cf.contributions_orcid:https://orcid.org/{orcid(1)}", "article old"),
        ("products", f"cf.contributions_orcid:{orcid(2)}", ""),
        ("products", f"cf.contributions_aff_ror:{ror(1)}", "article"),
        ("products", f"cf.by:ror:{ror(1)}", "article kin"),
        ("products", f"contributions.by.local_identifier:{url('b', 'ana2')}", "article old"),
        ("products", "cf.year:1999,contributions.by. local_identifier:ana2", "old"),
        ("products", f"contributions.by.identifiers.id:{orcid(1)}", "article old"),
        ("products", "contributions.by.identifiers.scheme:viaf,contributions.by.identifiers.id:17", ""),
        ("products", f"contributions.declared_affiliations.identifiers.value:{ror(1)}", "article"),
        ("products", "cf.cites:old", "new"),
        ("products", "cf.cites:local:old", "new"),
        ("products", "cf.cites:nothing", ""),
        ("products", "cf.cites_doi:10.5555/OLD", "new"),
        ("products", "cf.cites_doi:10.5555/outside", "new"),
        ("products", f"cf.cited_by:{url('b', 'new')}", "old"),
        ("products", "cf.cited_by_doi:10.5555/loam", "data"),
        ("products", "funding.identifiers.id:10.5555/grant", "article"),
        ("products", f"funding.identifiers.id:{ror(1)}", ""),
        ("products", f"cf.funded_by:https://ror.org/{ror(1)}", "article"),
        ("products", f"cf.in:{issn(2)}", "article"),
        ("products", "cf.in:opendoar:12", "article"),
        ("products", "cf.year:2010-2024", "article kin"),
        ("products", "cf.year:2025-", "split new"),
        ("products", "cf.year:-2009", "old"),
        ("products", "cf.search.title:loam,identifiers.scheme:doi", "article old"),
        ("products", "cf.search.title:loam,identifiers.id:17,cf.year:2024", "article"),
        ("persons", "cf.search.name:saric ana", "ana"),
        ("persons", "cf.search.name:tagger", "tagger"),
        ("persons", "cf.search.family_name:Ana,cf.search.given_name:Jos", "jo"),
        ("persons", "cf.search.given_name:ana", "ana"),
        ("persons", f"affiliations.affiliation.local_identifier:{BASE}institute", "ana"),
        ("organisations", "cf.search.name:soil", "institute"),
        ("venues", f"cf.search.name:soil,cf.by:{orcid(1)}", "journal"),
        ("datasources", "cf.search.name:soil", "repository"),
        ("topics", "cf.search.labels:soil,cf.search.language:de", "boden"),
        ("grants", "cf.search.title:soil,cf.search.title_abstract:digging,cf.year:2020", "grant"),
        ("grants", f"funding_agency.identifiers.value:{ror(1)},beneficiaries.identifiers.value:{ror(1)}", "grant"),
        ("grants", "cf.duration.start.from:2020-01-01,cf.duration.start.to:2020-01-01T00:00:00Z", "grant"),
        ("grants", "cf.duration.start.from:2020-01-02", ""),
    ],
)
def test_a_filter_gives_its_matches_newest_first(client, listing, typed, expected):
    answer = client.get(f"/{listing}", params={"filter": typed}).json()
    assert names(answer) == expected.split()
    assert answer["meta"]["part_of"]["total_items"] == len(expected.split())


@pytest.mark.parametrize(("most_checked", "total"), [(2000, 1), (1, 2)])
def test_paging_gives_each_match_once_and_no_mere_candidate(client, monkeypatch, most_checked, total):
    monkeypatch.setattr(catalogue, "MOST_CHECKED", most_checked)
    pages = [client.get("/products?filter=cf.search.title:old loam&page_size=1").json()]
    while following := pages[-1]["meta"].get("next_page"):
        pages.append(client.get(following["local_identifier"]).json())
    assert [name for page in pages for name in names(page)] == ["old"]
    assert pages[0]["meta"]["part_of"]["total_items"] == total


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        ("/persons?filter=cf.cites:x", "'cf.cites' is not implemented"),
        ("/products?filter=cf.search.title:loam,cf.colour:red", "'cf.colour' is not implemented"),
        ("/products?filter=cf.search.title:", "needs exactly one value"),
        ("/products?filter=cf.search.title:!!", "from 1 to 100 words"),
        ("/products?filter=identifiers.id:1,identifiers.value:2", "needs exactly one value"),
        ("/products?filter=cf.contributions_orcid:0000-0002-1825-0098", "not a valid orcid"),
        ("/products?filter=funding.identifiers.scheme:doi", "only together with funding.identifiers.id"),
        *((f"/products?filter=cf.year:{each}", "not a year") for each in ("2024-2020", "-", "20202024", "new")),
        ("/grants?filter=cf.duration.start.to:2020-13-01", "not a date"),
    ],
)
def test_a_bad_filter_is_refused_with_its_cause(client, target, cause):
    response = client.get(target)
    assert response.status_code == 422
    assert cause in response.json()["detail"]


def test_any_web_page_may_read_but_not_write(client):
    origin = {"Origin": "https://app.example.org"}
    for target in ("/products", "/products?page=0"):
        assert client.get(target, headers=origin).headers["Access-Control-Allow-Origin"] == "*"
    for method, status in (("GET", 200), ("DELETE", 400)):
        asking = {"Access-Control-Request-Method": method, "Access-Control-Request-Headers": "authorization"}
        assert client.options("/products", headers=origin | asking).status_code == status
    assert set(client.post("/products").headers["Allow"].split(", ")) == {"GET", "HEAD"}


def test_answers_are_gzipped_only_for_those_who_ask(client):
    packed, plain = (client.get("/products", headers={"Accept-Encoding": each}) for each in ("gzip", "identity"))
    assert (packed.headers["Content-Encoding"], plain.headers.get("Content-Encoding")) == ("gzip", None)
    assert packed.content == plain.content
