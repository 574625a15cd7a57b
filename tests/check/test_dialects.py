"""With no profile, `check` prints one with which `resolve` and `harvest` are right, or says what none can mend."""

import os
import random
import re
from collections import Counter

import pytest
import yaml

from support import dialects, services
from support.mixed import BASE, QUIRKS, Mixed, graph
from support.providers import Api, Resolver
from support.records import authors, issn, orcid, person, product, record, ror

META = "https://w3id.org/oc/meta/"
HARD = "10.5555/a(1)&b"


@pytest.fixture
def adopt(site, serve, run):
    """Does as a user would: checks, pastes the printed block under the source, and names the listings to harvest."""

    def adopt(provider, harvest=None, **settings):
        site.source("a", api=serve(provider).url, **settings)
        ran = run("check", "a")
        assert ran.code in (0, 3), ran.err
        said = " ".join(ran.out.split())
        offered = re.search(r"give the source `(harvest: \[.*?\])`", said)
        site.source(
            "a", **site.settings["sources"]["a"] | ({"harvest": harvest} if harvest else yaml.safe_load(offered[1]))
        )
        block = ran.out.partition("In the registry, under `a`:\n")[2]
        with site.registry.open("a") as registry:
            registry.writelines(f"    {line}\n" for line in block.splitlines())
        return yaml.safe_load(block or "profile:")["profile"], said

    return adopt


def statuses(site, *asked):
    return [site.resolve(each, sources="a").sources["a"].status for each in asked]


def assert_harvests(site, records):
    report = site.harvest()
    assert (report.complete, report.entities) == (True, Counter(each["entity_type"] for each in records)), report


def assert_settled(site):
    assert site.call("check", "a").profile is None


def test_the_specification_needs_no_profile(site, adopt):
    profile, said = adopt(Api(records := graph()))
    assert (profile, "no findings" in said) == (None, True)
    assert statuses(site, "10.5555/w44x", "10.5555/no", orcid(1), "local:p3") == ["found", "not_found", *["found"] * 2]
    assert_harvests(site, records)


@pytest.mark.parametrize("code", [dialects.OpenCitations, dialects.NewerOpenCitations])
def test_opencitations(site, adopt, code):
    records = graph(130, lambda each: META + each)
    profile, _ = adopt(code([*records, hard := product(f"{META}p", f"doi:{HARD}")]))
    assert profile == {"value_pattern": "[^,&]*"}
    asked = "10.5555/w129x", orcid(2), f"issn:{issn(1)}", f"{META}p3", "10.5555/no", HARD
    assert statuses(site, *asked) == [*["found"] * 4, "not_found", "unsupported"]
    assert_harvests(site, [*records, hard])
    assert_settled(site)


def test_openaire(site, adopt):
    records = graph(25, lambda each: f"dedup___::{each}")
    profile, _ = adopt(dialects.OpenAire(records, "token"))
    assert profile.keys() == {"send_scheme", "short_id", "find_filters"}
    assert statuses(site, orcid(1), f"ror:{ror(1)}", "10.5555/no") == ["found", "found", "not_found"]
    resolution = site.resolve("10.5555/w4x")
    assert resolution.matches[0]["contributions"][0]["by"] == resolution.referenced[0]["local_identifier"]
    assert_harvests(site, records)
    persons = {each["local_identifier"] for each in site.entities("person")}
    assert {each["contributions"][0]["by"] for each in site.entities("product")} == persons
    assert_settled(site)


@pytest.mark.parametrize("code", [dialects.Cessda, dialects.NewerCessda])
def test_cessda(site, adopt, code):
    held = [f"10.5555/S{n}" for n in range(160)] + ["https://doi.org/10.5555/u"]
    records = [product(f"https://cdc.example/detail/{n}", f"DOI:{doi}") for n, doi in enumerate(held)]
    records[20:20] = [product(f"https://cdc.example/detail/d{n}", dropped=True) for n in range(9)]
    provider = code(records)
    profile, _ = adopt(provider)
    assert profile.get("values_are_patterns", False) == (code is dialects.Cessda)
    records.append(product("https://cdc.example/detail/new", "DOI:10.5555/a(1)+b"))
    asked = "10.5555/s159", "10.5555/u", "10.5555/a(1)+b", "10.5555/s.59"
    assert statuses(site, *asked) == [*["found"] * 3, "not_found"]
    assert_harvests(site, [each for each in records if "dropped" not in each])
    assert_settled(site)


def test_teslaris(site, adopt):
    works = 130
    records = [
        product(f"(TESLARIS){n}", f"doi:10.5555/{n}", contributions=authors("(TESLARIS)1", "Bo")) for n in range(works)
    ]
    records += [person("(TESLARIS)1", f"orcid:{orcid(1)}"), record("venue", "(TESLARIS)1", title="Soil")]
    profile, said = adopt(dialects.TeslaRis(records))
    assert (profile["first_page"], profile["listings"]["persons"]) == (0, "person")
    assert "No profile setting can mend this: It refuses to filter by a PID" in said
    assert "add `changed_since: dateFrom`" in said
    assert statuses(site, orcid(1), orcid(2), "10.5555/1", "local:(TESLARIS)2") == [
        "found",
        "not_found",
        "unsupported",
        "found",
    ]
    assert_harvests(site, records + [{"entity_type": "agent"}] * works)
    assert statuses(site, "10.5555/1") == ["found"]
    assert_settled(site)


