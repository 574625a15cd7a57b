"""Damaged identifiers: in records, typed, in lists, and in older stores."""

from urllib.parse import unquote

import pytest

from harvester import IdentifierError
from harvester._cli.lists.reading import read_id_list
from harvester._identifiers.as_sent import mend_stored
from harvester._identifiers.guesses import readings
from harvester._identifiers.pids import pid
from harvester._identifiers.query import parse_query
from harvester._read.crosswalks.reader import ServiceReader
from harvester._read.settings import ReadSettings
from support.memory import linked_in_memory, read
from support.providers import Resolver
from support.records import lines, product, record, short, url
from support.site import Site, clusters

SICI = "10.5555/(sici)1(1996)7:8<17::aid-c2>3.0.co;2-#"
ORCID = "0000-0002-1825-0097"
CERTAIN = [
    ("doi", "https://doi.org/https://doi.org/10.5555/x", "10.5555/x"),
    ("doi", "https://doi.org/doi:10.5555/x", "10.5555/x"),
    ("doi", "doi: DOI: http://dx.doi.org/doi.org/10.5555/x", "10.5555/x"),
    ("doi", "https://doi.org/https%3A%2F%2Fdoi.org%2F10.5555%2Fx", "10.5555/x"),
    ("doi", "https:/doi.org//10.5555/x", "10.5555/x"),
    ("doi", r"10.5555/a\_b", "10.5555/a_b"),
    ("doi", r"10.5555/a{\_}b{\textless}1{\textgreater}", "10.5555/a_b<1>"),
    ("doi", "https://doi.org/10.5555/a%5C_b", "10.5555/a_b"),
    ("doi", "10.5555/1&lt;2:A&amp;gt;2.0.CO;2", "10.5555/1<2:a>2.0.co;2"),
    ("doi", "https://doi.org/10.5555/a&#x2F;b", "10.5555/a/b"),
    ("doi", "\u200e10.\u200b5555/\u00adx\u2060", "10.5555/x"),
    ("doi", "https://doi.org/10.5555/x?via=ihub#top", "10.5555/x"),
    ("pmid", "26978244.0", "26978244"),
    ("pmid", "PMID: pmid:26978244.", "26978244"),
    ("pmid", "https://pubmed.ncbi.nlm.nih.gov/26978244/?from=search", "26978244"),
    ("pmcid", "PMCPMC4792175", "PMC4792175"),
    ("orcid", f"https://orcid.org/https://orcid.org/{ORCID}?lang=en", ORCID),
    ("orcid", f"{ORCID}\u200e", ORCID),
    ("ror", "https://ror.org/https://ror.org/05gq02987", "05gq02987"),
    ("handle", r"https://hdl.handle.net/20.500.1/a\_b?show=full", "20.500.1/a_b"),
    ("arxiv", "https://arxiv.org/abs/arXiv:2101.00001v2?context=cs", "2101.00001"),
    ("fundref", "10.13039/10.13039/501100000780", "501100000780"),
]


@pytest.mark.parametrize(("scheme", "sent", "clean"), CERTAIN)
def test_certain_damage_is_mended_on_reading_typing_and_in_lists(scheme, sent, clean):
    [mended] = read([product("1", f"{scheme}:{sent}")])
    assert mended.data["identifiers"] == [{"scheme": scheme, "value": clean}]
    assert mended.as_sent == [("identifiers", sent)]
    [listed] = read_id_list(f'title,{scheme}\nSoil,"{sent}"\n'.encode(), "list.csv").ids
    assert parse_query(listed).pid.name == parse_query(f"{scheme}:{sent}").pid.name == f"{scheme}:{clean}"


@pytest.mark.parametrize("doi", [SICI, "10.5555/1<??::aid-2>3", "10.5555/r&d;2", "10.5555/a+", "10.5555/a(1)"])
def test_an_odd_but_real_doi_is_left_alone(doi):
    assert pid("doi", doi).value == pid("doi", f"https://doi.org/{doi}").value == doi
    assert len(readings(parse_query(doi))) == 1


