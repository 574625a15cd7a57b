"""Reading, linking and fusing as `resolve` does, with no store."""

from harvester._fuse.entities import fuse
from harvester._identifiers.curation import Curation
from harvester._link.memory import MemoryGraph
from harvester._read.reader import Reader
from harvester._read.settings import ReadSettings
from support.records import url


def read(value, source="a", kind=None):
    reader = Reader(ReadSettings(url(source, "")), kind)
    records = reader.value(value)
    assert not reader.rejected, reader.rejected
    return records


def linked_in_memory(sources, curation=None):
    records = []
    for priority, (name, own) in enumerate(sources.items()):
        for each in read(own, name):
            each.source, each.priority = name, priority
            records.append(each)
    graph = MemoryGraph(records, curation or Curation())
    return fuse(graph.clusters, graph)