def test_gotriple_and_its_older_envelope(site, adopt):
    more = {"contributions": authors("Exemplo"), "topics": [{"term": "soil"}]}
    profile, said = adopt(dialects.GoTriple([product(f"50|x::{n}", f"doi:10.5555/{n}", **more) for n in range(25)]))
    assert profile.keys() == {"id_pattern"}
    assert "No profile setting can mend this: It ignores the filter by PID" in said
    assert "(envelope)" in said
    assert statuses(site, "10.5555/24") == ["unsupported"]
    assert site.harvest().entities == {"product": 25, "agent": 25, "topic": 25}


def test_doira(site, adopt):
    records = [product(f"https://doi.org/10.5555/a/{n}", title="soil types") for n in range(12)]
    records.append(record("grant", "https://doi.org/10.5555/g"))
    profile, _ = adopt(dialects.Doira(records))
    assert profile["pid_in_path"]
    asked = "10.5555/a/11", "10.5555/g", "10.5555/no", "pmid:1"
    assert statuses(site, *asked) == ["found", "found", "not_found", "unsupported"]
    assert_harvests(site, records)
    assert_settled(site)


@pytest.mark.parametrize(
    ("provider", "kinds", "answers"),
    [
        (dialects.Ehri, ("product", "person", "organisation", "venue"), ["found", "not_found"]),
        (dialects.Bip, ("product",), ["found", "not_found"]),
        (dialects.Clarin, ("product",), ["unsupported"] * 2),
        (dialects.Marketplace, ("product",), ["unsupported"] * 2),
    ],
)
def test_a_provider_that_pages_or_filters_in_its_own_way(site, adopt, provider, kinds, answers):
    _, said = adopt(provider(records := graph(130)))
    assert statuses(site, "10.5555/w129x", "10.5555/no") == answers
    assert "found" in answers or "No profile setting can mend this: It ignores the filter by PID" in said
    assert_harvests(site, [each for each in records if each["entity_type"] in kinds])
    assert statuses(site, "10.5555/w129x") == ["found"]


WORK = {"title": ["Loam"], "type": "journal-article"}
NATIVE = {
    "crossref": (services.Crossref, {"DOI": "10.5555/a", "prefix": "10.5555", **WORK}, "prefix:10.5555"),
    "datacite": (
        services.DataCite,
        {"id": "10.5555/a", "type": "dois", "attributes": {"doi": "10.5555/a", "titles": [{"title": "Loam"}]}},
        "prefix:10.5555",
    ),
    "openalex": (
        services.OpenAlex,
        {"id": "https://openalex.org/W123", "doi": "https://doi.org/10.5555/a", "title": "Loam"},
        "doi_starts_with:10.5555",
    ),
    "ror": (
        services.Ror,
        {"id": f"https://ror.org/{ror(1)}", "names": [{"value": "Loam", "types": ["ror_display"]}], "status": "active"},
        "status:active",
    ),
}


@pytest.mark.parametrize("name", NATIVE)
def test_a_service_that_does_not_speak_skg_if(site, adopt, name):
    provider, held, wanted = NATIVE[name]
    listing, asked = ("organisations", f"ror:{ror(1)}") if name == "ror" else ("products", "10.5555/a")
    profile, said = adopt(provider([held]), {listing: wanted})
    assert (profile, "`harvest` needs a filter" in said) == ({"extends": name}, True)
    assert statuses(site, asked) == ["found"]
    assert_harvests(site, [{"entity_type": listing[:-1]}])
    again = site.call("check", "a", all=True)
    assert (again.profile, again.findings, again.records) == (None, [], 1)


@pytest.mark.parametrize("route", ["resolve", "search"])
def test_a_resolver(site, serve, run, route):
    server = serve(Resolver(graph(2), route))
    site.source("a", api=server.url)
    assert "this is a `resolver`, not an `api`" in " ".join(run("check", "a").out.split())
    site.source("a", resolver=server.url)
    assert (run("check", "a").code, statuses(site, "10.5555/w1x")) == (0, ["found"])


#: Between them they have every quirk.
MIXES = [
    ["singular", "from_zero_mandatory", "counts_uncapped", "id_key", "patterns", "empty_404", "drops"],
    ["typed", "from_zero", "limit", "no_links", "plain", "cuts", "refuses_past_end", "url_only", "drops"],
    ["few_listings", "offsets", "fixed_size", "older_envelope", "needs_scheme", "no_look_up", "drops"],
    ["page_mandatory", "refuses_large", "foreign_links", "value_key", "as_url"],
]


def random_mixes():
    """For scripts/fuzz."""
    rng, count = random.Random(1), int(os.environ.get("ROUNDS", 0))
    return [[rng.choice(line) for line in QUIRKS if rng.random() < 0.55] for _ in range(count)]


@pytest.mark.parametrize("quirks", MIXES + random_mixes(), ids="+".join)
def test_a_mix_of_quirks(site, adopt, quirks):
    spelt = "https://doi.org/{}".format if "as_url" in quirks else str
    records = graph(doi=spelt)
    provider = Mixed(records, quirks)
    adopt(provider)
    records.append(product("late", f"doi:{spelt(HARD)}"))
    assert statuses(site, "10.5555/w44x", orcid(2), "10.5555/no") == ["found", "found", "not_found"]
    assert statuses(site, HARD) == ["unsupported" if "cuts" in quirks else "found"]
    assert statuses(site, "local:p3", f"{BASE}p4") == ["unsupported" if "no_look_up" in quirks else "found"] * 2
    assert statuses(site, f"issn:{issn(1)}") == ["unsupported" if "few_listings" in quirks else "found"]
    listed = [each for each in records if each["entity_type"] in provider.listings.values()]
    assert_harvests(site, [each for each in listed if not provider.is_dropped(each)])
    assert_settled(site)
