"""A real scheduler and two worker processes on loopback."""

import subprocess
import sys

import pytest
from distributed import Client

from harvester import HarvesterError
from make_federation import make


@pytest.fixture
def cluster(tmp_path):
    def start(*arguments):
        shared = ["--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", "scheduler.json"]
        return subprocess.Popen([sys.executable, "-m", "dask", *arguments, *shared], stderr=subprocess.DEVNULL)

    scheduler = start("scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0")
    workers = [start("worker", "--no-nanny", "--nthreads", "1", "--local-directory", tmp_path) for _ in range(2)]
    try:
        with Client(scheduler_file="scheduler.json", timeout=90, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
            yield client, workers
    finally:
        for process in (*workers, scheduler):
            process.kill()
            process.wait()


def test_with_a_worker_killed_midway_the_export_is_the_local_one(site, other_site, cluster):
    client, workers = cluster
    make(site.folder, works=6000)
    site.harvest()
    other_site.registry = site.registry

    def kill_one(progress):
        if progress.step == "gamma: reading" and progress.done == 6:
            workers[0].kill()

    with other_site.open(scheduler=client.scheduler.address) as federation:
        assert federation.harvest(on_progress=kill_one).complete
        federation.export("cluster.jsonl")
    assert workers[0].poll() == -9
    assert (site.folder / "cluster.jsonl").read_bytes() == site.export().read_bytes()
    ran = client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.task_prefixes))
    assert {"read_job", "deal", "encode"} <= {name.strip("_") for name in ran}


def test_an_address_that_is_none_gives_a_clear_error(site):
    make(site.folder, works=10)
    with (
        site.open(scheduler="nonsense://127.0.0.1:1") as federation,
        pytest.raises(HarvesterError, match="cannot reach"),
    ):
        federation.harvest()
