"""`resolve` of a harvested DOI as a whole process, beside the released version, which is taken from git."""

import compileall
import io
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path
from typing import NamedTuple

import orjson

from bulk import federation
from measuring import Row, ratio_row

_RELEASE = "dd991f8"
_CHECKOUT = Path(__file__).resolve().parent.parent
_MOST = 0.6
#: Works that have a DOI even in the smallest federation.
_NUMBERS = [n for n in range(18) if n % 6 != 5]


class _Version(NamedTuple):
    code: Path  # the folder that holds its package
    registry: Path
    store: Path

    def run(self, *arguments: str) -> bytes:
        """`-m` finds the package in the working directory before an installed one."""
        places = "--registry", self.registry, "--store", self.store
        command = [sys.executable, "-m", "harvester", *arguments, *places]
        done = subprocess.run(command, cwd=self.code, capture_output=True, check=False)
        if done.returncode:
            raise SystemExit(f"exit {done.returncode} from {arguments} in {self.code}: {done.stderr.decode()}")
        return done.stdout

    def seconds_to_resolve(self, doi: str) -> float:
        started = time.perf_counter()
        printed = self.run("resolve", doi, "--json")
        took = time.perf_counter() - started
        if len(orjson.loads(printed)["resolution"]["matches"]) != 1:
            raise SystemExit(f"{doi} was not found by the version in {self.code}")
        return took


def _archive_of_release() -> bytes | None:
    if not shutil.which("git"):
        return None
    done = subprocess.run(["git", "archive", "--format=zip", _RELEASE], cwd=_CHECKOUT, capture_output=True, check=False)
    return None if done.returncode else done.stdout


def resolve_beside_it(data: Path, works: int) -> Row:
    """Each version harvests the same dumps into a store of its own. Both run with today's dependencies."""
    measure = f"`resolve` of one DOI among {works:,} harvested works, whole process"
    if (archive := _archive_of_release()) is None:
        return Row(measure, f"**not measured**: it needs git, and a clone that has {_RELEASE}", f"at most {_MOST} ×")
    registry = federation(data, works) / "registry.yaml"
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        zipfile.ZipFile(io.BytesIO(archive)).extractall(folder / "release")
        versions = _Version(_CHECKOUT, registry, folder / "new"), _Version(folder / "release", registry, folder / "old")
        for version in versions:
            compileall.compile_dir(version.code / "harvester", quiet=1)
            version.run("harvest")
        dois = [f"10.5555/work.{number}" for number in _NUMBERS]
        pairs = [(versions[0].seconds_to_resolve(doi), versions[1].seconds_to_resolve(doi)) for doi in dois]
    return ratio_row(measure, pairs, _RELEASE, _MOST)
