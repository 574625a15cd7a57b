"""The authors and venues of a merged work. Each case is harvested, and linked in memory as `resolve` does."""

import itertools
from collections import Counter

import pytest

from harvester._identifiers.curation import Curation
from support.memory import linked_in_memory
from support.providers import Api
from support.records import authors, issn, orcid, person, pids, product, record, ror, short, url, urls_of

X, Y, Z = (f"doi:10.5555/{each}" for each in "xyz")


def work(doi, *people, local=None):
    """A product and its persons, each of whom is an id, a name and any PIDs."""
    listed = [person(each[0], *each[2:], name=each[1]) for each in people]
    return [product(local or doi[-1], doi, contributions=authors(*(each[0] for each in people))), *listed]


@pytest.fixture
def merge(site):
    def merge(different=(), **sources):
        site.set(different=list(different))
        entities = site.merge(**sources)
        assert entities == linked_in_memory(sources, Curation(different=tuple(map(tuple, different))))
        return entities

    return merge


def people(entities, kind="person"):
    return sorted(" ".join(sorted(map(short, urls_of(each)))) for each in entities if each["entity_type"] == kind)


def listed(entities, local="a/x"):
    [found] = [each for each in entities if local in map(short, urls_of(each))]
    return [short(each["by"]) for each in found["contributions"]]


def test_paired_authors_become_one_and_the_list_gains_orcid_and_affiliation(site, merge):
    second = work(X, ("j", "Boerner, Jan"), ("i", "Ines Maria Brook", f"orcid:{orcid(1)}"))
    second[0]["contributions"][1]["declared_affiliations"] = ["o"]
    entities = merge(a=work(X, ("1", "Brook IM"), ("2", "Börner, J.")), b=second)
    assert people(entities) == ["a/1 b/i", "a/2 b/j"]
    assert entities[0]["contributions"] == [
        {"by": url("a", "1"), "rank": 1, "role": "author", "declared_affiliations": [url("b", "o")]},
        {"by": url("a", "2"), "rank": 2, "role": "author"},
    ]
    assert site.call("get", url("b", "i")) == site.call("get", orcid(1)) == entities[1]
    assert site.resolve(orcid(1)).matches == [entities[1]]


def test_explain_says_how_an_author_joined(site, merge, run):
    merge(a=work(X, ("1", "Brook IM")), b=[*work(X, ("i", "Ines M. Brook")), *work(Y, ("i", "Ines M. Brook"))[:1]])
    [explanation] = site.call("explain", url("b", "i"))
    assert [each.joined_by for each in explanation.members] == [None, f"joined as an author of {url('a', 'x')}"]
    assert "b: i, joined as an author of" in run("explain", url("a", "1")).out


def test_different_undoes_it_and_align_turns_it_off(site, merge):
    sources = {"a": work(X, ("1", "Brook I"), ("2", "Lind B")), "b": work(X, ("i", "Ines Brook"), ("l", "Bo Lind"))}
    assert people(merge([[url("a", "1"), url("b", "i")]], **sources)) == ["a/1", "a/2 b/l", "b/i"]
    site.set(align=False)
    assert people(site.merge()) == ["a/1", "a/2", "b/i", "b/l"]


def test_two_careers_stay_apart_even_through_a_third(site, merge):
    first, second = ("1", "Brook I"), ("i", "Ines Brook", f"orcid:{orcid(1)}")
    entities = merge(
        a=[*work(X, first), work(Y, first)[0]], b=[*work(X, second), work(Z, second)[0]], c=work(X, ("c", "I. Brook"))
    )
    assert people(entities) == ["a/1", "b/i c/c"]
    assert (listed(entities), listed(entities, "a/y")) == (["b/i"], ["a/1"])
    for one, other in (("a/1", "b/i"), ("b/i", "a/1")):
        [near] = site.call("explain", url(*one.split("/")))[0].refused
        assert (short(near.entity), short(near.shared)) == (other, "a/x")
    assert site.resolve(X).matches == [entities[0]]


def test_of_two_careers_without_an_orcid_the_list_names_the_first_by_priority(merge):
    first, second = ("1", "Brook I"), ("i", "Ines Brook")
    entities = merge(a=[*work(X, first), work(Y, first)[0]], b=[*work(X, second, ("l", "Lind")), work(Z, second)[0]])
    assert listed(entities) == ["a/1", "b/l"]


def test_one_person_does_not_get_two_orcids_through_two_works(merge):
    shared, one, other = (
        ("1", "Brook I"),
        ("i", "Ines Brook", f"orcid:{orcid(1)}"),
        ("v", "Ivo Brook", f"orcid:{orcid(2)}"),
    )
    entities = merge(a=[*work(X, shared), work(Y, shared)[0]], b=[*work(X, one), *work(Y, other)])
    assert people(entities) == ["a/1", "b/i", "b/v"]
    assert (listed(entities), listed(entities, "a/y")) == (["b/i"], ["b/v"])


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ((["Wang Y", "Wang Y"], ["Yan Wang", "Yi Wang"]), ["a/0", "a/1", "b/0", "b/1"]),
        ((["Brook, I. M."], ["Brook, I."], ["Brook, I. K."]), ["a/0", "b/0", "c/0"]),
        ((["Yan Wang", "Yi Wang"], ["Yan Wang"], ["Wang Y"]), ["a/0 b/0 c/0", "a/1"]),
        ((["Lind B"], ["Bo Lind", "Ana Ray"], ["Ray A"]), ["a/0 b/0", "b/1 c/0"]),
    ],
)
def test_ambiguous_names_and_chains(merge, names, expected):
    sources = {
        n: work(X, *((str(at), name) for at, name in enumerate(own))) for n, own in zip("abc", names, strict=False)
    }
    entities = merge(**sources)
    assert people(entities) == expected
    assert len(listed(entities)) == max(map(len, names))


