"""Which entity a URL or a PID leads to."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from harvester._identifiers.local import split_kind
from harvester._identifiers.pids import pid_in_url
from harvester._model.kinds import FAMILY, Kind


class Hit(NamedTuple):
    url: str
    kind: Kind
    number: int  # in the graph that has it


class Names(ABC):
    @abstractmethod
    def hits(self, name: str) -> list[Hit]:
        """The first few entities with this name: by the role it has for them, then by kind and URL."""

    def hit(self, reference: str, wanted: Kind | None) -> Hit | None:
        """The entity that a reference means."""
        hits = self.hits(reference)
        if not hits:
            bare, kind = split_kind(reference)
            if kind and (hits := self.hits(bare)):
                wanted = kind
        if not hits and wanted and (named := pid_in_url(reference)):
            hits = [hit for hit in self.hits(named.name) if FAMILY[hit.kind] == FAMILY[wanted]]
            return hits[0] if len(hits) == 1 else None
        if wanted:
            family = [hit for hit in hits if FAMILY[hit.kind] == FAMILY[wanted]]
            hits = [hit for hit in family if hit.kind == wanted] or family or hits
        return hits[0] if hits else None

    def target(self, reference: str, wanted: Kind | None) -> str:
        """The URL of that entity. A reference to an unknown one stays as it is."""
        return hit.url if (hit := self.hit(reference, wanted)) else reference

    def targets(self, references: list[str], wanted: Kind | None) -> list[str]:
        return [self.target(reference, wanted) for reference in references]
