"""What is made from the segments' columns of references equals what is made from parsed records."""

import random
from collections import defaultdict

import numpy as np
import orjson
import pytest

from harvester._graph.signatures import perhaps_changed
from harvester._model.references import REFERENCE_FIELDS, references_in
from harvester._model.vocabulary import ENTITIES, all_fields
from support.awkward import SOURCES, World, awkward, publish
from support.records import authors, orcid, person, product, products, record, url
from support.seeds import seeds
from support.stores import graph_of, thaw


@pytest.mark.parametrize("seed", seeds(2))
def test_the_spliced_export_is_what_get_gives_byte_for_byte(site, seed):
    publish(site, awkward(random.Random(seed), 40))
    exported = site.export().read_bytes().splitlines()
    graph = graph_of(site)
    assert len(exported) == len(graph) > 200
    for line, entity in zip(exported, graph.entities(range(len(graph))), strict=True):
        assert line == orjson.dumps(entity)
    with site.open() as federation:
        for entity in map(orjson.loads, exported[::10]):
            assert federation.get(entity["local_identifier"]) == entity
    assert set(np.concatenate([graph.segment(at).facts().final for at in range(len(SOURCES))])) == {True, False}


def compare_every_entity(monkeypatch):
    monkeypatch.setattr("harvester._inspect.digests.perhaps_changed", lambda graph, _: np.arange(len(graph)))


def revise(rng, sources):
    """Adds, drops or replaces a few records."""
    for _ in range(8):
        worlds = sources[rng.choice(SOURCES)]
        number = rng.randrange(len(worlds))
        at = rng.randrange(len(worlds[number]) + 1)
        worlds[number][at : at + rng.randrange(2)] = [World(rng, number).record()][: rng.randrange(3)]


@pytest.mark.parametrize("seed", seeds(1))
def test_changes_by_signatures_are_those_of_comparing_every_entity(site, monkeypatch, seed):
    rng = random.Random(seed)
    sources = awkward(rng, 15)
    publish(site, sources)
    for step in range(3):
        revise(rng, sources)
        if step == 2:
            site.set(sources=dict(reversed(site.settings["sources"].items())))
        publish(site, sources)
        changes = site.call("changes")
        with monkeypatch.context() as patch:
            compare_every_entity(patch)
            assert site.call("changes") == changes != []


def test_only_entities_whose_records_or_targets_differ_are_compared(site):
    works = [*products(5), product("citing", related_products={"cites": ["https://doi.org/10.5555/9"]})]
    site.merge(a=works)
    before = graph_of(site)
    site.merge(a=[*products(1, start=9), *reversed(works)])
    graph = graph_of(site)
    assert [graph.url(int(each)) for each in perhaps_changed(graph, before)] == [url("a", "citing"), url("a", "p9")]


def test_two_entities_with_one_url_are_not_taken_for_each_other(site, monkeypatch):
    def records(n):
        return [product(f"{n}"), person(f"{n}", name="Ana Ray"), record("topic", f"{n}#person", labels={"en": "Clay"})]

    twins = [each for n in range(200) for each in records(n)]
    site.merge(a=twins)
    site.merge(a=[*twins, *products(1)], b=[product("new")])
    compare_every_entity(monkeypatch)
    assert {each.change for each in site.call("changes")} == {"added"}


def referrers_in(graph):
    pairs = ((entity, field) for entity in range(len(graph)) for field in REFERENCE_FIELDS)
    return {pair: found for pair in pairs if (found := graph.referrers.of(*pair).tolist())}


def referrers_by_scanning(graph):
    found = defaultdict(set)
    for entity, cluster in enumerate(graph.clusters(range(len(graph)))):
        for field, reference in (each for member in cluster.records for each in references_in(member.data)):
            if hit := graph.hit(reference, field.target):
                found[hit.number, field.name].add(entity)
    return {pair: sorted(entities) for pair, entities in found.items()}


def test_the_referrers_are_those_that_a_scan_finds(site, monkeypatch):
    monkeypatch.setattr("harvester._graph.referrers._STEP", 3)
    publish(site, awkward(random.Random(0), 60))
    found = referrers_in(graph_of(site))
    assert found == referrers_by_scanning(graph_of(site))
    assert {field for _, field in found} == set(REFERENCE_FIELDS)


def test_a_graph_of_format_1_has_referrers_too(site):
    thaw(site, 1)
    assert referrers_in(graph_of(site)) == referrers_by_scanning(graph_of(site)) != {}


def test_a_person_is_referred_to_once_by_each_work_under_any_of_their_names(site):
    site.merge(
        a=[person("ana", f"orcid:{orcid(1)}"), product("1", contributions=authors("ana", "ana")), product("2")],
        b=[person("ray", f"orcid:{orcid(1)}"), product("3", contributions=authors("ray"))],
        c=[product("4", contributions=authors(f"https://orcid.org/{orcid(1)}"))],
    )
    graph = graph_of(site)
    ana = graph.named(url("a", "ana"))
    works = [graph.url(int(each)) for each in graph.referrers.of(ana, "by")]
    assert works == [url("a", "1"), url("b", "3"), url("c", "4")]
    assert not len(graph.referrers.of(ana, "cites"))


def test_every_reference_field_has_a_number_that_fits_a_control_byte():
    fields = {(each.name, each.target) for struct in ENTITIES.values() for each in all_fields(struct) if each.target}
    assert fields == {(name, field.target) for name, field in REFERENCE_FIELDS.items()}
    assert len(REFERENCE_FIELDS) <= ord(" ")
