"""What the pages say, and who gets them. `test_browser.py` has how they look."""

from urllib.parse import quote, urlencode, urljoin

import httpx
import lxml.html
import pytest
from starlette.applications import Starlette
from starlette.routing import Mount

from support.everything import BASE
from support.pages import CROWD, first_source, second_source
from support.records import orcid, products, ror, url
from support.served import app_of, client_of
from support.site import Site
from support.stores import thaw

BROWSER = "text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,image/webp,*/*;q=0.8"
ARTICLE = "/products/" + quote(BASE + "article", safe="")


def browsing(app):
    return client_of(app, headers={"Accept": BROWSER}, follow_redirects=True)


class Page:
    def __init__(self, client, target, status=200):
        self.client, self.response = client, client.get(target)
        assert (self.response.status_code, self.response.headers["content-type"]) == (
            status,
            "text/html; charset=utf-8",
        )
        self.root = lxml.html.fromstring(self.response.text)
        [self.heading] = self.texts("//h1")

    def texts(self, path):
        return [" ".join(each.text_content().split()) for each in self.root.xpath(path)]

    def href(self, text):
        return urljoin(str(self.response.url), self.root.xpath("//a[normalize-space()=$text]/@href", text=text)[0])

    def follow(self, text):
        return Page(self.client, self.href(text))

    @property
    def results(self):
        return self.texts("//ol/li/h2")


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("pages"))
    site.merge(a=list(first_source()), b=list(second_source()))
    return app_of(site)


@pytest.fixture(scope="module")
def client(app):
    with browsing(app) as client:
        yield client


def view(client, local_url):
    return Page(client, "/view?" + urlencode({"id": local_url}))


def search(client, text="", status=200, **more):
    return Page(client, "/browse?" + urlencode({"q": text, **more}), status)


@pytest.mark.parametrize("target", ["/", ARTICLE, "/products/1", "/products/none", "/ships"])
@pytest.mark.parametrize(
    ("accept", "is_page"),
    [
        (BROWSER, True),
        ("TEXT/HTML", True),
        ("application/json;q=0.5, text/html; level=1", True),
        *((each, False) for each in ("", "*/*", "application/json", "text/*", "text/html;q=0", "text/html, */*")),
        ("text/html, application/json", False),
        ("application/ld+json, text/html;q=0.9", False),
        ("text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2", False),  # Java's default
    ],
)
def test_only_a_browser_gets_a_page(client, target, accept, is_page):
    without_accept = client.send(httpx.Request("GET", client.base_url.join(target)))
    response = client.get(target, headers={"Accept": accept})
    assert without_accept.headers["content-type"] == "application/json"
    assert response.status_code == without_accept.status_code
    assert response.text.startswith("<!doctype html>") if is_page else response.content == without_accept.content
    assert "Accept" in response.headers["vary"].split(", ")


@pytest.mark.parametrize("target", ["/products", "/products/", "/list_schemes", "/resolve/doi:10.5555/loam"])
def test_the_other_routes_give_a_browser_json(client, target):
    assert client.get(target).json() == client.get(target, headers={"Accept": "*/*"}).json()


def test_the_home_page_counts_what_the_graph_holds(client):
    home = Page(client, "/")
    assert home.texts("//ul/li")[:2] == ["53 works", "3,003 people"]
    assert home.texts("//tbody/tr[2]/*") == ["b", "2"]
    assert home.follow("1 grant").results == ["Deep soil"]
    assert "default-src 'none'" in home.response.headers["content-security-policy"]


@pytest.mark.parametrize(
    ("typed", "heading"),
    [
        *((each, "Loam and löss") for each in ("10.5555/LOAM", " https://doi.org/10.5555/loam ", "pmid:17", "local:1")),
        (url("b", "1"), "Loam and löss"),
        (orcid(1), "Ana Šarić"),
        (f"https://ror.org/{ror(1)}", "Soil Institute"),
    ],
)
def test_an_identifier_leads_to_its_entity(client, typed, heading):
    assert search(client, typed).heading == heading


@pytest.mark.parametrize(
    ("typed", "more", "results"),
    [
        ("LOSS loam", {}, ["Loam and löss"]),
        ("Clay: 1999", {}, ["Clay: 1999"]),
        ("clay", {"year": "2022-"}, ["Clay: 2024", "Clay: 2023", "Clay: 2022"]),
        ("", {"year": "1980"}, ["Clay: 1980"]),
        ("saric", {}, ["Ana Šarić"]),
        ("soil", {"kind": "venue"}, ["Journal of Soil"]),
        ("1990", {"by": orcid(1)}, ["Clay: 1990"]),
        ("https://publisher.example.org/doi/10.5555/loam/full", {}, ["Loam and löss"]),
        ("granite", {}, []),
    ],
)
def test_searches(client, typed, more, results):
    assert search(client, typed, **more).results == results


def test_a_search_counts_each_kind_and_shows_the_title_that_matched(client):
    page = search(client, "soil")
    assert page.texts("//nav/a") == ["Organisations 1", "Grants 1", "Venues 1", "Data sources 1", "Topics 1"]
    assert page.follow("Grants 1").results == ["Deep soil"]
    assert "Also Иловача и лес" in search(client, "иловача").texts("//ol//p")


