"""A graph that is made from an earlier one is, file for file, the one that linking would give."""

import random

import pytest

from harvester._graph import revising
from support.awkward import awkward
from support.records import authors, orcid, person, product, zipped
from support.site import Site, clusters
from support.stores import contents, graph_of


@pytest.fixture
def revisions(monkeypatch):
    """For each graph that could have been made from an earlier one, whether it was."""
    outcomes, revise = [], revising.revise
    monkeypatch.setattr(revising, "revise", lambda *arguments: outcomes.append(revise(*arguments)) or outcomes[-1])
    return outcomes


def index_of(site):
    return {name: each for name, each in contents(graph_of(site).folder).items() if not name.endswith(".json")}


def publish(site, sources, cut):
    for name, records in sources.items():
        site.dump(name, zipped({"0.jsonl": records[:cut], "1.jsonl": records[cut:]}), f"{name}.zip")
    return site.merge()


def test_revised_records_give_the_files_of_a_fresh_harvest(site, tmp_path, revisions, monkeypatch):
    monkeypatch.setattr("harvester._store.writer._FULL_ROWS", 1)
    rng = random.Random(1)
    sources = {name: [each for world in worlds for each in world] for name, worlds in awkward(rng, 15).items()}
    publish(site, sources, 10)
    for step in range(4):
        records = sources[rng.choice("abc")]
        for each in rng.sample(records, 5):
            each["remark"] = "x" * rng.randrange(50)
        rng.choice([each for each in records if each["entity_type"] == "product"])["titles"] = {"en": [f"Été {step}"]}
        fresh, cut = Site(tmp_path / f"fresh{step}"), rng.choice([10, 20])
        assert publish(site, sources, cut) == publish(fresh, sources, cut)
        assert index_of(site) == index_of(fresh)
    assert any(revisions)


def test_records_may_move_to_other_segments(site, other_site, revisions, monkeypatch):
    monkeypatch.setattr("harvester._store.writer._FULL_ROWS", 1)
    records = [product(f"p{n}", related_products={"cites": [f"p{each}" for each in range(n)]}) for n in range(1, 7)]
    site.dump("a", zipped({"0.jsonl": records[:2], "1.jsonl": records[2:]}), "a.zip")
    site.merge(b=records)
    for each in (site, other_site):
        each.dump("a", zipped({"0.jsonl": records[:3], "1.jsonl": records[3:5], "2.jsonl": records[5:]}), "a.zip")
    assert site.merge() == other_site.merge(b=records)
    assert index_of(site) == index_of(other_site)
    assert (revisions, len(graph_of(site).layout.segments)) == ([True], 4)


def titled(local, title, *pids, **fields):
    return product(local, *(pids or ["doi:10.5555/x"]), titles={"en": [title]}, **fields)


def dated(day):
    return [titled("1", "Clay", manifestations=[{"dates": {"publication": day}}])]


def written(role):
    return [titled("1", "Clay", contributions=authors("ana", role=role))]


ORCID = f"orcid:{orcid(1)}"
CHANGES = {
    "a title that no rule reads": ([titled("1", "Clay")], [titled("1", "Deep loam")], True),
    "one of two titles under a DOI": (
        [titled("1", "Clay"), titled("2", "Clay")],
        [titled("1", "Clay"), titled("2", "Preface")],
        False,
    ),
    "the title under a damaged DOI": (
        [titled("1", "Clay", "doi:10.5555/x.")],
        [titled("1", "Preface", "doi:10.5555/x.")],
        False,
    ),
    "a name": ([person("ana", ORCID, name="Ana Ray")], [person("ana", ORCID, name="Bo Lind")], False),
    "a PID": ([titled("1", "Clay")], [titled("1", "Clay", "doi:10.5555/y")], False),
    "a reference": (*([titled("1", "Clay", related_products={"cites": [each]})] for each in "12"), False),
    "a role": (written("author"), written("editor"), False),
    "a date": (dated("2019"), dated("2020"), False),
    "one more record": ([titled("1", "Clay")], [titled("1", "Clay"), product("2")], False),
}


@pytest.mark.parametrize(("before", "after", "is_revised"), CHANGES.values(), ids=CHANGES)
def test_what_linking_reads_is_linked_again(site, other_site, revisions, before, after, is_revised):
    other = [titled("1", "Clay"), person("ray", ORCID, name="Ana Ray")]
    site.merge(a=before, b=other)
    assert site.merge(a=after) == other_site.merge(a=after, b=other)
    assert index_of(site) == index_of(other_site)
    assert revisions == [is_revised]


def test_other_curation_is_linked_again(site):
    site.merge(a=[titled("1", "Clay"), titled("2", "Loam", "doi:10.5555/y")])
    site.set(same=[["10.5555/x", "10.5555/y"]])
    assert clusters(site.merge(a=[titled("1", "Silt"), titled("2", "Loam", "doi:10.5555/y")])) == [["a/1", "a/2"]]


@pytest.mark.parametrize("pattern", ["graphs/*/placement", "segments/*.keys.parquet"])
def test_nothing_is_taken_from_damaged_files(site, other_site, revisions, pattern):
    site.merge(a=[titled("1", "Clay")])
    [file] = site.store.glob(pattern)
    file.write_bytes(b"\x01" * file.stat().st_size)
    assert site.merge(a=[titled("1", "Loam")]) == other_site.merge(a=[titled("1", "Loam")])
    assert not any(revisions)
