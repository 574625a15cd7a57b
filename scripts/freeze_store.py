"""Writes the fixture of the current store format. Once a format is released, its fixture never changes."""

import shutil
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path[:0] = [str(ROOT / "tests"), str(ROOT / "benchmarks")]

from harvester import Federation  # noqa: E402
from harvester._store.manifest import FORMAT  # noqa: E402
from support.everything import everything  # noqa: E402
from support.records import lines, products  # noqa: E402


def freeze(out: Path) -> None:
    """Two runs over a download, an API and a file, with a reject, conflicts and a change."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        shutil.copytree(ROOT / "cassettes/demo", ".", dirs_exist_ok=True)
        with Path("registry.yaml").open("a") as registry:
            registry.write("  file:\n    dump: file.jsonl\n")
        with Federation("registry.yaml", "store", replay="exchanges") as federation:
            for works in (products(2), products(2, start=1)):
                Path("file.jsonl").write_bytes(lines([*everything(), *works]) + b"no record\n")
                federation.harvest()
            federation.export("entities.jsonl")
        shutil.rmtree("exchanges")
        shutil.make_archive(str(out.with_suffix("")), "zip")


if __name__ == "__main__":
    fixture = ROOT / f"tests/stores/format-{FORMAT}.zip"
    if fixture.exists():
        sys.exit(f"{fixture} exists")
    freeze(fixture)
