"""A folder with a registry and a store, as a user would have."""

import json
import subprocess
import sys
from dataclasses import dataclass

import yaml

from harvester import Federation
from support.records import lines, short, urls_of


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return [json.loads(line) for line in self.out.split("\n") if line]


class Site:
    def __init__(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.registry, self.store = folder, folder / "registry.yaml", folder / "store"
        self.settings = {"sources": {}}

    def set(self, **settings):
        self.settings |= settings
        self.registry.write_text(yaml.safe_dump(self.settings, sort_keys=False), encoding="utf-8")

    def source(self, name, **settings):
        self.settings["sources"][name] = {"rate": 10_000, **settings}
        self.set()

    def dump(self, name, content, file=None, **settings):
        """`content` is bytes, or records for JSON Lines."""
        path = self.folder / (file or f"{name}.jsonl")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else lines(content))
        self.source(name, dump=str(path.relative_to(self.folder)), **settings)

    def open(self, **options):
        return Federation(self.registry, self.store, **options)

    def call(self, method, *arguments, **options):
        with self.open() as federation:
            result = getattr(federation, method)(*arguments, **options)
            return list(result) if method in ("entities", "conflicts", "changes") else result

    def harvest(self, *arguments, **options):
        return self.call("harvest", *arguments, **options)

    def resolve(self, identifier, **options):
        return self.call("resolve", identifier, **options)

    def entities(self, *kinds):
        return self.call("entities", kinds)

    def merge(self, **sources):
        """Harvests these dumps, and gives the entities."""
        for name, records in sources.items():
            self.dump(name, records)
        report = self.harvest(allow_shrink=True)
        assert report.complete, report
        return self.entities()

    def export(self, name="out.jsonl", *arguments, **options):
        self.call("export", self.folder / name, *arguments, **options)
        return self.folder / name

    def command(self, *arguments):
        """For a process of its own."""
        return [sys.executable, "-m", "harvester", *self.arguments(*arguments)]

    def arguments(self, *arguments):
        return [*map(str, arguments), "--registry", str(self.registry), "--store", str(self.store)]

    def spawn(self, *arguments, **options):
        piped = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
        return subprocess.Popen(self.command(*arguments), **piped | options)


def clusters(entities):
    """Each entity as its sorted `source/id` names."""
    return sorted(sorted(map(short, urls_of(each))) for each in entities)
