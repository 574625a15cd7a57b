"""Clusters in, entities out."""

from collections import defaultdict
from itertools import pairwise

import orjson

from harvester._fuse.name_parts import with_one_name
from harvester._fuse.pairings import with_pairings
from harvester._fuse.references import rewrite
from harvester._fuse.structs import combine
from harvester._identifiers.local import OTF, with_kind
from harvester._identifiers.names import Names
from harvester._model.kinds import Kind
from harvester._model.records import FULL, NAMED, Cluster, Json, Record
from harvester._model.vocabulary import ENTITIES


def fuse(clusters: list[Cluster], names: Names) -> list[Json]:
    """Rewrites the records' references and puts each cluster's records in order of precedence, in place.

    Many clusters at once are much quicker than one at a time.
    """
    by_kind: dict[Kind, list[Json]] = defaultdict(list)
    for record in (record for cluster in clusters for record in cluster.records):
        by_kind[record.kind].append(record.data)
        record.size = record.size or len(orjson.dumps(record.data))
    for kind, nodes in by_kind.items():
        rewrite(nodes, kind, names)
    return fuse_rewritten(clusters, names)


def fuse_rewritten(clusters: list[Cluster], names: Names) -> list[Json]:
    """As `fuse`, for records whose references are their entities' URLs already."""
    urls: list[str] = []
    for url, _, records, _ in clusters:
        priority, in_order = -1, True
        for record in records:
            in_order, priority = in_order and record.priority > priority, record.priority
            if record.url != url:
                urls.append(record.url)
            if "same_as" in record.data:
                urls += record.data["same_as"]
        if not in_order:
            _sort(records)
    owners = dict(zip(urls, names.targets(urls, None), strict=True))
    return [_entity(cluster, owners, names) for cluster in clusters]


def _precedence(record: Record) -> tuple[int, bool, int, bool, str]:
    return record.priority, record.form == NAMED, record.form, OTF in record.url, record.url


def _sort(records: list[Record]) -> None:
    records.sort(key=_precedence)
    if any(one.url == other.url and one.priority == other.priority for one, other in pairwise(records)):
        # Versions of one record: the fuller first, whichever was read first.
        records.sort(key=lambda r: (_precedence(r), -r.size, orjson.dumps(r.data, option=orjson.OPT_SORT_KEYS)))


def _entity(cluster: Cluster, owners: dict[str, str], names: Names) -> Json:
    url, kind, records, paired = cluster
    said = [record.data for record in records if record.form == FULL]
    if len(said) < len(records):
        if len(records) > 1:  # a "name" that turned out to be a local identifier says nothing of its own
            records = [record for record in records if record.form != NAMED or not _is_id(record, names)] or records
        said = _said(records)
    if paired:
        said = with_pairings(said, paired)
    if len(said) > 1 and kind in ("person", "agent"):
        said = with_one_name(said)
    entity = combine(said, ENTITIES[kind], {"local_identifier": url, "entity_type": kind})
    others: set[str] = set()
    sources: dict[str, None] = {}
    for record in records:
        sources[record.source] = None
        if record.url != url:
            others.add(record.url if owners[record.url] == url else with_kind(record.url, kind))
    if entity.pop("same_as", None) is not None:
        others.update(alias for record in records for alias in record.data.get("same_as", ()) if owners[alias] == url)
    others.discard(url)
    if others:
        entity["same_as"] = sorted(others)
    entity["harvested_from"] = list(sources)
    return entity


def _is_id(record: Record, names: Names) -> bool:
    return any(names.hits(guess) for _, guess in record.hints)


def _said(records: list[Record]) -> list[Json]:
    """The records' data. A summary only adds identifiers, and the fields that its source's full record lacks."""
    full: dict[tuple[str, str], Json] = {}
    said = []
    for record in records:
        data = record.data
        if record.form == FULL:
            full.setdefault((record.source, record.url), data)
        elif known := full.get((record.source, record.url)):
            data = {name: value for name, value in data.items() if name not in known or name == "identifiers"}
        said.append(data)
    return said
