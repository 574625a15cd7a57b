"""The offline tour: real commands over recorded answers."""

import contextlib
import shlex
import shutil
import tempfile
from pathlib import Path

from harvester._cli import run
from harvester._cli.output import say
from harvester._errors import UsageError
from harvester._runtime.bundle import bundled
from harvester._runtime.files import disk_errors

DOI = "10.5555/soil.2024.17"

#: Each step's introduction and command.
STEPS = [
    ("Three small SKGs: a resolver, an OpenAPI and a dump.", "sources --replay exchanges"),
    ("Harvest the two that offer it, and merge their records.", "harvest --replay exchanges"),
    ("Ask all three about one DOI. Each spells it its own way.", f"resolve {DOI} --replay exchanges"),
    ("Why the harvested entity is as it is.", f"explain {DOI}"),
    ("What was not merged, and why.", "conflicts"),
    ("Hand the graph on.", "export graph.jsonl"),
]


def tour(folder: str | None) -> int:
    with contextlib.ExitStack() as stack:
        place = Path(folder or stack.enter_context(tempfile.TemporaryDirectory()))
        with disk_errors(place):
            if place.exists() and any(place.iterdir()):
                raise UsageError(f"{place} is not empty; name a new folder")
            shutil.copytree(bundled("cassettes/demo"), place, dirs_exist_ok=True)
        stack.enter_context(contextlib.chdir(place))
        say("The data is invented, and the answers are replayed from a recording. Nothing is sent.", dim=True)
        for introduction, command in STEPS:
            arguments = [*shlex.split(command), "--registry", "registry.yaml", "--store", "store"]
            say()
            say(f"# {introduction}", dim=True)
            say(f"$ harvester {shlex.join(arguments)}", bold=True)
            if code := run(arguments):
                return code
    say()
    say(f"The files are in {folder}." if folder else "To keep the files and go on: harvester demo FOLDER")
    say("For your own sources: harvester init")
    return 0