def test_an_identifier_that_finds_nothing_says_why(client):
    assert "check digit" in search(client, "0000-0002-1825-0098").texts("//main")[0]
    page = search(client, "10.5555/absent")
    assert "Nothing in this graph has the identifier doi:10.5555/absent." in page.texts("//p")
    assert page.follow("Works citing it: 45").heading == "45 works citing doi:10.5555/absent"


def test_paging_gives_each_result_once_newest_first(client):
    pages = [view(client, BASE + "article").follow("All 45 works")]
    while "Next" in pages[-1].texts("//a"):
        pages.append(pages[-1].follow("Next"))
    assert [title for page in pages for title in page.results] == [f"Clay: {year}" for year in range(2024, 1979, -1)]
    assert pages[2].follow("Previous").results == pages[1].results
    assert pages[2].heading == "45 works citing Loam and löss"


@pytest.mark.parametrize(
    ("local", "sections"),
    [
        ("article", ["Cited by 45", "Cites 1"]),
        ("data", ["Cited by 1", "Parts 1", "Related works 1"]),
        ("ana", ["Works 46", "Grants 1", "Venues 1"]),
        ("institute", ["Works 1", "Funded works 1", "People 1", "Grants 1", "Grants awarded 1", "Venues 1"]),
        ("tagger", []),
        *((each, ["Works 1"]) for each in ("grant", "journal", "repository", "soil")),
    ],
)
def test_each_kind_links_to_its_works_and_its_json(client, local, sections):
    page = view(client, BASE + local)
    assert page.texts("//section[ol]/h2") == sections
    assert client.get(page.href("JSON")).json()["@graph"][0]["local_identifier"] == BASE + local


def test_a_page_says_who_gave_each_value_and_what_lost(client):
    page = Page(client, ARTICLE)
    assert page.texts("//div[dt='Product type']/dd") == ["literature Not taken b other", "From a"]
    assert page.texts("//*[@id='values']/dl/div[dt='Identifiers']/dd[2]") == ["From a b"]
    assert page.texts("//*[@id='local-urls']//li") == [BASE + "article", url("b", "1")]
    assert "A record of its own, joined by doi:10.5555/loam" in page.texts("//*[@id='records']//p")
    assert page.href("10.5555/loam") == "https://doi.org/10.5555/loam"


def test_all_authors_are_linked_in_order_and_other_long_lists_are_given_on_request(client):
    page = view(client, url("a", "crowd"))
    assert page.texts("//*[@id='people']//a") == CROWD
    assert page.follow(CROWD[-1]).texts("//ol/li/h3") == ["Awkward crowd"]
    assert len(page.follow("Show the other 2,950").texts("//*[@id='values']//li")) == len(CROWD)


@pytest.mark.parametrize(
    ("target", "status", "words"),
    [
        ("/view", 400, "not an identifier"),
        ("/view?id=10.5555/none", 404, "has the identifier 10.5555/none"),
        ("/persons/1", 404, "No person has"),
        ("/browse?year=soon", 400, "not a year"),
        ("/browse?kind=ship", 400, "not a kind"),
        ("/browse?page=0", 400, "whole number"),
        ("/browse?q=clay&page=4", 404, "end at page 3"),
        ("/browse?q=%00!", 400, "no letters"),
        ("/browse?by=ana", 400, "not an identifier"),
        ("/browse?q=" + "a" * 1001, 400, "1,000 characters"),
    ],
)
def test_a_mistake_gets_a_page_that_names_it(client, target, status, words):
    assert words in Page(client, target, status).texts("//p[@class='remark']")[0]


def stripping(prefix, app):
    """A proxy that tells the server nothing of its sub-path."""

    async def proxy(scope, receive, send):
        assert scope["path"].startswith(prefix + "/")
        inner = {name: scope[name][len(prefix) :] for name in ("path", "raw_path")}
        await app(scope | inner, receive, send)

    return proxy


@pytest.mark.parametrize("under", [stripping, lambda prefix, app: Starlette(routes=[Mount(prefix, app)])])
@pytest.mark.parametrize("start", [ARTICLE, "/view?id=local:1", "/browse?q=10.5555/loam"])
def test_links_stay_under_a_sub_path(app, under, start):
    client = browsing(under("/our/graph", app))
    page = Page(client, "/our/graph" + start)
    assert page.href("Research graph") == "http://skg.test/our/graph/"
    assert page.follow("Ana Šarić").follow("All 46 works").follow("Next").results[0] == "Clay: 2005"
    assert client.get(page.href("JSON")).json()["@graph"][0]["local_identifier"] == BASE + "article"


def test_a_new_harvest_shows_at_once_even_after_an_empty_one(site):
    site.merge(a=[])
    client = browsing(app_of(site))
    assert Page(client, "/").texts("//ul/li") == ["Nothing yet."]
    assert [search(client, each).heading for each in ("", "work")] == ["No results", "No results for “work”"]
    site.merge(a=products(2))
    assert search(client, "work").results == ["Work number 0", "Work number 1"]


def test_a_store_of_format_1_has_pages(site):
    thaw(site, 1)
    page = search(browsing(app_of(site)), "loam").follow("Loam and löss")
    assert "Cites 1" in page.texts("//h2")
