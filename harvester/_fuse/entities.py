"""Clusters in, entities out."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from operator import attrgetter
from typing import Protocol, TypeVar

import orjson

from harvester._fuse.name_parts import NAME_PARTS, with_one_name
from harvester._fuse.pairings import PAIRED_FIELDS, with_pairings
from harvester._fuse.references import rewrite
from harvester._fuse.structs import combine
from harvester._identifiers.local import OTF, with_kind
from harvester._identifiers.names import Names
from harvester._model.kinds import PERSON_KINDS, Kind
from harvester._model.records import FULL, NAMED, Cluster, Json, Record
from harvester._model.vocabulary import ENTITIES


class Member(Protocol):
    """As much of a record as decides its precedence, and what it adds."""

    url: str
    data: Json
    form: int
    source: str
    priority: int
    size: int


M = TypeVar("M", bound=Member)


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
        put_in_order(records, attrgetter("data"))
        for record in records:
            if record.url != url:
                urls.append(record.url)
            if "same_as" in record.data:
                urls += record.data["same_as"]
    owners = dict(zip(urls, names.targets(urls, None), strict=True))
    return [_entity(cluster, owners, names) for cluster in clusters]


def put_in_order(records: list[M], data_of: Callable[[M], Json]) -> None:
    """Of precedence. Among versions of one record the fuller is first, whichever was read first."""
    priority = -1
    for record in records:
        if record.priority <= priority:
            break
        priority = record.priority
    else:
        return
    records.sort(key=_precedence)
    if any(one.url == other.url and one.size == other.size and one != other for one, other in pairwise(records)):
        records.sort(key=lambda each: (_precedence(each), orjson.dumps(data_of(each), option=orjson.OPT_SORT_KEYS)))


def _precedence(record: Member) -> tuple[int, int, bool, str, int]:
    return record.priority, record.form, OTF in record.url, record.url, -record.size


def _entity(cluster: Cluster, owners: dict[str, str], names: Names) -> Json:
    url, kind, records, paired = cluster
    if len(records) > 1:  # a "name" that turned out to be a local identifier says nothing of its own
        records = [record for record in records if record.form != NAMED or not _is_id(record, names)] or records
    said = aligned(said_by(records), kind, paired)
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


def said_by(records: Sequence[Member]) -> list[Json]:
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


def aligned(said: list[Json], kind: Kind, paired: Mapping[str, str]) -> list[Json]:
    """With what must be settled across fields or lists before each field is combined by itself."""
    if paired:
        said = with_pairings(said, paired)
    return with_one_name(said) if len(said) > 1 and kind in PERSON_KINDS else said


def aligned_fields(kind: Kind, paired: Mapping[str, str]) -> tuple[str, ...]:
    """Those that `aligned` reads or changes."""
    return (PAIRED_FIELDS if paired else ()) + (NAME_PARTS if kind in PERSON_KINDS else ())
