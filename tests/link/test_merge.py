"""Which records are one entity. Each case is run through a harvest and through the rules in memory."""

import pytest

from support.memory import linked_in_memory
from support.records import fabio, issn, orcid, person, product, record, ror, url
from support.site import clusters

X, Y, Z = "doi:10.5555/x", "doi:10.5555/y", "doi:10.5555/z"
ISBN, ISBN_10, OTHER_ISBN = "isbn:9780306406157", "isbn:0-306-40615-2", "isbn:9783161484100"
BOOK, CHAPTER = ({"manifestations": [{"type": fabio(name)}]} for name in ("Book", "BookChapter"))


def one_each(*records):
    return dict(zip("abcd", ([each] for each in records), strict=False))


def two(first, second, kind="product", **fields):
    return one_each(record(kind, "1", first, **fields), record(kind, "1", second, **fields))


def grant(local, funder, number="G-1"):
    return record("grant", local, funding_agency=funder, grant_number=number)


ONE, TWO = "a/1 b/1", "a/1 | b/1"
CASES = {
    "a lesser PID does not join two primaries": (
        one_each(product("1", X, "pmid:1"), product("1", Y, "pmid:1"), product("1", "pmid:1")),
        "a/1 | b/1 | c/1",
    ),
    "a record with both primaries joins them": (
        one_each(product("1", X), product("1", X, Y), product("1", Y)),
        "a/1 b/1 c/1",
    ),
    "links are transitive": (
        one_each(
            product("1", X), product("1", X, "pmid:1"), product("1", "pmid:1", "pmcid:PMC1"), product("1", "pmcid:1")
        ),
        "a/1 b/1 c/1 d/1",
    ),
    "a shared DOI links only titles that agree": (
        {
            "a": [product("1", X, title="Preface"), product("2", X, title="Soil types")],
            "b": [product("1", X, title="Soil Types.")],
        },
        "a/1 | a/2 b/1",
    ),
    "a shared DOI links no untitled record": (
        {"a": [product("1", X, title="Preface"), product("2", X, title="Soil types")], "b": [product("1", X)]},
        "a/1 | a/2 | b/1",
    ),
    "one source's duplicates merge": (
        {"a": [product("1", X, title="Soil types"), product("2", X, title="SOIL TYPES: a survey")]},
        "a/1 a/2",
    ),
    "a translated title prevents nothing": (
        one_each(product("1", X, title="Soil"), product("1", X, title="Земљиште")),
        ONE,
    ),
    "proceedings with their series' ISSN": (
        one_each(record("venue", "1", f"issn:{issn(1)}", ISBN), record("venue", "1", f"issn:{issn(1)}", OTHER_ISBN)),
        TWO,
    ),
    "a product and a grant with one DOI": (one_each(product("1", X), record("grant", "1", X)), TWO),
    "one name and two ORCIDs": (two(f"orcid:{orcid(1)}", f"orcid:{orcid(2)}", "person", name="Ana Ray"), TWO),
    "an ORCID that one source gives to different people": (
        {
            "a": [person("1", f"orcid:{orcid(1)}", name="Ana Ray"), person("2", f"orcid:{orcid(1)}", name="Bo Lind")],
            "b": [person("1", f"orcid:{orcid(1)}", name="Ray, A.")],
        },
        "a/1 b/1 | a/2",
    ),
    "DOIs fold in ASCII": (two("doi:10.5555/ABC", "doi:10.5555/abc"), ONE),
    "DOIs do not fold beyond it": (two("doi:10.5555/É", "doi:10.5555/é"), TWO),
    "a DOI's last full stop counts": (two("doi:10.5555/x.", X), TWO),
    **{f"the DOI {value!r}": (two(f"doi:{value}", f"doi:{value}"), TWO) for value in ("NA", "None", "")},
    "a chapter and its book": (one_each(product("1", ISBN, **BOOK), product("1", ISBN, **CHAPTER)), TWO),
    "two articles with one ISSN": (two(f"issn:{issn(1)}", f"issn:{issn(1)}"), TWO),
    "two works with one URL": (two("url:https://example.org/", "url:https://example.org/"), TWO),
    "chapters with the book's DOI": (
        {"a": [product(str(n), X, title=t) for n, t in enumerate(["Clay", "Sand", "Silt"])]},
        "a/0 | a/1 | a/2",
    ),
    "ISBN-10 and ISBN-13": (two(ISBN, ISBN_10, **BOOK), ONE),
    "a concept DOI and its version": (
        two("doi:10.5281/zenodo.1", "doi:10.5281/zenodo.2", titles={"en": ["Data"]}),
        TWO,
    ),
    "arXiv versions": (two("arxiv:2101.00001v2", "arxiv:2101.00001"), ONE),
    "arXiv subject classes": (two("arxiv:math.GT/0309136", "arxiv:math/0309136"), ONE),
    "arXiv's DOI is no primary": (
        one_each(product("1", "doi:10.48550/arXiv.2101.00001"), product("1", X, "arxiv:2101.00001")),
        ONE,
    ),
    "an ORCID of the 0009 block": (two("orcid:0009-0000-0000-0009", "orcid:0009000000000009", "person"), ONE),
    "an ORCID a digit short": (two("orcid:0000-0002-1825-009", "orcid:0000-0002-1825-009", "person"), TWO),
    "a pending ORCID": (two(f"orcid:{orcid(1)}", f"orcid_pending:{orcid(1)}", "person"), TWO),
    "the declared scheme decides": (two("pmid:02643561", "issn:02643561"), TWO),
    "one DOI with two PMIDs": (one_each(product("1", X, "pmid:1"), product("1", X, "pmid:2")), ONE),
    "an unknown scheme": (two("shelf:7", "shelf:7"), TWO),
    "a manifestation's PID": (
        one_each(product("1", X), product("1", manifestations=[{"identifiers": product("", X)["identifiers"]}])),
        ONE,
    ),
    "a doi.org URL as local identifier": (
        one_each(product("1", X), product("https://doi.org/10.5555/X")),
        "a/1 https://doi.org/10.5555/X",
    ),
    "a generic agent joins a person": (
        one_each(person("1", f"orcid:{orcid(1)}"), record("agent", "1", f"orcid:{orcid(1)}")),
        ONE,
    ),
    "a person never joins an organisation": (
        one_each(person("1", "isni:0000000121032683"), record("organisation", "1", "isni:0000000121032683")),
        TWO,
    ),
    "colleagues with one ROR": (two(f"ror:{ror(1)}", f"ror:{ror(1)}", "person"), TWO),
    "a funder's DOI is its fundref": (two("doi:10.13039/501100000780", "fundref:501100000780", "organisation"), ONE),
    "issn is eissn": (two(f"issn:{issn(1)}", f"eissn:{issn(1)}", "venue"), ONE),
    "data sources with one ROR": (two(f"ror:{ror(1)}", f"ror:{ror(1)}", "datasource"), TWO),
    "topics with one URL": (two("url:https://terms.example.org/1", "url:https://terms.example.org/1", "topic"), ONE),
    "a grant number alone": (one_each(grant("1", "f"), grant("1", "f")), TWO),
    "the same funder and number": (
        {name: [grant("1", "f"), record("organisation", "f", f"ror:{ror(1)}")] for name in "ab"},
        "a/1 b/1 | a/f b/f",
    ),
    "one URL in two sources": (one_each(product(url("a", "1")), product(url("a", "1"))), "a/1"),
    "one URL for two kinds": ({"a": [record("datasource", "1"), record("organisation", "1")]}, "a/1 | a/1#datasource"),
}


