import contextlib
import os
import pty
import subprocess
import sys

import pytest

from harvester._cli.demo import DOI
from support.providers import Resolver
from support.records import products

HEAVY = {"duckdb", "pyarrow", "pyld", "numpy", "httpx"}


def imports_of(command):
    ran = subprocess.run([sys.executable, "-X", "importtime", *command[1:]], capture_output=True, text=True, check=True)
    return {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}


def test_help_and_a_cached_resolve_import_nothing_heavy(site, serve):
    site.source("a", resolver=serve(Resolver(products(1))).url)
    assert "httpx" in imports_of(site.command("resolve", "10.5555/0"))
    assert imports_of(site.command("resolve", "10.5555/0")).isdisjoint(HEAVY)
    assert imports_of(site.command("--help")).isdisjoint({*HEAVY, "pydantic", "anyio"})


def test_resolving_from_dumps_imports_nothing_that_asks_reads_or_builds(site):
    site.merge(a=products(2))
    imported = imports_of(site.command("resolve", "10.5555/0"))
    assert "pyarrow.parquet" in imported
    assert imported.isdisjoint({"duckdb", "httpx", "pyarrow.compute", "filelock", "harvester._read.reader"})


def test_a_harvest_with_nothing_changed_imports_nothing_heavy(site):
    site.merge(a=products(2))
    assert imports_of(site.command("harvest")).isdisjoint(HEAVY)


def test_the_demo_resolves_one_doi_across_three_sources(run, tmp_path):
    ran = run("demo", "tour")
    assert (ran.code, ran.err) == (0, "")
    assert f"$ harvester resolve {DOI}" in ran.out
    assert ran.out.count("  found") == 3
    assert (tmp_path / "tour/graph.jsonl").stat().st_size
    assert run("demo", "tour").code == 2


@pytest.mark.parametrize(
    ("arguments", "code", "cause"),
    [
        ("status --registry none.yaml", 2, "none.yaml: no such registry"),
        ("harvest b", 2, "'b' is not a source"),
        ("harvest --workers 0", 2, "at least 1"),
        ("harvest --metrics nowhere/run.prom", 2, "does not exist"),
        ("harvest --store a.jsonl", 1, "cannot use"),
        ("resolve", 2, "give an ID"),
        ("resolve --from none.txt", 2, "none.txt: cannot be read"),
        ("resolve 10.5555/1 --timeout 0", 2, "above 0"),
        ("resolve 10.5555/1 --replay none", 2, "no such folder"),
        *((command, 1, "run `harvester harvest`") for command in ("conflicts", "changes", "report r.html", "serve")),
        ("harvst", 2, "No such command"),
    ],
)
def test_bad_usage_gets_a_message_and_its_exit_code(site, run, arguments, code, cause):
    site.dump("a", products(1))
    ran = run(*arguments.split())
    assert (ran.code, ran.out, cause in ran.err) == (code, "", True), ran


@pytest.mark.parametrize(
    "command",
    [
        "sources",
        "harvest",
        "resolve 10.5555/0",
        "explain 10.5555/0",
        "status",
        "changes --since 0",
        "export o.zip",
        "report r.html",
    ],
)
def test_with_json_stdout_holds_objects_alone(site, run, command):
    site.merge(a=products(1))
    assert {type(each) for each in run("--json", *command.split()).json} == {dict}


def test_progress_bars_appear_only_on_a_terminal(site):
    site.dump("a", products(1))
    ours, theirs = pty.openpty()
    with site.spawn("harvest", stderr=theirs, env=os.environ | {"TERM": "xterm"}):
        os.close(theirs)
        shown = b""
        with contextlib.suppress(OSError), os.fdopen(ours, "rb", buffering=0) as terminal:
            while chunk := terminal.read(4096):
                shown += chunk
    assert b"a: reading" in shown
    assert site.spawn("harvest").communicate(timeout=60)[1] == ""


def test_a_closed_pipe_and_an_ascii_terminal_are_no_errors(site):
    site.merge(a=[each | {"local_identifier": f"é{n}"} for n, each in enumerate(products(3000))])
    with site.spawn("changes", env=os.environ | {"PYTHONIOENCODING": "ascii"}, errors="replace") as process:
        assert process.stdout.readline().startswith("added")
        process.stdout.close()
        assert process.stderr.read() == ""
