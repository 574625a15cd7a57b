import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from harvester._cli import run as run_command
from support.servers import Server
from support.site import Ran, Site

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


def pytest_collection_finish():
    """Going through the modules and the collected tests for garbage, again and again, would slow every test."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(autouse=True, scope="session")
def _no_waiting_for_the_disk():
    """No test can cut the power. Workers and spawned commands still sync."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", os.fstat)
        yield


@pytest.fixture(autouse=True)
def _isolated(tmp_path, monkeypatch):
    """No test can fall back on the registry of public providers, a proxy, or the user's own store."""
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("HARVESTER_REGISTRY", str(tmp_path / "registry.yaml"))
    monkeypatch.setenv("HARVESTER_STORE", str(tmp_path / "store"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("harvester._net.wire._backoff", lambda _: 0.001)


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


@pytest.fixture
def other_site(tmp_path):
    return Site(tmp_path / "other")


@pytest.fixture
def run(capfd):
    """Runs a command in this process. The registry and the store are those of `site`."""

    def run(*arguments):
        capfd.readouterr()
        code = run_command(list(map(str, arguments)))
        return Ran(code, *capfd.readouterr())

    return run


@pytest.fixture
def serve():
    servers = []

    def serve(respond):
        servers.append(Server(respond))
        return servers[-1]

    yield serve
    for server in servers:
        server.stop()


@pytest.fixture(scope="session")
def shared():
    """The specification's files and providers' samples. They are others' work, and so lie outside the project."""
    folder = Path(os.environ.get("SKG_SHARED", ROOT.parent / "shared"))
    if not (folder / "samples").is_dir():
        pytest.skip("the specification and the samples are not here; SKG_SHARED can name their folder")
    return folder
