"""A mapping in place of the registry's file."""

from collections import ChainMap
from datetime import timedelta
from pathlib import Path
from types import MappingProxyType

import numpy as np
import pytest
import yaml

from harvester import AsyncFederation, Federation, RegistryError, UsageError
from harvester._registry.loading import load_registry
from harvester._registry.mappings import read_mapping
from harvester._runtime.bundle import bundled
from support.records import lines, products

API = "http://127.0.0.1:1/api"


def one(**settings):
    return {"sources": {"a": settings}}


def test_the_packaged_registry_reads_the_same_as_a_mapping():
    path = bundled("registry.yaml")
    assert read_mapping(yaml.safe_load(path.read_bytes()))[0] == load_registry(path)


def test_pythons_own_values_mean_what_their_yaml_does(site):
    site.registry.write_text(
        f"""
        align: false
        sources:
          2024: {{dump: [a.zip, b.zip], every: 36h, ttl: 0.00001, base: }}
          b: {{api: "{API}", harvest: [products, persons], rate: 2.5, concurrency: 3, profile: {{page_size: }}}}
          c: {{api: "{API}", harvest: [products, venues]}}
        """
    )
    sources = {
        2024: {"dump": (Path("a.zip"), "b.zip"), "every": timedelta(hours=36), "ttl": 1e-5, "base": None},
        "b": ChainMap(
            {"api": f" {API}\n", "harvest": ("products", "persons"), "profile": {"page_size": None}},
            {"rate": np.float64(2.5), "concurrency": np.int64(3)},
        ),
        "c": {"api": API, "harvest": {"venues", "products"}},
    }
    given = MappingProxyType({"align": False, "sources": MappingProxyType(sources)})
    assert read_mapping(given)[0] == load_registry(site.registry)


CIRCLE = {}
CIRCLE["sources"] = CIRCLE
PAIR = ("doi:10.5555/1", "doi:10.5555/2")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, "registry.sources: missing"),
        ({"sources": {}}, "registry.sources: list at least one"),
        ({"sources": ["a"]}, "registry.sources: expected a mapping here"),
        ({"source": {"a": {"dump": "x"}}}, "registry.source: unknown key; did you mean 'sources'?"),
        (one(dmup="x"), "registry.sources.a.dmup: unknown key; did you mean 'dump'?"),
        (one(api=API, profile={"pagesize": 5}), "registry.sources.a.profile.pagesize: unknown key; did you mean"),
        (one(api=API, rate=True), "registry.sources.a.rate: it should be a valid number"),
        (one(api=API, rate=float("nan")), "registry.sources.a.rate: it should be a finite number"),
        (one(dump=b"x"), "registry.sources.a.dump: expected a text, a number, a path, a list or a mapping, not bytes"),
        (one(dump="x") | {"same": [PAIR, ("doi:10.5555/1", "what")]}, "registry.same[1][1]: "),
        (one(dump="x") | {"same": [PAIR], "different": [PAIR]}, "registry.different[0]: contradicts `same`"),
        (CIRCLE, "nested too deeply"),
        ([], "a path or a mapping, not list"),
    ],
)
def test_an_error_names_the_key(given, words, site):
    site.dump("a", products(1))  # the registry that a false value would fall back on
    for federation in (Federation, AsyncFederation):
        with pytest.raises(RegistryError) as raised:
            federation(given)
        assert words in str(raised.value)


def test_it_is_copied_and_its_paths_are_fixed_when_the_federation_is_made(tmp_path, monkeypatch):
    Path("a.jsonl").write_bytes(lines(products(2)))
    given = one(dump="a.jsonl")
    with Federation(given, store="kept") as federation:
        assert given == one(dump="a.jsonl")
        given["sources"]["a"]["dump"] = "other.jsonl"
        (tmp_path / "elsewhere").mkdir()
        monkeypatch.chdir("elsewhere")
        assert federation.harvest().entities == {"product": 2}
        assert federation.status().store == str(tmp_path / "kept")
        with pytest.raises(UsageError, match="it is the dump of a"):
            federation.export(tmp_path / "a.jsonl")


def test_with_no_store_named_no_registry_drops_the_sources_of_another(site):
    site.merge(filed=products(1))
    mappings = {name: {"sources": {name: {"dump": "filed.jsonl"}}} for name in "ab"}
    for mapping in mappings.values():
        with Federation(mapping) as federation:
            federation.harvest()
    site.harvest()
    for name, registry in (mappings | {"filed": site.registry}).items():
        with Federation(registry) as federation:
            assert [each["harvested_from"] for each in federation.entities()] == [[name]]


def test_the_default_store_follows_what_the_mapping_means(tmp_path, monkeypatch):
    def store(**sources):
        with Federation({"sources": sources}) as federation:
            return Path(federation.status().store)

    monkeypatch.delenv("HARVESTER_STORE")
    monkeypatch.setattr("harvester._store.store.user_data_path", lambda name: tmp_path / name)
    a, b = {"dump": "a.zip", "rate": 1}, {"dump": "b.zip"}
    first = store(a=a, b=b)
    assert first.parent == tmp_path / "skg-harvester"
    assert store(a={"rate": 1, "dump": Path("a.zip")}, b=b) == first
    assert store(b=b, a=a) != first
    monkeypatch.chdir(tmp_path.parent)
    assert store(a=a, b=b) != first
