"""The pages in Chromium, on a desk and on a phone, over real records and hostile ones."""

import json
import os
import re
import shutil
from urllib.parse import urlencode

import pytest
from playwright.sync_api import sync_playwright

from support.native import real_files
from support.pages import ARABIC, CROWD, HOSTILE, NOT_LINKS, first_source
from support.records import url
from support.site import Site

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
DESK, PHONE = {"width": 1200, "height": 800}, {"width": 320, "height": 640}

#: Opens all that is folded, and lists what a reader would suffer from.
FAULTS = """() => {
    const all = selector => [...document.querySelectorAll(selector)], root = document.documentElement;
    all("details").forEach(each => each.open = true);
    const levels = all("h1, h2, h3").map(each => +each.tagName[1]);
    return Object.entries({
        "scrolls sideways": root.scrollWidth > root.clientWidth,
        "has no style": getComputedStyle(document.body).margin !== "0px",
        "has not one h1": all("h1").length !== 1,
        "skips a level of heading": levels.some((level, at) => level > (levels[at - 1] ?? 0) + 1),
        "has a link without text": all("a").some(each => !each.textContent.trim()),
        "has a link that is not http(s)": all("a").some(each => !/^https?:$/.test(each.protocol)),
        "has a control without a label":
            all("input:not([type=hidden]), select").some(each => !each.labels.length && !each.ariaLabel),
        "has a provider's element": all("body :is(script, style, img, svg, i, sub, sup)").length > 0,
        "has a handler": all("*").some(each => each.getAttributeNames().some(name => name.startsWith("on"))),
        "ran a script": "broken" in window,
    }).filter(([_, found]) => found).map(([fault]) => fault);
}"""

#: The least contrast of any text with what is behind it, as WCAG defines it.
CONTRAST = """() => {
    const luminance = colour => colour.match(/[\\d.]+/g).slice(0, 3).map(each => each / 255)
        .map(each => each <= 0.04045 ? each / 12.92 : ((each + 0.055) / 1.055) ** 2.4)
        .reduce((sum, each, at) => sum + each * [0.2126, 0.7152, 0.0722][at], 0.05);
    const behind = element => {
        const colour = getComputedStyle(element).backgroundColor;
        return colour === "rgba(0, 0, 0, 0)" ? behind(element.parentElement) : colour;
    };
    return Math.min(...[...document.querySelectorAll("body *:not(option)")].map(element => {
        const ratio = luminance(getComputedStyle(element).color) / luminance(behind(element));
        return Math.max(ratio, 1 / ratio);
    }));
}"""


@pytest.fixture(scope="module")
def chromium():
    names = (
        [os.environ["SKG_BROWSER"]]
        if "SKG_BROWSER" in os.environ
        else ["chromium", "chromium-browser", "google-chrome"]
    )
    if path := next(filter(None, map(shutil.which, names)), None):
        return path
    give_up = pytest.fail if os.environ.get("SKG_REQUIRE_BROWSER") else pytest.skip
    return give_up(f"no browser: {names[0]} is not on PATH; SKG_BROWSER can name one")


@pytest.fixture(scope="module")
def address(chromium, shared, tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("browsed"))
    for service in ("crossref", "datacite", "openalex", "ror"):
        packed = b"".join(path.read_bytes() for path in real_files(shared, service))
        site.dump(service, packed, f"{service}.jsonl.gz", profile=service)
    site.dump("a", list(first_source()))
    assert site.harvest().complete
    with site.spawn("serve", "--port", 0, "--json") as process:
        yield json.loads(process.stdout.readline())["url"]
        process.terminate()


@pytest.fixture(scope="module")
def browser(chromium, address):
    """After `address`, as nothing can be harvested in a thread where Playwright's event loop runs."""
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium, args=FLAGS) as browser:
        yield browser


@pytest.fixture
def tab(browser, address):
    """Opens one. It may ask the server for pages, and for nothing else."""
    opened, requests = [], []

    def tab(viewport, **options):
        opened.append(page := browser.new_page(base_url=address, viewport=viewport, **options))
        page.set_default_timeout(20_000)
        page.on("request", lambda request: requests.append((request.resource_type, request.url.startswith(address))))
        return page

    yield tab
    for page in opened:
        page.close()
    assert set(requests) == {("document", True)}


def heading(page):
    faults, text = page.evaluate(f"[({FAULTS})(), document.querySelector('h1').innerText]")
    assert faults == [], page.url
    return text