def test_lists_of_different_roles_and_of_different_works_are_not_aligned(merge):
    edited = work(X, ("i", "Ines Brook"))
    edited[0]["contributions"][0]["role"] = "editor"
    entities = merge(a=work(X, ("1", "Ines Brook")), b=edited, c=work(Y, ("c", "Ines Brook")))
    assert people(entities) == ["a/1", "b/i", "c/c"]


def test_one_orcid_on_two_authors_of_one_list(site, merge):
    both = f"orcid:{orcid(1)}"
    entities = merge(a=work(X, ("1", "Dan Brook", both), ("2", "Dana Brook", both), ("3", "Dan Brook", both)))
    assert (people(entities), listed(entities)) == (["a/1 a/3", "a/2"], ["a/1", "a/2"])
    assert [(each.type, each.identifier) for each in site.call("conflicts")] == [("shared_pid", both)]


def test_many_lists_and_a_long_one(merge):
    many = {f"s{n}": work(X, ("1", "Brook I"), ("2", f"Lind{'abcdefghijklmno'[n] * 6} B")) for n in range(15)}
    assert len(people(merge(**many))) == 16
    names = ["".join(each).title() for each in itertools.product("bdgklmnp", "aiou", "rstv", "aiou")]
    long = {"a": [(f"p{n}", f"{name} J") for n, name in enumerate(names)]}
    long["b"] = [(f"q{n}", f"Jan {name}") for n, name in enumerate(names[::-1])]
    sources = {name: work(X, *own) for name, own in long.items()}
    assert len(people(linked_in_memory(sources))) == len(names)


def test_resolve_aligns_a_live_answer_with_the_harvest(site, serve):
    first = ("1", "Brook I")
    site.merge(a=[*work(X, first, ("2", "Lind B")), work(Y, first)[0]])
    live = work(X, ("i", "Ines Brook", f"orcid:{orcid(1)}"), ("l", "Bo Lind"))
    site.source("b", api=serve(Api(live)).url)
    found = site.resolve(X)
    assert listed(found.matches) == ["a/1", "a/2"]
    assert people(found.referenced) == ["a/1 b/i", "a/2 b/l"]


def published(doi, venue, local=None, **biblio):
    manifestation = {"identifiers": pids(doi), "biblio": {"in": venue, **biblio}}
    return product(local or doi[-1], doi, manifestations=[manifestation])


JOURNAL = record("venue", "v", f"issn:{issn(1)}", name="Journal of Soil Science")


@pytest.mark.parametrize(("name", "venues"), [("J Soil Sci", ["a/n b/v"]), ("Loam", ["a/n", "b/v"])])
def test_a_venue_without_a_pid_gives_way_and_joins_if_the_names_agree(site, merge, name, venues):
    entities = merge(a=[published(X, "n", volume="3"), record("venue", "n", name=name)], b=[published(X, "v"), JOURNAL])
    assert people(entities, "venue") == venues
    [manifestation] = entities[0]["manifestations"]
    assert manifestation["biblio"] == {"volume": "3", "in": site.call("get", issn(1))["local_identifier"]}


def test_a_venue_joins_only_if_all_its_products_point_to_the_same_one(merge):
    named = [published(X, "n"), published(Y, "n"), record("venue", "n", name="J Soil Sci")]
    twin = record("venue", "w", f"issn:{issn(2)}", name="Journal of Soil Science")
    for other, venues in (("v", ["a/n b/v", "b/w"]), ("w", ["a/n", "b/v", "b/w"])):
        assert people(merge(a=named, b=[published(X, "v"), published(Y, other), JOURNAL, twin]), "venue") == venues


def test_a_person_and_an_organisation_are_not_paired(merge):
    group = [product("x", X, contributions=authors("o")), record("organisation", "o", f"ror:{ror(1)}", name="Bo Lind")]
    assert people(merge(a=work(X, ("1", "Bo Lind")), b=group)) == ["a/1"]


def test_a_pairing_that_comes_or_goes_shows_in_changes(site):
    first, second = ("1", "Brook I"), ("i", "Ines Brook", f"orcid:{orcid(1)}")
    sources = {"a": [*work(X, first), work(Y, first)[0]], "b": [*work(X, second), work(Z, second)[0]]}
    site.merge(**sources)
    sources["b"][1]["name"] = "Ines Weller"
    site.merge(**sources)
    assert Counter((each.change, short(each.url)) for each in site.call("changes")) == {
        ("changed", "a/x"): 1,
        ("changed", "b/i"): 1,
    }
