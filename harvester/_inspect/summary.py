"""Conflicts counted by type and by the sources involved."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from harvester._model.results import Conflict

EXAMPLES = 3


@dataclass
class ConflictGroup:
    type: str
    sources: list[str]
    reason: str
    count: int = 0
    examples: list[Conflict] = field(default_factory=list)


def grouped(conflicts: Iterable[Conflict]) -> list[ConflictGroup]:
    """Those that come with their records are the examples."""
    groups: dict[tuple[str, ...], ConflictGroup] = {}
    for each in conflicts:
        group = groups.setdefault((each.type, *each.sources), ConflictGroup(each.type, each.sources, each.reason))
        group.count += 1
        group.examples += [each] if each.records else []
    return [groups[key] for key in sorted(groups)]
