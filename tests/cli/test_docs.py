"""The docs' examples run, and nothing that a user can set is left out of them.

`sh` and `python` blocks run in the tour's folder. In other blocks, a `harvester` line is only parsed.
"""

import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import get_args

import pytest

import harvester
from harvester._cli.commands import harvester as group
from harvester._export.tables import TABLES
from harvester._model.results import ConflictType, ExportFormat
from harvester._registry.loading import load_registry
from harvester._registry.profile import Profile, known_profiles
from harvester._registry.schema import Limits, Registry, Source

ROOT = Path(__file__).parents[2]
PAGES = {path.stem: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
USING_THE_APP = """
import warnings
warnings.simplefilter("ignore")
from starlette.testclient import TestClient
with TestClient(app) as client:
    print(client.get("/resolve/10.5555/soil.2024.17").json()["@graph"][0]["titles"])
    assert client.get("/resolve/nonsense").status_code == 400
"""


def text(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", text(page), re.MULTILINE | re.DOTALL)
    return [(language, code) for language, code in found if language in languages]


def missing(page, words):
    quoted = set(re.findall(r"[\w-]+", " ".join(re.findall(r"`([^`\n]+)`", text(page)))))
    return set(words) - quoted


@pytest.fixture(scope="module")
def tour(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs") / "tour"
    subprocess.run([sys.executable, "-m", "harvester", "demo", folder], check=True, capture_output=True)
    return folder


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh", "python")])
def test_the_examples_run(page, tour, tmp_path):
    shutil.copytree(tour, tmp_path, dirs_exist_ok=True)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for language, code in blocks(page, "sh", "python"):
        program = ["sh", "-ec"] if language == "sh" else [sys.executable, "-c"]
        code += USING_THE_APP if "app = Starlette(" in code else ""
        ran = subprocess.run([*program, code], capture_output=True, text=True, env=os.environ | {"PATH": path})
        assert (ran.returncode, ran.stderr, bool(ran.stdout)) == (0, "", True), code


def test_the_commands_that_cannot_run_here_parse():
    shown = "\n".join(code for page in PAGES for _, code in blocks(page, "console", "cron", "ini"))
    lines = re.findall(r"(?:^|/)harvester ([^#>\n]+)", shown, re.MULTILINE)
    assert len(lines) > 6
    for name, *arguments in map(shlex.split, lines):
        group.commands[name].make_context(name, arguments)


def test_the_registries_load(tmp_path):
    examples = [code for page in PAGES for _, code in blocks(page, "yaml")]
    assert len(examples) > 3
    for code in examples:
        (tmp_path / "example.yaml").write_text(code, encoding="utf-8")
        assert load_registry(tmp_path / "example.yaml").sources


@pytest.mark.parametrize("page", PAGES)
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https://)([^)#]*)#?([^)]*)\)", text(page)):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_every_command_and_option_is_described():
    assert set(group.commands) <= set(re.findall(r"^## (\w+)$", text("commands"), re.MULTILINE))
    options = {each.opts[0] for command in group.commands.values() for each in command.params}
    assert {each for each in options if each.startswith("--") and each not in text("commands")} == set()


def keys_of(settings):
    return settings.__struct_encode_fields__


def test_every_setting_is_described():
    assert not missing("registry", [*keys_of(Registry), *keys_of(Source), *keys_of(Limits)])
    assert not missing("providers", [*keys_of(Profile), *known_profiles()])


def test_the_library_is_described():
    assert not missing("library", harvester.__all__)
    for name, method in inspect.getmembers(harvester.AsyncFederation, inspect.isfunction):
        if not name.startswith("_"):
            [described] = re.findall(rf"`{name}\((.*?)\)`", text("library"))
            assert re.findall(r"\w+", described) == list(inspect.signature(method).parameters)[1:]
    for result in filter(is_dataclass, (getattr(harvester, name) for name in harvester.__all__)):
        assert not missing("library", [field.name for field in fields(result)])


def test_the_formats_conflicts_and_gauges_are_described(tour):
    assert not missing("formats", [*get_args(ExportFormat), *TABLES])
    for table, columns in re.findall(r"^\| `(\w+)` \| (entity, .*) \|$", text("formats"), re.MULTILINE):
        assert columns.split(", ") == [column.name for column in TABLES[table]]
    assert not missing("merge-rules", get_args(ConflictType))
    with harvester.Federation(tour / "registry.yaml", tour / "store") as federation:
        assert not missing("scheduling", re.findall(r"^# TYPE (\w+)", federation.metrics(), re.MULTILINE))


def test_the_layers_are_described_as_they_are_checked():
    project = tomllib.loads((PAGES["architecture"].parent.parent / "pyproject.toml").read_text(encoding="utf-8"))
    [layers] = [each["layers"] for each in project["tool"]["importlinter"]["contracts"] if "layers" in each]
    rows = re.findall(r"^\| (`_[^|]+) \|", text("architecture"), re.MULTILINE)
    assert [row.replace("`", "").replace(",", " |") for row in rows] == layers
