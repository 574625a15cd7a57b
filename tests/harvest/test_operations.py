"""A harvest that runs night after night."""

import errno
import gc
import json
import os
import resource
import signal
import threading
import weakref

import pytest
from prometheus_client.parser import text_string_to_metric_families

from harvester import StoreError, StoreLockedError
from harvester._graph.graph import Graph
from support.providers import Api, page
from support.records import lines, product, products, zipped
from support.servers import HANG
from support.site import clusters


def test_a_failed_source_keeps_its_snapshot_while_the_others_go_on(site, run):
    site.merge(a=[product("1")], b=[product("1")])
    (site.folder / "a.jsonl").unlink()
    site.dump("b", [product("2")])
    assert run("harvest").code == 3
    assert clusters(site.entities()) == [["a/1"], ["b/2"]]


def test_a_damaged_part_deletes_nothing(site):
    site.dump("a", zipped({"a.jsonl": products(5), "b.jsonl": products(2, start=5)}), "a.zip")
    site.harvest()
    site.dump("a", zipped({"a.jsonl": products(5), "b.jsonl.gz": b"\x1f\x8b broken"}), "a.zip")
    assert (site.harvest().sources["a"].status, len(site.entities())) == ("failed", 7)


def test_a_snapshot_that_lost_over_half_is_held_until_allowed(site, run):
    site.merge(a=products(10))
    site.dump("a", products(4))
    for _ in range(2):
        ran = run("harvest")
        assert (ran.code, "--allow-shrink" in ran.err, len(site.entities())) == (3, True, 10)
    assert (run("harvest", "--allow-shrink").code, len(site.entities())) == (0, 4)


def test_a_source_removed_from_the_registry_leaves_the_graph(site):
    site.merge(a=[product("1")], b=[product("1")])
    del site.settings["sources"]["a"]
    site.set()
    site.harvest()
    assert clusters(site.entities()) == [["b/1"]]


def test_naming_a_source_leaves_the_others_as_they_were(site):
    site.merge(a=[product("1")], b=[product("1")])
    site.dump("a", [product("2")])
    site.dump("b", [product("2")])
    assert [each.status for each in site.harvest("b").sources.values()] == ["skipped", "updated"]
    assert clusters(site.entities()) == [["a/1"], ["b/2"]]


def test_due_takes_only_the_sources_whose_interval_has_passed(site):
    site.dump("daily", [product("1")], every="1d")
    site.dump("always", [product("1")])
    assert [each.status for each in site.harvest(due=True).sources.values()] == ["updated", "updated"]
    assert [each.status for each in site.harvest(due=True).sources.values()] == ["skipped", "unchanged"]
    assert site.harvest("daily", due=True).run == 2


@pytest.fixture
def paused(site, serve):
    """A second harvest, in a process of its own, that waits for its source's first page."""
    site.merge(a=products(3))
    asked = threading.Event()
    site.source("b", api=serve(lambda _: asked.set() or HANG).url, harvest=["products"])
    with site.spawn("harvest") as process:
        assert asked.wait(60)
        yield process
        process.kill()


def test_a_second_harvest_names_the_holder_and_readers_are_undisturbed(site, run, paused):
    with pytest.raises(StoreLockedError, match=f"process {paused.pid} on"):
        site.harvest()
    assert run("harvest").code == 1
    assert len(site.export().read_text().splitlines()) == 3


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_harvest_with_a_non_zero_exit_and_frees_the_store(site, paused, number):
    paused.send_signal(number)
    _, err = paused.communicate(timeout=60)
    assert (paused.returncode, err) == (128 + number, "stopped; finished work is kept\n")
    assert site.harvest("a").run == 2


def test_an_open_reader_finishes_its_graph_and_then_sees_the_new_one(site):
    site.merge(a=products(1200))
    with site.open() as reader:
        entities = reader.entities()
        next(entities)
        site.merge(a=products(2, start=5000))
        assert len(list(entities)) == 1199
        assert (reader.get("10.5555/1"), bool(reader.get("10.5555/5000"))) == (None, True)


def test_old_runs_and_unused_files_are_pruned(site):
    site.set(keep_runs=2)
    counts = []
    for night in range(5):
        site.merge(a=products(3, start=night))
        counts.append(sum(path.is_file() for path in site.store.rglob("*")))
    assert len(set(counts[1:])) == 1
    assert [each.run for each in site.call("status").runs] == [4, 5]


