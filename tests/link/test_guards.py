"""What keeps records with one PID apart, in a harvest and in memory, and what is reported."""

import pytest

from harvester._identifiers.curation import Curation
from harvester._link.labels import titles_agree, words_of
from harvester._link.rules import link_family
from harvester._model.records import Claim, Role
from support.memory import linked_in_memory
from support.records import issn, orcid, person, product, record
from support.site import clusters

#: Names under one ORCID, with " | " between sources; and how many persons they are.
NAMES = {
    "Brook IM; Ines Maria Brook; I. Brook": 1,
    "Brook IM | Ines Maria Brook | I. Brook": 1,
    "Tom Weller; Thomas Weller": 1,
    "Weller, Bill; Weller, William": 1,
    "Łucja Brook; Lucja Brook": 1,
    "Börner, J.; Jan Boerner": 1,
    "Vega, L.; Vega Quispe, Luis": 1,
    "Ines Brook; Ines Brooke": 1,
    "Ines Brook | Ines Weller": 1,
    "Ines Brook | Инес Веллер": 1,
    "Ines Brook | Anonymous": 1,
    "Ines Brook | Tomas Brook": 1,
    "Ines Brook; Tomas Brook": 2,
    "Jan Brook; Julia Brook": 2,
    "Ines Brook | Tomas Weller": 2,
    "Brook, Ines | Weller, Tomas | Brook I": 2,
    "Ines van Brook | Tomas van Weller": 2,
    "Brook IM | Weller TK": 2,
}


def test_one_orcid_on_several_names(site):
    sources = {"a": [], "b": [], "c": []}
    for case, names in enumerate(NAMES):
        for source, listed in zip(sources.values(), names.split(" | "), strict=False):
            for n, name in enumerate(listed.split("; ")):
                source.append(person(f"{case}-{n}", f"orcid:{orcid(case + 1)}", name=name))
    entities = site.merge(**sources)
    held = [each["identifiers"][0]["value"] for each in entities]
    assert {names: held.count(orcid(case + 1)) for case, names in enumerate(NAMES)} == NAMES
    assert clusters(entities) == clusters(linked_in_memory(sources))
    apart = {("shared_pid", f"orcid:{orcid(case + 1)}") for case, count in enumerate(NAMES.values()) if count > 1}
    assert {(each.type, each.identifier) for each in site.call("conflicts")} == apart


@pytest.mark.parametrize(
    ("other", "lists", "count"), [("Dana Brook", "11", 2), ("Dana Brook", "12", 1), ("Brook, Dan", "11", 1)]
)
def test_one_orcid_on_two_names_in_one_list_is_two_authors(other, lists, count):
    claims = [
        Claim("a", name, "person", name, [(Role.URL, name), (Role.PRIMARY, "orcid:1"), (Role.LISTED, listed)])
        for name, listed in zip(("Dan Brook", other), lists, strict=True)
    ]
    roots, refusals = link_family(claims, Curation())
    assert (len(set(roots)), [each.cause for each in refusals]) == (count, ["shared_pid"] * (count - 1))


@pytest.mark.parametrize(
    ("one", "other", "agree"),
    [
        ("Part I", "Part II", False),
        ("Part 1", "Part 2", False),
        ("Part One", "Part Two", False),
        ("in 2019", "in 2020", False),
        ("with H1N1", "with H5N1", False),
        ("Part 1: 2 cases", "Part 2: 2 cases", False),
        ("Part II", "part 2", True),
        ("", "in 2019", True),
        ("at 1,000 sites", "at 1000 sites", True),
    ],
)
def test_titles_that_differ_in_a_numeral_disagree(one, other, agree):
    assert titles_agree(*(words_of(f"Soil types of the northern plains {end}") for end in (one, other))) == agree


def test_two_parts_under_one_doi_stay_apart(site):
    parts = [product(n, "doi:10.5555/x", title=f"Soil types of the plains. Part {n}") for n in ("I", "II")]
    assert (len(site.merge(a=parts)), [each.type for each in site.call("conflicts")]) == (2, ["shared_pid"])


def test_one_issn_on_clearly_different_names_is_merged_and_reported(site):
    def venues(*names):
        return [record("venue", str(n), f"issn:{issn(n)}", name=name) for n, name in enumerate(names, 1)]

    merged = site.merge(a=venues("J Soil Sci", "Soil Letters"), b=venues("Journal of Soil Science", "Marine Biology"))
    assert len(merged) == 2
    assert [(each.type, each.identifier) for each in site.call("conflicts")] == [("names_differ", f"issn:{issn(2)}")]
