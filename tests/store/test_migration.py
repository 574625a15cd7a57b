"""A store of format 1: read as it is, and migrated by the next harvest."""

import json
from pathlib import Path
from typing import get_args

import httpx
import pytest

from harvester._model.results import ExportFormat
from harvester._store.manifest import FORMAT, SEGMENT_VERSION
from support.records import lines, products, url
from support.site import Site
from support.stores import contents, keep_runs, lose_inputs, thaw, versions

CURRENT = FORMAT, {SEGMENT_VERSION}


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    """It is read-only. That does not stop root, so it is also compared afterwards."""
    site = Site(tmp_path_factory.mktemp("old"))
    thaw(site, 1)
    before, modes = contents(site.store), {path: path.stat().st_mode for path in (site.store, *site.store.rglob("*"))}
    for path, mode in modes.items():
        path.chmod(mode & ~0o222)
    yield site
    for path, mode in modes.items():
        path.chmod(mode)
    assert contents(site.store) == before


@pytest.fixture(scope="module")
def migrated(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("migrated"))
    thaw(site, 1)
    lose_inputs(site)
    assert {each.status for each in site.harvest(offline=True).sources.values()} == {"failed"}
    return site


def test_sources_whose_inputs_are_gone_keep_their_records_and_rejects(old, migrated):
    assert (versions(old), versions(migrated)) == ((1, {1}), CURRENT)
    assert migrated.entities() == old.entities()
    before, after = (each.call("status").sources for each in (old, migrated))
    assert after["file"].rejects
    for name, source in before.items():
        assert (after[name].records, after[name].rejects) == (source.records, source.rejects)


def test_the_change_feed_runs_across_the_migration_and_shows_no_false_change(old, migrated):
    assert migrated.call("changes") == []
    for since in (0, 1):
        assert migrated.call("changes", since) == old.call("changes", since) != []


@pytest.mark.parametrize("name", get_args(ExportFormat))
def test_every_export_is_the_same_before_and_after(old, migrated, name):
    before, after = (contents(each.export(f"out.{name}", name)) for each in (old, migrated))
    assert before == after
    assert any(before.values())


def test_explanations_and_conflicts_are_the_same_before_and_after(old, migrated):
    with old.open() as before, migrated.open() as after:
        for each in [entity["local_identifier"] for entity in before.entities()]:
            assert before.explain(each) == after.explain(each) != []
        assert list(before.conflicts()) == list(after.conflicts()) != []


def test_resolving_works_beside_an_old_store_and_does_not_migrate_it(site):
    thaw(site, 1)
    with site.open(replay=Path(__file__).parents[2] / "cassettes/demo/exchanges") as federation:
        assert federation.resolve("10.5555/soil.2024.17").matches
    assert site.resolve("10.5555/unknown", offline=True).matches == []
    assert versions(site) == (1, {1})


def test_an_old_store_is_reported_on(old, tmp_path):
    page = old.call("report", tmp_path / "report.html").read_text(encoding="utf-8")
    assert "no record" in page
    assert "archive" in page


def test_an_old_store_is_served(old):
    expected = [each["local_identifier"] for each in old.entities("product")]
    with old.spawn("serve", "--port", 0, "--json") as process:
        try:
            address = json.loads(process.stdout.readline())["url"]
            with httpx.Client(base_url=address, trust_env=False) as client:
                page = client.get("products", params={"page_size": 100}).json()
        finally:
            process.terminate()
    assert [each["local_identifier"] for each in page["@graph"]] == expected


def test_a_real_change_in_the_migrating_harvest_is_the_only_one_shown(site):
    thaw(site, 1)
    with (site.folder / "file.jsonl").open("ab") as dump:
        dump.write(lines(products(1, start=77)))
    site.harvest(["file"], offline=True)
    assert versions(site) == CURRENT
    assert [(each.change, each.url) for each in site.call("changes")] == [("added", url("file", "p77"))]


def test_the_old_files_go_with_the_last_run_that_used_them(site):
    expected = thaw(site, 1)
    old_files = set((site.store / "segments").iterdir())
    lose_inputs(site)
    keep_runs(site, 2)
    site.harvest(offline=True)
    assert any(file.exists() for file in old_files)
    site.harvest(offline=True)
    assert not any(file.exists() for file in old_files)
    assert site.entities() == expected
    assert [each.excerpt for each in site.call("status").sources["file"].rejects] == ["no record"]