@pytest.mark.parametrize("extra", [{}, {"own_field": 1}], ids=["plain", "general"])
def test_explain_shows_what_was_sent(site, run, extra):
    site.merge(a=[product("1", "doi:10.5555/a\\_b\u200b", "pmid:7.0", **extra)], b=[product("2", "doi:10.5555/A_B")])
    [found] = site.call("explain", "10.5555/a_b")
    assert [[value for _, value in each.as_sent] for each in found.members] == [["10.5555/a\\_b\u200b", "7.0"], []]
    assert "identifiers was sent as 7.0" in run("explain", "pmid:7").out


def test_a_crosswalk_mends_and_keeps_what_was_sent():
    sent = f"https://orcid.org/https://orcid.org/{ORCID}"
    work = {"DOI": "10.5555/x", "type": "journal-article", "author": [{"family": "Ray", "ORCID": sent}]}
    reader = ServiceReader(ReadSettings(url("a", ""), service="crossref"))
    own, author = reader.records(lines([work | {"reference": [{"DOI": "10.5555/1&lt;2&gt;3"}]}]))
    assert (author.data["identifiers"][0]["value"], author.as_sent) == (ORCID, [("identifiers", sent)])
    assert own.data["related_products"]["cites"] == ["https://doi.org/10.5555/1%3C2%3E3"]
    assert ("identifiers", "10.5555/1&lt;2&gt;3") in own.as_sent


def test_a_record_that_an_older_release_stored_is_mended():
    [stored] = read([product("1", "doi:10.5555/x")])
    stored.data["identifiers"][0]["value"] = r"10.5555/a\_b"
    assert mend_stored(stored).data["identifiers"] == [{"scheme": "doi", "value": "10.5555/a_b"}]
    assert stored.as_sent == [("identifiers", r"10.5555/a\_b")]


def work(doi, title, *pids):
    return product("1", f"doi:10.5555/{doi}", *pids, **({"title": title} if title else {}))


def grant(number):
    return record("grant", "1", funding_agency="https://ror.org/05gq02987", grant_number=number)


LINKS = {
    **{
        f"{damaged} and the same title": ("ab", work("a-1", "Soil"), work(damaged, "Soil."))
        for damaged in ("a-1.", "a-1),", "a-1;", "a\u20131", "a\u20101", "/a-1", "a-1/")
    },
    "two damaged spellings": ("ab", work("x.", "Soil"), work("x,", "Soil")),
    "other titles": ("a b", work("x", "Soil"), work("x.", "Clay")),
    "no title": ("a b", work("x", "Soil"), work("x.", None)),
    "another PID": ("abc", work("x", "Soil", "pmid:1"), work("x.", "Boden", "pmid:1"), product("1", "pmid:1")),
    "a true second primary": ("a b", work("x", "Soil", "pmid:1"), work("y.", "Soil", "pmid:1")),
    "a part's URL": ("a b", work("x", "Soil"), product("https://doi.org/10.5555/x#figure-1")),
    "DSpace's default prefix": ("a b", *[product("1", "handle:123456789/42")] * 2),
    "a prefix of its own": ("ab", *[product("1", "handle:1234567890/42")] * 2),
    "GRID": (
        "ab",
        *(record("organisation", "1", f"grid:{at}grid.1001.a") for at in ("", "https://grid.ac/institutes/")),
    ),
    "grant numbers": ("abc", *map(grant, ("R01 ZZ900001", "R01ZZ900001", "r01-ZZ900001"))),
    "a dash between digits": ("a b", grant("1-23"), grant("12-3")),
}


@pytest.mark.parametrize("case", LINKS)
def test_what_links(case):
    expected, *records = LINKS[case]
    entities = linked_in_memory({name: [each] for name, each in zip("abc", records, strict=False)})
    assert sorted("".join(each["harvested_from"]) for each in entities) == expected.split()


@pytest.fixture(scope="module")
def harvested(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("damage"))
    dois = {"clean": "x", "stop": "x.", "whole": "y", "only": "z.", "short": None}
    site.merge(
        a=[product(name, f"doi:10.5555/{doi}" if doi else "doi:10/b2c4", title=name) for name, doi in dois.items()]
    )
    return site