def follow(page, selector):
    with page.expect_navigation():
        page.locator(selector).first.click()
    return heading(page)


def view(page, identifier):
    assert page.goto("/view?" + urlencode({"id": identifier})).ok
    return heading(page)


def test_a_reader_without_javascript_goes_from_a_search_to_a_work_its_author_and_its_json(tab):
    page = tab(DESK, java_script_enabled=False)
    page.goto("/")
    page.get_by_label("Words, or an identifier").fill("arabidopsis HISTOLOGY")
    page.get_by_label("Year").fill("2014")
    assert re.fullmatch("[0-9] works? for “arabidopsis HISTOLOGY”", follow(page, "button"))
    title = follow(page, "li:has-text('10.7554/elife.01567') h2 a")
    assert title.startswith("Automated quantitative histology reveals vascular morphodynamics")
    people = ["Martial Sankar", "Kaisa Nieminen", "Laura Ragni", "Ioannis Xenarios", "Christian S Hardtke"]
    assert page.locator("#people a").all_inner_texts() == people
    assert page.locator("#values div:has(> dt:has-text('Titles')) .source").all_inner_texts() == [
        "crossref",
        "openalex",
    ]
    assert follow(page, "#people a") == people[0]
    assert follow(page, "#works h3 a:has-text('Automated')") == title
    with page.expect_navigation() as navigation:
        page.get_by_role("link", name="JSON").click()
    assert navigation.value.json()["@graph"][0]["titles"]["en"] == [title]
    page.goto(page.url.removesuffix("?format=json"))
    assert heading(page) == title


def test_real_entities_of_every_kind_fit_a_phone(tab):
    page = tab(PHONE)
    page.goto("/")
    assert heading(page) == "Search the graph"
    lists = page.locator(".tiles a").evaluate_all("links => links.map(each => each.href)")
    assert len(lists) == 7
    for each in lists:
        page.goto(f"{each}&page=2")
        assert heading(page)[0].isdigit()
        name, target = page.evaluate("const link = document.querySelector('h2 a'); [link.innerText, link.href]")
        page.goto(target)
        assert heading(page) == name
    assert page.goto("/no/such/page").status == 404
    assert heading(page) == "Nothing is here"


def test_awkward_records_fit_a_phone(tab):
    page = tab(PHONE)
    page.goto("/browse?q=awkward")
    assert heading(page) == "4 works for “awkward”"
    assert view(page, "10.5555/" + "y" * 300).startswith("Awkward zzz")
    assert view(page, url("a", "chinese")).startswith("黄土")
    assert view(page, url("a", "arabic")) == ARABIC
    assert page.locator("h1").evaluate("h1 => [getComputedStyle(h1).direction, h1.lang]") == ["rtl", "ar"]
    page.goto("/view?" + urlencode({"id": url("a", "crowd")}))
    last = page.locator("#people a").last
    assert (last.text_content(), last.is_visible()) == (CROWD[-1], False)
    assert (heading(page), last.is_visible()) == ("Awkward crowd", True)


def test_hostile_text_stays_text_even_without_the_policy(tab):
    page = tab(PHONE, bypass_csp=True)
    assert view(page, url("a", "hostile")).startswith(f"Hostile title {HOSTILE[0]} {HOSTILE[1]}")
    assert all(each in page.locator("#values").inner_text() for each in NOT_LINKS)
    assert follow(page, "#people a").startswith(f"Hostile {HOSTILE[0]}")
    for local in ("hostile-agent", "hostile-topic"):
        assert view(page, url("a", local)).endswith(r"{{ 7 * 7 }} \x1b[31m evil")
    typed = " ".join(HOSTILE[:-1])
    for parameters in ({"q": "hostile"}, {"q": typed}, {"year": typed}, {"by": f"x:{typed}"}):
        page.goto("/browse?" + urlencode(parameters))
        assert heading(page)
        assert page.locator("[name=q]").input_value() == parameters.get("q", "")


def test_text_is_legible_in_both_colour_schemes(tab):
    page = tab(DESK)
    for target in ("/browse?q=university", "/view?id=10.7554/elife.01567"):
        page.goto(target)
        for scheme, paper in (("light", "rgb(255, 255, 255)"), ("dark", "rgb(20, 24, 31)")):
            page.emulate_media(color_scheme=scheme)
            assert page.evaluate("getComputedStyle(document.body).backgroundColor") == paper
            assert page.evaluate(CONTRAST) >= 4.5
