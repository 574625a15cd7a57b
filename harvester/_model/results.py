"""What the library's methods return."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from harvester._model.entity import Entity
from harvester._model.kinds import Kind
from harvester._model.ontology import output_context
from harvester._model.rows import as_html, match_rows

ConflictType = Literal[
    "two_primaries", "shared_pid", "mixed_kinds", "shared_url", "titles_differ", "names_differ", "invalid_pid"
]
ExportFormat = Literal["zip", "jsonl", "jsonld", "parquet", "nquads", "csv", "teslaris"]


@dataclass(frozen=True)
class SourceAnswer:
    """How one source answered one ID, or one question."""

    status: Literal["found", "not_found", "unsupported", "failed"]
    cached: bool = False  # no request was needed
    stale: bool = False  # from the cache and past its time to live
    incomplete: bool = False  # found, but some of the asking failed
    detail: str | None = None
    limited: bool = False  # it has more answers to a question than the limit let through
    total: int | None = None  # how many it has, if that is known

    @property
    def complete(self) -> bool:
        return not (self.status == "failed" or self.incomplete)

    def to_json(self) -> dict[str, Any]:
        always = ("status", "cached") if self.status in ("found", "not_found") else ("status",)
        return {name: value for name, value in asdict(self).items() if value or name in always}


@dataclass(frozen=True)
class Resolution:
    query: str
    matches: list[Entity]
    referenced: list[Entity]
    sources: dict[str, SourceAnswer]
    error: str | None = None  # in a list of IDs, why this one could not be asked
    found_as: str | None = None  # what was found, if nothing has the ID as it was typed

    @property
    def complete(self) -> bool:
        """Whether every source that could be asked gave its whole answer."""
        return not self.error and all(each.complete for each in self.sources.values())

    @property
    def limited(self) -> bool:
        """Whether `find` left out answers that a higher limit would give."""
        return any(each.limited for each in self.sources.values())

    def rows(self) -> list[dict[str, Any]]:
        """One for each match, with the columns of `--out`, as `pandas.DataFrame` takes them."""
        return match_rows(self)

    def __repr__(self) -> str:
        outcome = self.error or f"{len(self.matches):,} match{'' if len(self.matches) == 1 else 'es'}"
        statuses = "".join(f", {name}: {answer.status}" for name, answer in self.sources.items())
        return f"<Resolution {self.query!r}: {outcome}{statuses}>"

    def _repr_html_(self) -> str:
        return as_html(self)

    def to_json(self) -> dict[str, Any]:
        """An SKG-IF document, with a `resolution` beside its `@graph`."""
        return {
            "@context": output_context(),
            "@graph": [*self.matches, *self.referenced],
            "resolution": {
                "query": self.query,
                "matches": [entity["local_identifier"] for entity in self.matches],
                "sources": {name: answer.to_json() for name, answer in self.sources.items()},
                **({"found_as": self.found_as} if self.found_as else {}),
                **({"error": self.error} if self.error else {}),
            },
        }


@dataclass(frozen=True)
class SourceInfo:
    """What a probe of one source found."""

    name: str
    reachable: bool
    protocols: list[str]
    schemes: list[str]
    detail: str | None = None


@dataclass(frozen=True)
class SourceReport:
    """How one source's harvest went. The counts are of the snapshot that is published now."""

    status: Literal["updated", "unchanged", "incomplete", "held", "failed", "skipped"]
    records: int = 0
    rejected: int = 0
    parts_read: int = 0
    seconds: float = 0.0
    detail: str | None = None
    requests: int = 0  # sent in this run, with each redirect and retry
    retries: int = 0
    waited: float = 0.0  # seconds in pauses that the source asked for, and between attempts
    #: By the path of a service's field, the records that were read without it because its shape was not foreseen.
    lost_fields: dict[str, int] = field(default_factory=dict, hash=False)

    @property
    def complete(self) -> bool:
        return self.status == "skipped" or (self.status in ("updated", "unchanged") and not self.rejected)


@dataclass(frozen=True)
class HarvestReport:
    run: int
    time: str  # when it ended, in ISO 8601
    seconds: float
    sources: dict[str, SourceReport]
    entities: dict[str, int]  # by kind

    @property
    def complete(self) -> bool:
        return all(source.complete for source in self.sources.values())

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"complete": self.complete}


@dataclass(frozen=True)
class Progress:
    """A step's progress. `total` is None while it is unknown."""

    step: str
    done: int
    total: int | None


@dataclass(frozen=True)
class Reject:
    """A record that was set aside. For an API, `file` is the listing and `line` the page."""

    source: str
    file: str
    line: int
    reason: str
    excerpt: str
    record: str | None = None  # its id as it was sent, if one can be made out


@dataclass(frozen=True)
class SourceStatus:
    name: str
    last_run: int | None = None
    status: str = "never"  # of the last attempt, as in SourceReport
    detail: str | None = None
    harvested_at: str | None = None  # when the published snapshot was last made or confirmed
    age_seconds: float | None = None
    records: int = 0
    by_kind: dict[str, int] = field(default_factory=dict)
    rejected: int = 0
    rejects: list[Reject] = field(default_factory=list)
    lost_fields: dict[str, int] = field(default_factory=dict)  # as in SourceReport


@dataclass(frozen=True)
class Status:
    store: str
    sources: dict[str, SourceStatus]
    runs: list[HarvestReport]  # the kept runs, oldest first


@dataclass(frozen=True)
class Change:
    """For "moved", `url` is no entity any more and `to` has its records. For "split", `url` remains."""

    change: Literal["added", "changed", "removed", "moved", "split"]
    kind: Kind
    url: str
    to: str | None = None


@dataclass(frozen=True)
class Member:
    """One source's record, as a part of an entity."""

    source: str
    url: str
    sent: str  # the local identifier as sent
    scope: str  # the base that it was read under
    form: str  # full, embedded or name
    file: str
    line: int
    label: str
    entity: str
    joined_by: str | None = None
    as_sent: list[tuple[str, str]] = field(default_factory=list, hash=False)  # what reading changed: path and value


@dataclass(frozen=True)
class LostValue:
    source: str
    url: str
    path: str
    value: Any


@dataclass(frozen=True)
class FieldOrigin:
    value: Any
    sources: list[str]
    lost: list[LostValue]


@dataclass(frozen=True)
class NearMatch:
    """Another entity that has one of this one's identifiers, or that was paired with it as an author of one work."""

    entity: str
    label: str
    shared: str  # the identifier, or the work
    reason: str


@dataclass(frozen=True)
class Explanation:
    entity: Entity
    members: list[Member]
    fields: dict[str, FieldOrigin]
    refused: list[NearMatch]
    labels: dict[str, str]  # what the first entities that its records refer to are called, by URL


@dataclass(frozen=True)
class Conflict:
    type: ConflictType
    identifier: str
    reason: str
    sources: list[str]
    count: int  # of the records involved; `records` is a sample
    records: list[Member]
    settle: str | None  # the registry line that would decide it the other way


@dataclass(frozen=True)
class ExportReport:
    path: str
    format: str
    entities: int
    notes: dict[str, int]  # what the format could not hold, or holds with doubt, and how often
