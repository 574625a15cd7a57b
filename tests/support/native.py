"""Harvesting a service's own records, and checking what a crosswalk makes of them."""

import copy
import gzip
import json
import random

import orjson

from harvester._model.vocabulary import ENTITIES
from harvester._read.crosswalks.reader import ServiceReader
from harvester._read.reader import Reader
from harvester._read.settings import ReadSettings

BASE = "https://example.org/native/"
ODD_VALUES = (None, True, 7, -1.5, 10**18, "", " ", "odd", [], [None], [[]], [7, "odd"], [{"odd": 1}], {}, {"odd": [1]})


def real_files(shared, service):
    return sorted((shared / "real" / service).glob("*.jsonl.gz"))


def real_records(shared, service):
    """As plain JSON."""
    lines = (line for path in real_files(shared, service) for line in gzip.decompress(path.read_bytes()).splitlines())
    return [json.loads(line) for line in lines]


class Harvested:
    """The entities of a harvest of native records, given for each service."""

    def __init__(self, site, **records):
        for service, sent in records.items():
            site.dump(service, sent, profile=service)
        self.site, self.report, self.entities = site, site.harvest(), site.entities()
        assert self.report.complete, self.report
        self._by_url = {
            url: each for each in self.entities for url in (each["local_identifier"], *each.get("same_as", ()))
        }

    def __getitem__(self, url):
        return self._by_url[url]

    def url_of(self, url):
        """As a reference to it reads after merging."""
        return self._by_url[url]["local_identifier"] if url in self._by_url else url

    def of_kind(self, kind):
        return [each for each in self.entities if each["entity_type"] == kind]

    def contributors(self, product, role="author"):
        return [self[each["by"]] for each in product.get("contributions", ()) if each["role"] == role]


def pids(entity, scheme):
    return [each["value"] for each in entity.get("identifiers", ()) if each["scheme"] == scheme]


def reader_of(service):
    return ServiceReader(ReadSettings(BASE, service=service))


def crossed(service, record):
    """The SKG-IF of one record, its own first. Nothing may be rejected or lost."""
    reader = reader_of(service)
    records = reader.records(orjson.dumps(record))
    assert (reader.rejected, dict(reader.lost_fields)) == ([], {})
    return [each.data for each in records]


def assert_final(records):
    """Each is in the table's order, and the reader of SKG-IF finds nothing in it to change."""
    reader = Reader(ReadSettings(BASE))
    for data in records:
        assert [orjson.dumps(each.data) for each in reader.value(data)] == [orjson.dumps(data)]
        _assert_in_order(data, ENTITIES[data["entity_type"]])


def _assert_in_order(node, struct):
    known = [name for name in node if name in struct.by_name]
    assert known == [name for name in struct.by_name if name in node]
    for field in map(struct.by_name.get, known):
        if field.struct:
            for each in node[field.name] if field.many else [node[field.name]]:
                _assert_in_order(each, field.struct)


def mutations(record, seed, each=3):
    """For every place in a record: its path, and copies with a value of another shape there."""
    chance = random.Random(seed)
    for path in _paths(record):
        for odd in chance.sample(ODD_VALUES, each):
            changed = holder = copy.deepcopy(record)
            for step in path[:-1]:
                holder = holder[step]
            holder[path[-1]] = odd
            yield path, changed


def _paths(value, path=()):
    steps = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for step, held in steps:
        yield (*path, step)
        yield from _paths(held, (*path, step))
