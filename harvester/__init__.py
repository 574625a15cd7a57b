"""Resolve, harvest and merge scientific knowledge graphs in the SKG-IF format."""

from importlib import import_module
from typing import TYPE_CHECKING

from harvester._errors import HarvesterError, IdentifierError, RegistryError, StoreError, StoreLockedError, UsageError
from harvester._model.entity import Biblio, Contribution, Entity, Identifier, Manifestation
from harvester._model.findings import CheckReport, Coverage, Example, Finding
from harvester._model.kinds import Kind
from harvester._model.results import (
    Change,
    Conflict,
    ConflictType,
    Explanation,
    ExportFormat,
    ExportReport,
    FieldOrigin,
    HarvestReport,
    LostValue,
    Member,
    NearMatch,
    Progress,
    Reject,
    Resolution,
    SourceAnswer,
    SourceInfo,
    SourceReport,
    SourceStatus,
    Status,
)

if TYPE_CHECKING:
    from harvester._federation.asynchronous import AsyncFederation
    from harvester._federation.blocking import Federation
else:

    def __getattr__(name: str) -> object:
        """Every worker process and `--help` import this package, and need neither federation."""
        modules = {"AsyncFederation": "asynchronous", "Federation": "blocking"}
        if name not in modules:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"harvester._federation.{modules[name]}"), name)


__all__ = [
    "AsyncFederation",
    "Biblio",
    "Change",
    "CheckReport",
    "Conflict",
    "ConflictType",
    "Contribution",
    "Coverage",
    "Entity",
    "Example",
    "Explanation",
    "ExportFormat",
    "ExportReport",
    "Federation",
    "FieldOrigin",
    "Finding",
    "HarvestReport",
    "HarvesterError",
    "Identifier",
    "IdentifierError",
    "Kind",
    "LostValue",
    "Manifestation",
    "Member",
    "NearMatch",
    "Progress",
    "RegistryError",
    "Reject",
    "Resolution",
    "SourceAnswer",
    "SourceInfo",
    "SourceReport",
    "SourceStatus",
    "Status",
    "StoreError",
    "StoreLockedError",
    "UsageError",
]
