"""Reading a published graph. Entities are fused as they are read; the sources' records are never changed."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache, partial
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import orjson
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from harvester._fuse.entities import fuse
from harvester._graph import index
from harvester._graph.alignments import Alignments
from harvester._identifiers.local import is_url, split_kind
from harvester._identifiers.names import Hit, Names
from harvester._identifiers.pids import pid_in_url
from harvester._model.kinds import KINDS, Kind
from harvester._model.records import Cluster, Json, Record
from harvester._store.hashing import hashes
from harvester._store.manifest import Layout, Segment
from harvester._store.segments import SegmentReader, noticing_damage

if TYPE_CHECKING:
    from harvester._graph.finders import Finders
    from harvester._graph.referrers import Referrers
    from harvester._graph.words import Words

_MAX_HITS = 32


class Graph(Names):
    """Safe to share among threads. Records and entities are known by number."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.segments = folder, folder.parent.parent / "segments"
        with noticing_damage(folder):
            self._inode = folder.stat().st_ino
            about, layout = (orjson.loads((folder / name).read_bytes()) for name in ("graph.json", "layout.json"))
            if wrong := [name for name, size in about["sizes"].items() if (folder / name).stat().st_size != size]:
                raise ValueError(f"{wrong[0]} has the wrong size")
            self.layout = Layout(layout["sources"], [(n, Segment(**each)) for n, each in layout["segments"]])
            self.counts: dict[str, int] = about["entities"]
            self.placement, self.members, self.member_ends, self.weights = (
                index.mapped(folder, name) for name in ("placement", "members", "member_ends", "weights")
            )
            self.urls, self.pids = index.NameTable(folder, "urls"), index.NameTable(folder, "pids")
            self.signatures = index.mapped(folder, "signatures") if "signatures" in about["sizes"] else None
            self._own_urls = index.EntityUrls(folder)
            buffers = map(pa.py_buffer, (self._own_urls.offsets, self._own_urls.text))
            self.entity_urls = pa.Array.from_buffers(pa.large_string(), len(self), [None, *buffers])
            self.alignments = Alignments(folder, self._own_urls)
        self._kind_ends = list(accumulate(self.counts.get(kind, 0) for kind in KINDS))
        #: The number of each segment's first record.
        self.firsts = [0, *accumulate(segment.rows for _, segment in self.layout.segments)]
        # Not a method: with a cycle, a graph that is let go would stay mapped until the next collection.
        self._footer = lru_cache(2048)(partial(_footer, self.segments, self.layout))

    def __len__(self) -> int:
        return len(self.member_ends)

    def __bool__(self) -> bool:
        return True

    def is_current(self) -> bool:
        """False once a harvest has rebuilt it in place."""
        return self.folder.exists() and self.folder.stat().st_ino == self._inode

    def span(self, kind: Kind) -> range:
        end = self._kind_ends[KINDS.index(kind)]
        return range(end - self.counts.get(kind, 0), end)

    def kind(self, entity: int) -> Kind:
        return KINDS[bisect_right(self._kind_ends, entity)]

    def kinds_of(self, entities: NDArray[np.int64]) -> NDArray[np.intp]:
        """As their places in `KINDS`."""
        return np.searchsorted(self._kind_ends, entities, side="right")

    def url(self, entity: int) -> str:
        return self._own_urls[entity]

    def scopes(self, source: str) -> set[str]:
        """The bases that a source's records were read under."""
        return {base for n, each in self.layout.segments if self.layout.sources[n] == source for base in each.scopes}

    def find(self, name: str, most: int = _MAX_HITS) -> list[int]:
        """The entities that have a local URL or a PID: first those that it links, then by kind and URL."""
        return (self.urls if is_url(name) else self.pids).entities(name, most)

    def matching(self, names: Iterable[str], most: int = _MAX_HITS) -> list[int]:
        """As `find`, for several names, and also for a URL that ends in `#<kind>`."""
        found = []
        for name in names:
            bare, kind = split_kind(name)
            suffixed = [each for each in self.find(bare) if self.kind(each) == kind] if kind and is_url(name) else []
            found += self.find(name, most) or suffixed
        return list(dict.fromkeys(found))

    def first_matching(self, attempts: Iterable[list[str]]) -> list[int]:
        """As `matching`, for the first list of names that finds anything."""
        return next(filter(None, map(self.matching, attempts)), [])

    def named(self, url: str) -> int | None:
        """The entity whose own URL this is."""
        return next((entity for entity in self.matching([url]) if self.url(entity) == url), None)

    def hits(self, name: str) -> list[Hit]:
        return [Hit(self.url(entity), self.kind(entity), entity) for entity in self.find(name)]

    def targets(self, references: list[str], wanted: Kind | None) -> list[str]:
        if not references or not len(self):
            return references
        entities, known, sole = self.urls.look_up(*hashes(references))
        urls = self._own_urls.of(entities)
        decided: dict[str, str] = {}
        for at in np.flatnonzero(~sole).tolist():
            url = references[at]
            if url not in decided:
                may_lead_on = known[at] or "#" in url or pid_in_url(url)
                decided[url] = self.target(url, wanted) if may_lead_on else url
            urls[at] = decided[url]
        return urls

    @property
    def referrers(self) -> "Referrers":
        return self._finders.referrers

    @property
    def words(self) -> "Words":
        return self._finders.words

    @property
    def published(self) -> NDArray[np.uint32]:
        """Each entity's `date_key`."""
        return self._finders.published

    @cached_property
    def _finders(self) -> "Finders":
        from harvester._graph.finders import finders_of  # with Arrow's kernels, which are slow to import

        return finders_of(self)

    def member_counts(self, entities: NDArray[np.uint32]) -> NDArray[np.uint64]:
        before = self.member_ends[np.maximum(entities, 1) - 1]
        return np.asarray(self.member_ends[entities] - np.where(entities > 0, before, 0))

    def segment(self, at: int) -> SegmentReader:
        return SegmentReader(self.segments, self.layout.segments[at][1])

    def member_numbers(self, entity: int) -> list[int]:
        start = self.member_ends[entity - 1] if entity else 0
        numbers: list[int] = self.members[start : self.member_ends[entity]].tolist()
        return numbers

    def records(self, numbers: Iterable[int]) -> dict[int, Record]:
        wanted: dict[int, list[int]] = defaultdict(list)
        for number in sorted(set(numbers)):
            wanted[bisect_right(self.firsts, number) - 1].append(number)
        found = {}
        for at, own in wanted.items():
            priority, rows = self.layout.segments[at][0], [number - self.firsts[at] for number in own]
            for number, record in zip(own, self.segment(at).records(rows, self._footer(at)), strict=True):
                record.source, record.priority = self.layout.sources[priority], priority
                found[number] = record
        return found

    def clusters(self, entities: Sequence[int]) -> list[Cluster]:
        members = [self.member_numbers(entity) for entity in entities]
        records = self.records(number for numbers in members for number in numbers)
        paired = self.alignments.paired(entities)
        return [
            Cluster(self.url(entity), self.kind(entity), [records[number] for number in numbers], paired[entity])
            for entity, numbers in zip(entities, members, strict=True)
        ]

    def entities(self, entities: Sequence[int]) -> list[Json]:
        return fuse(self.clusters(entities), self)


def _footer(segments: Path, layout: Layout, at: int) -> pq.FileMetaData:
    return SegmentReader(segments, layout.segments[at][1]).footer()
