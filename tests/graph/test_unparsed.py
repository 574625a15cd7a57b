"""What an export fuses as text equals what `get` fuses from parsed records."""

import random
from collections import Counter

import orjson
import pytest

from harvester._fuse import unparsed
from make_realistic import make
from support.awkward import SOURCES, World
from support.records import url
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
    record = world.record()
    record.pop("same_as", None)
    kind = record["entity_type"]
    record["identifiers"] = [dict(zip(("scheme", "value"), world.pid(kind).split(":"), strict=True))]
    for _ in range(rng.randint(2, 5)):
        other = getattr(world, kind, world.agent)() | {"note": [world.text(), 1e20]}
        if kind in ("person", "agent"):
            other |= {"given_name": rng.choice(["A.", "Ana"]), "family_name": "Ray"}
        if kind == "product":
            other["contributions"] = [{"role": "editor", "rank": 1}, {"rank": 2}, world.contribution()]
        if rng.random() < 0.5:
            record = record | dict(rng.sample(list(other.items()), 1))
        dropped = rng.choice([None] * 6 + list(record)[3:])
        own_url = {"local_identifier": world.local()} if rng.random() < 0.3 else {}
        yield {name: value for name, value in record.items() if name != dropped} | own_url


@pytest.mark.parametrize("seed", range(2))
def test_versions_of_a_record_that_agree_in_part(site, calls, seed):
    rng, sources = random.Random(seed), {name: [] for name in SOURCES}
    for number in range(400):
        for record in versions(rng, World(rng, number)):
            holder = {"local_identifier": f"holder-{number}", "entity_type": "product", "funding": [record]}
            sources[rng.choice(SOURCES)].append(holder if rng.random() < 0.2 else record)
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