@pytest.mark.parametrize(
    "victim", ["segments/*.records.parquet", "segments/*.keys.parquet", "graphs/*/members", "graphs/*/graph.json"]
)
@pytest.mark.parametrize("harm", [lambda path: path.unlink(), lambda path: path.write_bytes(path.read_bytes()[::-1])])
def test_a_damaged_file_is_rebuilt(site, victim, harm):
    before = site.merge(a=products(3))
    harm(next(site.store.glob(victim)))
    assert site.harvest().complete
    assert site.entities() == before


def test_a_reader_notices_a_damaged_segment(site, run):
    site.merge(a=products(50))
    path = next(site.store.glob("segments/*.records.parquet"))
    content = bytearray(path.read_bytes())
    content[200] ^= 1
    path.write_bytes(content)
    ran = run("export", "out.jsonl")
    assert (ran.code, "`harvester harvest` rebuilds it" in ran.err) == (1, True)
    assert not list(site.folder.glob("*out.jsonl*"))


def test_a_damaged_segment_of_a_source_that_is_down_is_rebuilt_from_its_kept_pages(site, serve):
    server = serve(Api(products(3)))
    site.source("a", api=server.url, harvest=["products"])
    site.harvest()
    server.stop()
    next(site.store.glob("segments/*.records.parquet")).unlink()
    assert (site.harvest().sources["a"].status, len(site.entities())) == ("failed", 3)


def test_a_full_disk_gives_a_clear_error_and_an_intact_store(site):
    before = site.merge(a=products(3))
    site.dump("a", products(3000))
    process = site.spawn("harvest", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)))
    _, err = process.communicate(timeout=60)
    assert (process.returncode, err.startswith("error: the disk is full")) == (1, True), err
    assert site.entities() == before
    assert site.harvest().entities == {"product": 3000}


def test_a_disk_that_fills_at_any_write_leaves_the_old_graph_or_the_new(site, monkeypatch):
    before, fsync = site.merge(a=products(2)), os.fsync
    site.dump("a", products(3))
    for allowed in range(100):
        left = iter(range(allowed))

        def failing(descriptor, left=left):
            if next(left, None) is None:
                raise OSError(errno.ENOSPC, "No space left on device")
            fsync(descriptor)

        monkeypatch.setattr(os, "fsync", failing)
        try:
            site.harvest()
            break
        except StoreError as error:
            assert "the disk is full" in str(error)
        assert site.entities() == before or len(site.entities()) == 3
    assert allowed > 3
    assert len(site.entities()) == 3


def test_status_shows_counts_age_and_rejects(site, run):
    site.dump("a", lines(products(2)) + b"oops\n")
    site.harvest()
    [status] = run("status", "--json").json
    source = status["sources"]["a"]
    assert (source["records"], source["by_kind"], source["rejected"], source["last_run"]) == (2, {"product": 2}, 1, 1)
    assert source["age_seconds"] >= 0
    assert "a: a.jsonl line 3: not JSON" in run("status").out


def test_the_run_report_as_json_and_for_prometheus(site, serve, run):
    site.dump("a", products(2))
    site.source("b", api=serve(lambda _: page(products(1), 5)).url, harvest=["products"])
    ran = run("harvest", "--json", "--report", "run.json", "--metrics", "run.prom")
    assert ran.json == [json.loads((site.folder / "run.json").read_text())]
    assert (ran.json[0]["complete"], ran.json[0]["sources"]["b"]["status"]) == (False, "incomplete")
    families = text_string_to_metric_families((site.folder / "run.prom").read_text())
    samples = {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}
    assert samples["harvester_source_records", "a"] == samples["harvester_entities", "product"] == 2
    assert (samples["harvester_source_status", "b", "incomplete"], samples["harvester_run_complete",]) == (1, 0)


def test_somebody_elses_folder_is_not_taken_for_a_store(site):
    site.dump("a", products(1))
    (site.store / "inputs").mkdir(parents=True)
    (site.store / "inputs/thesis.txt").touch()
    with pytest.raises(StoreError, match="is not a store"):
        site.harvest()
    assert (site.store / "inputs/thesis.txt").exists()


def test_a_graph_is_unmapped_without_the_collector(site):
    site.merge(a=[product("1", related_products={"cites": ["2"]}), product("2")])
    [folder] = (site.folder / "store/graphs").iterdir()
    gc.disable()
    try:
        graph = Graph(folder)
        assert len(graph.entities([0, 1])) == 2
        held = weakref.ref(graph)
        del graph
        assert held() is None
    finally:
        gc.enable()
