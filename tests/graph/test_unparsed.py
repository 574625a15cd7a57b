"""What an export fuses as text equals what `get` fuses from parsed records."""

import random
from collections import Counter

import orjson
import pytest

from harvester._fuse import unparsed
from make_realistic import make
from support.awkward import SOURCES, World
from support.records import authors, issn, orcid, person, pids, product, record, url
from support.stores import graph_of


@pytest.fixture
def calls(monkeypatch):
    """How many entities were fused as text, and how many of those had fields to combine."""
    counts = Counter()

    def count(module, name):
        function = getattr(unparsed, name)
        monkeypatch.setattr(f"{module}.{name}", lambda *arguments: counts.update([name]) or function(*arguments))

    count("harvester._graph.clusters", "fused_text")
    count("harvester._fuse.unparsed", "_combined")
    return counts


def assert_export_is_get(site):
    graph = graph_of(site)
    for line, entity in zip(site.export().read_bytes().splitlines(), graph.entities(range(len(graph))), strict=True):
        assert line == orjson.dumps(entity)


def versions(rng, world):
    """Of one record. Each has some of its fields, and at times another's values."""
    sent = world.record()
    sent.pop("same_as", None)
    kind = sent["entity_type"]
    sent["identifiers"] = [dict(zip(("scheme", "value"), world.pid(kind).split(":"), strict=True))]
    for _ in range(rng.randint(2, 5)):
        other = getattr(world, kind, world.agent)() | {"note": [world.text(), 1e20]}
        if kind in ("person", "agent"):
            other |= {"given_name": rng.choice(["A.", "Ana"]), "family_name": "Ray"}
        if kind == "product":
            other["contributions"] = [{"role": "editor", "rank": 1}, {"rank": 2}, world.contribution()]
        if rng.random() < 0.5:
            sent = sent | dict(rng.sample(list(other.items()), 1))
        dropped = rng.choice([None] * 6 + list(sent)[3:])
        own_url = {"local_identifier": world.local()} if rng.random() < 0.3 else {}
        yield {name: value for name, value in sent.items() if name != dropped} | own_url


@pytest.mark.parametrize("seed", range(2))
def test_versions_of_a_record_that_agree_in_part(site, calls, seed):
    rng, sources = random.Random(seed), {name: [] for name in SOURCES}
    for number in range(400):
        for each in versions(rng, World(rng, number)):
            holder = {"local_identifier": f"holder-{number}", "entity_type": "product", "funding": [each]}
            sources[rng.choice(SOURCES)].append(holder if rng.random() < 0.2 else each)
    for name, records in sources.items():
        site.dump(name, records, base=url("a", ""))
    site.harvest()
    assert_export_is_get(site)
    assert calls["fused_text"] - 20 > calls["_combined"] > 50


def test_works_that_crossref_and_openalex_both_have(site, calls):
    make(site.folder, works=60)
    site.harvest()
    assert_export_is_get(site)
    assert calls["_combined"] > 20


@pytest.mark.parametrize(("second_venue", "manifestations"), [("one", 1), ("same", 1), ("other", 2)])
def test_manifestations_of_one_record_fold_if_their_venues_are_one_entity(site, second_venue, manifestations):
    def manifestation(venue, **more):
        return {"identifiers": pids("doi:10.5555/a"), "biblio": {"in": venue}, **more}

    venues = [record("venue", local, f"issn:{issn(n)}") for local, n in (("one", 1), ("same", 1), ("other", 2))]
    work = product("work", manifestations=[manifestation("one"), manifestation(second_venue, version="1")])
    site.merge(a=[*venues, work])
    assert len(site.entities("product")[0]["manifestations"]) == manifestations
    assert_export_is_get(site)


def test_a_list_that_only_a_summary_differs_from_is_aligned_too(site):
    people = [person("ana", name="Ana Ray"), person("ray", f"orcid:{orcid(1)}", name="Ana Ray")]
    summary = product("1", contributions=authors("ray"))
    others = [product(f"by-{each}", contributions=authors(each)) for each in ("ana", "ray")]
    citing = product("citing", related_products={"cites": [summary]})
    site.merge(a=[*people, product("1", contributions=authors("ana")), citing, *others])
    assert [each["by"] for each in site.entities("product")[0]["contributions"]] == [url("a", "ray")]
    assert_export_is_get(site)
