"""A store that a group shares: whatever one member writes, the next can change."""

import os
import stat

import pytest

from harvester._runtime.files import touch_by_umask
from harvester._store.store import Store
from support.records import products

pytestmark = pytest.mark.skipif(os.name == "nt", reason="Windows has no umask")


@pytest.fixture(autouse=True)
def _group_umask():
    before = os.umask(0o002)
    yield
    os.umask(before)


def closed_to_the_group(folder):
    return [path for path in folder.rglob("*") if not path.stat().st_mode & stat.S_IWGRP]


def test_a_harvest_and_its_exports_follow_the_umask(site):
    site.merge(a=products(3))
    for name in ("jsonl", "csv", "parquet", "teslaris"):
        site.export(f"out-{name}", name)
    assert closed_to_the_group(site.folder) == []


def test_locks_and_scratch_follow_the_umask(tmp_path):
    store = Store(tmp_path / "store")
    with store.writing(), store.scratch():
        assert len(list(store.root.rglob("*.lock"))) == 2
        assert closed_to_the_group(tmp_path) == []


def test_touching_keeps_what_a_file_holds(tmp_path):
    path = tmp_path / "cache.db"
    touch_by_umask(path)
    assert stat.S_IMODE(path.stat().st_mode) == 0o664
    path.write_text("kept")
    touch_by_umask(path)
    assert path.read_text() == "kept"