def parsed(expected):
    return [cluster.split() for cluster in expected.split(" | ")]


@pytest.mark.parametrize("case", CASES)
def test_in_a_harvest(site, case):
    sources, expected = CASES[case]
    assert clusters(site.merge(**sources)) == parsed(expected)


@pytest.mark.parametrize("case", CASES)
def test_in_memory(case):
    sources, expected = CASES[case]
    assert clusters(linked_in_memory(sources)) == parsed(expected)


def test_a_pid_on_very_many_records_keeps_them_apart(site):
    chapters = [product(str(n), X, "pmid:1", title=f"t{n} u{n}") for n in range(3000)]
    assert len(site.merge(a=chapters)) == 3000


def test_curation_takes_effect_without_reading_again_and_can_be_undone(site):
    before = site.merge(a=[product("1", X), product("2", Y)], b=[product("1", X), product("2", Z)])
    site.set(same=[[Y, url("b", "2")]], different=[[url("a", "1"), url("b", "1")]])
    assert [source.parts_read for source in site.harvest().sources.values()] == [0, 0]
    assert clusters(site.entities()) == parsed("a/1 | a/2 b/2 | b/1")
    site.set(same=[], different=[])
    site.harvest()
    assert site.entities() == before


def test_different_holds_through_a_third_record(site):
    site.set(different=[[url("a", "1"), url("b", "1")]])
    assert clusters(site.merge(**one_each(*[product("1", X)] * 3))) == parsed("a/1 | b/1 | c/1")
