"""Harvests and migrations killed at seeded random moments. `scripts/kill-test` sets KILLS to 50."""

import os
import random
import signal
import subprocess
import sys
import time

import psutil
import pytest

from harvester._store.manifest import FORMAT, SEGMENT_VERSION
from make_federation import make
from support import killed_at
from support.providers import Api, Dump
from support.records import products
from support.servers import Server
from support.site import Site
from support.stores import keep_runs, lose_inputs, thaw, versions

KILLS = int(os.environ.get("KILLS", 2))


class Nights:
    """Two nights of a federation of three dumps, one of them remote, and an API."""

    def __init__(self, folder):
        self.folder, self.dump, self.api = folder, Dump(b""), Api([])
        self.servers = Server(self.dump), Server(self._slowly)
        for night in (0, 1):
            make(folder / str(night), works=3000 + 300 * night, revise=night / 2)

    def _slowly(self, request):
        time.sleep(0.01)
        return self.api(request)

    def set_up(self, site, night):
        folder = self.folder / str(night)
        self.dump.content, self.api.records = (folder / "beta.zip").read_bytes(), products(600, start=100 * night)
        site.source("alpha", dump=str(folder / "alpha.zip"))
        site.source("beta", dump=f"{self.servers[0].url}/beta.zip")
        site.source("gamma", dump=str(folder / "gamma.zip"))
        site.source("delta", api=self.servers[1].url, harvest=["products"])


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    """The federation, each night's export, and how long a harvest takes."""
    nights = Nights(tmp_path_factory.mktemp("nights"))
    site, exports, lengths = Site(nights.folder / "site"), [], []
    for night in (0, 1):
        nights.set_up(site, night)
        started = time.monotonic()
        with site.spawn("harvest") as process:
            assert process.wait() == 0
        lengths.append(time.monotonic() - started)
        exports.append(site.export().read_bytes())
    yield nights, exports, min(lengths)
    for server in nights.servers:
        server.stop()


def survivors(session):
    def is_ours(process):
        try:
            return os.getsid(process.pid) == session and process.status() != psutil.STATUS_ZOMBIE
        except (OSError, psutil.Error):
            return False

    found = list(filter(is_ours, psutil.process_iter()))
    for _ in range(200):
        if not (found := list(filter(is_ours, found))):
            break
        time.sleep(0.1)
    return found


@pytest.mark.parametrize("seed", range(KILLS))
def test_a_killed_harvest_leaves_a_readable_store_and_the_next_one_finishes_it(site, undisturbed, seed):
    nights, exports, length = undisturbed
    rng, night = random.Random(seed), seed % 2
    if night:
        nights.set_up(site, 0)
        site.harvest()
    nights.set_up(site, night)
    number = signal.SIGKILL if seed % 5 < 3 else (signal.SIGTERM, signal.SIGINT)[seed % 5 - 3]
    with site.spawn("harvest") as process:
        time.sleep(rng.uniform(0.1, 1) * length)
        os.killpg(process.pid, number) if number == signal.SIGINT else process.send_signal(number)
        process.wait(60)
        assert survivors(process.pid) == []
    if site.call("status").runs:
        assert site.export().read_bytes() in exports[: night + 1]
    assert site.harvest().complete
    assert site.export().read_bytes() == exports[night]
    assert not list(site.store.rglob("*.tmp"))


def migrate(site, killed_at_step):
    """A store of format 1 that has only its segments. Gives its entities, and the process that harvested it."""
    entities = thaw(site, 1)
    lose_inputs(site)
    keep_runs(site, 2)
    command = [sys.executable, "-P", killed_at.__file__, str(killed_at_step), *site.arguments("harvest", "--offline")]
    return entities, subprocess.run(command, capture_output=True, text=True)


@pytest.fixture(scope="module")
def migration_steps(tmp_path_factory):
    _, ran = migrate(Site(tmp_path_factory.mktemp("migrated")), 0)
    return int(ran.stdout.split()[-1])


@pytest.mark.parametrize("seed", range(KILLS))
def test_a_killed_migration_leaves_a_readable_store_and_the_next_one_finishes_it(site, migration_steps, seed):
    step = 1 + int((seed + random.Random(seed).random()) / KILLS * migration_steps)  # spread over all of it
    entities, ran = migrate(site, step)
    assert ran.returncode == -signal.SIGKILL
    assert site.entities() == entities
    site.harvest(offline=True)
    assert versions(site) == (FORMAT, {SEGMENT_VERSION})
    assert site.entities() == entities
    assert site.call("changes") == []
    assert [each.excerpt for each in site.call("status").sources["file"].rejects] == ["no record"]
    assert not list(site.store.rglob("*.tmp"))
