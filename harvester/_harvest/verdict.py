"""Which snapshot of a source to publish, from what its harvest found. No I/O."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from harvester._store.manifest import Snapshot


class Verdict(NamedTuple):
    status: Literal["updated", "unchanged", "incomplete", "held", "failed"]
    detail: str | None = None

    @property
    def publishes(self) -> bool:
        return self.status not in ("held", "failed")


@dataclass(frozen=True)
class Evidence:
    snapshot: Snapshot
    before: Snapshot | None
    shortfalls: list[str]  # why it may not be the whole source
    deletes_unproven: bool  # it lacks published records that nothing shows to be gone
    first_reject: str | None
    dump: str | None
    format: str = "SKG-IF"  # or the service whose records are expected


def verdict_on(found: Evidence, allow_shrink: bool) -> Verdict:
    shortfalls = "; ".join(found.shortfalls)
    reject = f"first reject: {found.first_reject}" if found.first_reject else None
    if found.deletes_unproven:
        return Verdict("failed", shortfalls)
    if found.before and found.snapshot.records * 2 < found.before.records and not allow_shrink:
        shrank = f"it shrank from {found.before.records:,} to {found.snapshot.records:,} records"
        return Verdict("held", _joined(f"{shrank}; if that is right, harvest with --allow-shrink", reject))
    if _is_empty_by_mistake(found, allow_shrink):
        return Verdict("failed", _joined(shortfalls or f"{found.dump or 'it'} holds no {found.format} record", reject))
    if shortfalls:
        return Verdict("incomplete", shortfalls)
    return Verdict("unchanged" if _is_same(found.before, found.snapshot) else "updated", reject)


def _is_empty_by_mistake(found: Evidence, allow_shrink: bool) -> bool:
    """An empty listing is an answer. An empty dump is more likely a wrong path."""
    if found.before or found.snapshot.records:
        return False
    return bool(found.snapshot.rejected or found.shortfalls or (found.dump and not allow_shrink))


def _is_same(before: Snapshot | None, snapshot: Snapshot) -> bool:
    return before is not None and {each.name for each in before.segments} == {each.name for each in snapshot.segments}


def _joined(*parts: str | None) -> str:
    return "; ".join(filter(None, parts))
