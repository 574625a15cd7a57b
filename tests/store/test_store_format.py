"""Every released format of the store opens whole. scripts/freeze_store.py made the fixtures."""

import json

import pytest

from harvester._store.manifest import FORMAT
from support.records import products, url, urls_of
from support.stores import thaw


@pytest.fixture(params=range(1, FORMAT + 1))
def expected(request, site):
    return thaw(site, request.param)


def test_an_old_store_has_all_its_entities_under_all_their_urls(site, expected):
    assert len(expected) > 15
    assert site.entities() == expected
    with site.open() as federation:
        assert all(federation.get(each) == entity for entity in expected for each in urls_of(entity))


def test_it_has_its_runs_rejects_and_conflicts(site, expected):
    changes = {(each.change, each.url) for each in site.call("changes")}
    assert changes == {("removed", url("file", "p0")), ("added", url("file", "p2"))}
    assert [each.excerpt for each in site.call("status").sources["file"].rejects] == ["no record"]
    assert {"shared_pid", "invalid_pid", "titles_differ"} <= {each.type for each in site.call("conflicts")}


def test_its_downloads_and_pages_can_be_read_again(site, expected):
    for segment in (site.store / "segments").iterdir():
        segment.unlink()
    report = site.harvest(offline=True)
    assert (report.run, report.sources["index"].complete, report.sources["archive"].complete) == (3, True, True)
    assert site.entities() == expected


@pytest.mark.parametrize("command", [["status"], ["harvest"], ["export", "out.jsonl"], ["resolve", "10.5555/1"]])
def test_a_newer_format_is_refused_by_name_and_left_alone(site, run, command):
    site.merge(a=products(1))
    manifest = site.store / "manifest.json"
    newer = json.dumps({"format": FORMAT + 1, "laid out": "otherwise"})
    manifest.write_text(newer)
    ran = run(*command)
    assert ran.code == 1
    assert f"has format {FORMAT + 1}" in ran.err
    assert manifest.read_text() == newer
