"""What the manifest and a graph's own description hold. docs/architecture.md gives the layout."""

from collections import Counter
from dataclasses import dataclass, field

from harvester._model.results import HarvestReport, SourceReport

#: Raise it, with a migration, when an older release could misread what this one writes.
FORMAT = 2
#: Raise it when the same records would give other keys, references or final forms. Segments are then migrated.
SEGMENT_VERSION = 4
_MOST_KIND_NAMES, _OTHER_KINDS = 20, "other"

#: By file, the URLs of the records that a dump holds again under a later date.
Outdated = dict[str, list[str]]


def commonest_kinds(counts: Counter[str]) -> dict[str, int]:
    """A source may invent any number of kinds. The rarer ones are counted together."""
    named = Counter(dict(counts.most_common(_MOST_KIND_NAMES)))
    return dict(named + Counter({_OTHER_KINDS: counts.total() - named.total()}))


@dataclass(frozen=True)
class Segment:
    name: str  # "<key of its input>-<number>"
    file: str  # the part or listing that it was read from, or the first of `files`
    rows: int  # records, embedded ones included
    size: int  # of their JSON, in bytes
    by_kind: dict[str, int]  # top-level records
    rejected: int
    scopes: list[str]  # the first few bases that its records were read under
    checksums: dict[str, str]  # by file suffix
    files: list[str] = field(default_factory=list)  # the parts that share it, if there are several
    other_kinds: dict[str, int] = field(default_factory=dict)  # records that are counted, and not in the graph
    version: int = 1
    lost_fields: dict[str, int] = field(default_factory=dict)  # records that were read without a field, by its path
    #: What is put before its files' names, to tell which of a dump's files they are in. Not part of `name`.
    within: str = ""

    def shown(self, file: str) -> str:
        """One of its files, as users are told of it."""
        return self.within + file if self.within.endswith("/") else self.within or file

    @property
    def has_references(self) -> bool:
        """As columns. In store format 1 they are only in its records' JSON."""
        return self.version > 1

    @property
    def key(self) -> str:
        return self.name.partition("-")[0]


@dataclass(frozen=True)
class DumpFileState:
    """What was made of one of the files or folders that `dump` lists."""

    segments: list[str] = field(default_factory=list)  # by name
    fingerprint: str | None = None  # of the file and the reader's settings, if it was read whole
    unpacked: int = 0  # bytes
    members: int = 0
    depends_on_others: bool = False  # it holds pages of a listing, or records that lie again under a later date


@dataclass(frozen=True)
class Snapshot:
    """All that one source said."""

    segments: list[Segment]
    time: float
    complete: bool
    dump_files: dict[str, DumpFileState] = field(default_factory=dict)  # by the name of the input

    @property
    def by_kind(self) -> dict[str, int]:
        """Also the records of kinds that we do not know."""
        known, others = Counter[str](), Counter[str]()
        for segment in self.segments:
            known.update(segment.by_kind)
            others.update(segment.other_kinds)
        return dict(known + Counter(commonest_kinds(others)))

    @property
    def records(self) -> int:
        """Those in the graph."""
        return sum(sum(segment.by_kind.values()) for segment in self.segments)

    @property
    def rejected(self) -> int:
        return sum(segment.rejected for segment in self.segments)

    @property
    def lost_fields(self) -> dict[str, int]:
        """The commonest first."""
        return dict(sum((Counter(segment.lost_fields) for segment in self.segments), Counter[str]()).most_common())


@dataclass(frozen=True)
class ListingState:
    born: int  # of the spool that the epochs belong to
    consumed: int = 0  # the last pass that a finished harvest has dealt with
    floor: int = 0  # items last seen before this pass are deleted
    since: float = 0  # when the last complete pass began
    full_at: float = 0  # when the last complete, full pass began


@dataclass(frozen=True)
class SourceState:
    snapshot: Snapshot | None = None
    report: SourceReport | None = None  # of the last attempt
    run: int | None = None
    attempted: float = 0
    unpublished: list[str] = field(default_factory=list)  # keys of segments that the next attempt may use
    listings: dict[str, ListingState] = field(default_factory=dict)


@dataclass(frozen=True)
class Run:
    report: HarvestReport
    graph: str | None


@dataclass(frozen=True)
class Manifest:
    format: int = FORMAT
    sources: dict[str, SourceState] = field(default_factory=dict)
    runs: list[Run] = field(default_factory=list)

    @property
    def graph(self) -> str | None:
        return self.runs[-1].graph if self.runs else None


@dataclass(frozen=True)
class Layout:
    """What a graph is made of. Records are numbered through its segments, in this order."""

    sources: list[str]  # by priority
    segments: list[tuple[int, Segment]]  # each with the index of its source

    @property
    def size(self) -> int:
        return sum(segment.size for _, segment in self.segments)
