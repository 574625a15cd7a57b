"""What `check` returns. It is written for the source's owner, so it holds no secret and no path of this machine."""

from dataclasses import asdict, dataclass, field
from typing import Any


@dataclass(frozen=True)
class Example:
    """One place where a finding shows. For an API, `file` is the listing and `line` the page."""

    record: str | None = None  # its id, as the source wrote it
    value: Any = None  # as it was sent, and cut short if it is long
    file: str | None = None
    line: int | None = None
    path: str | None = None  # of the field, such as `manifestations.dates.publication`
    detail: str | None = None  # what is wrong with this value, or what may have been meant

    def to_json(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}


@dataclass(frozen=True)
class Finding:
    """One kind of fault. `type` is for programs; `message` says what is wrong, and `wanted` what would be right."""

    type: str
    count: int
    message: str
    wanted: str = ""
    examples: list[Example] = field(default_factory=list, hash=False)

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"examples": [example.to_json() for example in self.examples]}


@dataclass(frozen=True)
class Coverage:
    """How many records of one kind have a valid PID, and of which schemes."""

    records: int
    with_pid: int
    schemes: dict[str, int] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class CheckReport:
    """What is wrong with one source. The counts are of what was read, which is a part if `sampled`."""

    source: str
    findings: list[Finding]
    profile: dict[str, Any] | None = None  # the registry's `profile:` block that would make its API work
    records: int = 0
    sampled: bool = False
    requests: int = 0
    seconds: float = 0.0
    coverage: dict[str, Coverage] = field(default_factory=dict)  # by kind
    #: How each listing and filter of its API did, such as {"products": "works"}.
    endpoint: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # what could not be checked, and why

    @property
    def clean(self) -> bool:
        return not self.findings

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"findings": [finding.to_json() for finding in self.findings], "clean": self.clean}