@pytest.mark.parametrize(
    ("typed", "name", "found_as"),
    [
        ("10.5555/x", "clean", None),
        ("10.5555/x.", "stop", None),
        ("<https://doi.org/10.5555/x>", "clean", None),
        ("https://doi.org/10.5555/y).", "whole", "doi:10.5555/y"),
        ("10.5555/z", "only", "doi:10.5555/z."),
        ("https://press.example.org/doi/10.5555/y/full?af=R", "whole", "doi:10.5555/y"),
        ("https://press.example.org/article?id=10.5555%2Fy&type=print", "whole", "doi:10.5555/y"),
    ],
)
def test_the_graph_is_asked_as_typed_and_then_mended(harvested, typed, name, found_as):
    found = harvested.resolve(typed)
    assert ([short(each["local_identifier"]) for each in found.matches], found.found_as) == ([f"a/{name}"], found_as)
    assert harvested.call("get", typed) == harvested.call("explain", typed)[0].entity == found.matches[0]


def test_explain_says_why_two_spellings_stayed_apart(harvested):
    for typed, other in (("10.5555/x", "a/stop"), ("10.5555/x.", "a/clean")):
        [near] = harvested.call("explain", typed)[0].refused
        assert (short(near.entity), "spells it otherwise" in near.reason) == (other, True)


def test_a_short_doi_is_named(harvested):
    for typed in ("10/b2c4", "doi:10/b2c4", "shortdoi.org/b2c4"):
        with pytest.raises(IdentifierError, match="shortDOI"):
            parse_query(typed)
    assert "shortDOI" in harvested.resolve("https://doi.org/b2c4").error
    assert ["shortDOI" in each.reason for each in harvested.call("conflicts")] == [True]


def test_a_live_source_is_asked_mended_only_if_it_lacks_the_doi_as_typed(site, serve, run):
    exact, clean = (
        serve(Resolver([work("x.", "Soil")])),
        serve(Resolver([work("x", "Soil"), product("2", "doi:10.5555/y")])),
    )
    site.source("a", resolver=exact.url)
    site.source("b", resolver=clean.url)
    both, mended, absent = site.call("resolve_many", ["10.5555/x.", "10.5555/y;", "10.5555/z."])
    assert (clusters(both.matches), both.found_as) == ([["a/1", "b/1"]], None)
    assert [each.detail for each in both.sources.values()] == [None, "as doi:10.5555/x"]
    assert not any(unquote(each).endswith("/x") for each in exact.targets)
    assert mended.to_json()["resolution"]["found_as"] == "doi:10.5555/y"
    assert (absent.query, absent.matches, absent.complete) == ("doi:10.5555/z.", [], True)
    assert "found as doi:10.5555/y" in run("resolve", "https://press.example.org/pdf/10.5555/y.pdf").out


def test_a_pid_s_url_is_still_asked_as_a_source_s_own(site, serve):
    own = "https://www.wikidata.org/entity/Q42"
    site.source("a", resolver=serve(Resolver([record("topic", own)], schemes=["local"])).url)
    assert [each["local_identifier"] for each in site.resolve(own).matches] == [own]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("http://www.ncbi.nlm.nih.gov/pubmed/26978244", "pmid:26978244"),
        ("https://www.ncbi.nlm.nih.gov/pubmed/?term=26978244", "pmid:26978244"),
        ("https://europepmc.org/article/MED/26978244", "pmid:26978244"),
        ("https://www.ncbi.nlm.nih.gov/pmc/articles/PMC4792175/", "pmcid:PMC4792175"),
        ("pmc.ncbi.nlm.nih.gov/articles/PMC4792175/#sec1", "pmcid:PMC4792175"),
        ("https://europepmc.org/articles/PMC4792175", "pmcid:PMC4792175"),
        ("https://openalex.org/works/w123", "openalex:W123"),
        ("https://www.wikidata.org/wiki/Q42", "wikidata:Q42"),
        (f"https://orcid.org/my-orcid?orcid={ORCID}", f"orcid:{ORCID}"),
        (f"https://orcid.org/my-orcid?orcid={ORCID}&justRegistered=true", f"orcid:{ORCID}"),
    ],
)
def test_a_url_that_the_reader_takes_for_a_pid_can_be_typed(typed, meant):
    scheme, _, value = meant.partition(":")
    assert (str(parse_query(typed)), pid(scheme, typed).value) == (meant, value)
