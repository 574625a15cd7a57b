"""Large answers are whole, and a long curation is prepared once."""

import pytest

from harvester import RegistryError
from harvester._identifiers import curation
from harvester._registry.loading import load_registry
from support.records import authors, person, product, record


def test_a_paper_comes_with_all_its_authors_and_their_institutions(site):
    names = [f"p{n}" for n in range(1500)]
    people = [person(name, affiliations=[{"affiliation": f"o-{name}"}]) for name in names]
    institutions = [record("organisation", f"o-{name}") for name in names]
    site.dump("a", [product("1", "doi:10.5555/a", contributions=authors(*names)), *people, *institutions])
    site.harvest()
    kinds = [each["entity_type"] for each in site.resolve("10.5555/a").referenced]
    assert (kinds.count("person"), kinds.count("organisation")) == (1500, 1500)


def test_matches_that_are_left_out_are_mentioned(site, monkeypatch):
    site.merge(a=[product(str(n), f"doi:10.5555/{n}", "url:https://example.org/all") for n in range(3)])
    monkeypatch.setattr("harvester._resolve.merging.MAX_FROM_GRAPH", 2)
    answer = site.resolve("url:https://example.org/all").sources["a"]
    assert answer.incomplete
    assert "only the first 2" in answer.detail


def test_the_curation_is_indexed_once_for_all_ids(site, monkeypatch):
    site.set(same=[["10.5555/0", "10.5555/1"], ["10.5555/0", "10.5555/2"]])
    site.merge(a=[product(str(n), f"doi:10.5555/{n}") for n in range(3)])
    indexed, index = [], curation._by_name
    monkeypatch.setattr(curation, "_by_name", lambda groups: indexed.append(groups) or index(groups))
    with site.open() as federation:
        assert [len(federation.resolve(f"10.5555/{n}").matches[0]["identifiers"]) for n in range(3)] == [3, 3, 3]
    assert len(indexed) == 2  # `same` and `different`


def test_a_registry_nested_without_end_is_refused(site):
    site.registry.write_text("same: " + "[" * 100_000)
    with pytest.raises(RegistryError):
        load_registry(site.registry)
