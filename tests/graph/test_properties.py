"""Seeded properties of linking and of harvesting step by step."""

import random

import pytest

import truth
from harvester._identifiers.curation import Curation
from make_federation import make
from support.memory import linked_in_memory
from support.providers import Api
from support.records import authors, issn, orcid, record, ror, url, urls_of, without_sources, zipped
from support.seeds import seeds
from support.site import Site

TITLES = [None, "Soil types", "Soil types of the north", "Preface", "Clay"]
NAMES = [None, "Ana Ray", "A. Ray", "Bo Lind"]
SPELLINGS = [f"doi:10.5555/{each}" for each in ("a-{}", "a-{}.", "/a-{}", "a\u2013{}", "a&#45;{}")]


def contested(rng, world, size=5):
    """A few records that draw on a few PIDs, so that every guard has work. Worlds share nothing."""

    def some(*makers):
        return [make(world * 10 + rng.randrange(1, 4)) for make in makers if rng.random() < 0.5]

    def local():
        return f"w{world}-{rng.randrange(size + 2)}"

    def one():
        kind = rng.choice(["product"] * 4 + ["person", "agent", "organisation", "venue", "grant"])
        if kind == "product":
            pids = some("doi:10.5555/a-{}".format, rng.choice(SPELLINGS).format, "pmid:{}".format, "pmcid:PMC{}".format)
            fields = {
                "titles": {"en": [rng.choice(TITLES)]},
                "contributions": authors(local()),
                "product_type": "other",
            }
        elif kind == "venue":
            pids, fields = (
                some(lambda n: f"issn:{issn(n)}", "openalex:S{}".format),
                {"type": rng.choice(["journal", "book", None])},
            )
        elif kind == "grant":
            pids, fields = some("doi:10.5555/{}".format), {"funding_agency": local(), "grant_number": rng.choice("12")}
        else:
            pids = some(lambda n: f"orcid:{orcid(n)}", lambda n: f"ror:{ror(n)}", "openalex:A{}".format)
            fields = {"name": rng.choice(NAMES)}
        return record(kind, local(), *pids, **fields)

    return [one() for _ in range(rng.randint(1, size))]


def federation(seed, worlds=150):
    rng = random.Random(seed)
    return {name: [each for world in range(worlds) for each in contested(rng, world)] for name in "abc"}


def curated(seed, worlds=150):
    rng = random.Random(seed)
    pairs = [[url(name, f"w{world}-{rng.randrange(7)}") for name in "ab"] for world in range(worlds)]
    return {"same": pairs[0::3], "different": pairs[1::3]}


@pytest.mark.parametrize("seed", seeds(4))
def test_duckdb_and_memory_give_the_same_entities(site, seed):
    lines = curated(seed) if seed % 2 else {}
    site.set(**lines)
    curation = Curation(**{key: tuple(map(tuple, pairs)) for key, pairs in lines.items()})
    assert site.merge(**federation(seed)) == linked_in_memory(federation(seed), curation)
    assert {each.type for each in site.call("conflicts", examples=0)} >= {"two_primaries", "shared_pid", "mixed_kinds"}


@pytest.mark.parametrize("seed", range(3))
def test_no_record_or_local_url_is_lost_or_in_two_entities(site, seed):
    sources = federation(seed, 40)
    entities = site.merge(**sources)
    urls = [each for entity in entities for each in urls_of(entity)]
    assert len(urls) == len(set(urls))
    assert {each.partition("#")[0] for each in urls} == {
        url(n, r["local_identifier"]) for n in sources for r in sources[n]
    }
    with site.open() as opened:
        assert all(opened.get(each) == entity for entity in entities for each in urls_of(entity))
        members = [each for entity in entities for each in opened.explain(entity["local_identifier"])[0].members]
    assert sorted((each.source, each.line) for each in members) == [
        (n, at + 1) for n in sources for at in range(len(sources[n]))
    ]


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_records_and_the_number_of_workers_change_nothing(site, other_site, monkeypatch, seed):
    sources = federation(seed)
    site.merge(**sources)
    expected = [site.export(name) for name in ("out.jsonl", "out.zip", "out.nq", "out.parquet")]
    for module in ("_harvest.reading", "_harvest.run", "_graph.scan"):
        monkeypatch.setattr(f"harvester.{module}.SMALL", 0)
    if seed:  # in processes; else in threads
        monkeypatch.setattr("harvester._graph.scan._DEALT_BY_THREADS", 0)
        monkeypatch.setattr("harvester._graph.pieces._PARSED_BY_THREADS", 0)
    monkeypatch.setattr("harvester._graph.scan._PARTITION_BYTES", 50_000)
    monkeypatch.setattr("harvester._graph.scan._MOST_TASKS", (1024, 3, 1)[seed])
    for name, records in sources.items():
        random.Random(seed).shuffle(records)
        other_site.dump(name, zipped({f"{n}.jsonl": records[n::4] for n in range(4)}), f"{name}.zip")
    with other_site.open(workers=seed + 1) as opened:
        opened.harvest()
        for path in expected:
            opened.export(other_site.folder / path.name)
            for file in path.iterdir() if path.is_dir() else [path]:
                assert (other_site.folder / file.relative_to(site.folder)).read_bytes() == file.read_bytes(), file


@pytest.mark.parametrize("seed", seeds(1))
def test_step_by_step_equals_a_fresh_harvest_and_changes_replay(site, serve, tmp_path, seed):
    rng = random.Random(seed)
    worlds = {name: [contested(rng, world) for world in range(8)] for name in "abc"}
    api = Api([])
    server = serve(api)

    def publish(to):
        for name in "ab":
            to.dump(name, zipped({f"{n}.jsonl": part for n, part in enumerate(worlds[name])}), f"{name}.zip")
        listed = {(each["entity_type"], each["local_identifier"]): each for part in worlds["c"] for each in part}
        api.records = list(listed.values())
        to.source("c", api=server.url, harvest=["products", "persons", "organisations", "venues", "grants"])
        return {each["local_identifier"]: each for each in to.merge()}

    old = publish(site)
    for step in range(5):
        for _ in range(4):
            world = rng.randrange(8)
            worlds[rng.choice("abc")][world] = contested(rng, world) if rng.random() < 0.8 else []
        new = publish(site)
        assert new == publish(Site(tmp_path / f"fresh{step}"))
        replayed = dict(old)
        for change in site.call("changes"):
            assert change.to is None or change.to in new
            if change.change in ("removed", "moved"):
                replayed.pop(change.url, None)
            elif change.change != "split":
                assert (change.url in old) == (change.change == "changed")
                assert old.get(change.url) != new[change.url]
                replayed[change.url] = new[change.url]
        assert replayed == new
        old = new


def test_the_synthetic_federation_gives_its_true_clusters_and_its_zip_harvests_back(site, other_site):
    make(site.folder, works=600)
    assert site.harvest().complete
    assert truth.check(site.export(), site.folder / "truth.tsv") == len(site.entities()) > 600
    other_site.source("copy", dump=str(site.export("out.zip")))
    assert without_sources(other_site.merge()) == without_sources(site.entities())
