"""Asking a source, id by id, whether it still has what its listing did not bring."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from harvester._errors import OutageError, SourceError
from harvester._runtime.threads import run_sync
from harvester._sources.lister import Lister
from harvester._sources.spool import Item, Spool


@dataclass
class AbsenceCheck:
    """What has been found out so far, by the items' ids in the spool."""

    lister: Lister
    spool: Spool
    gone: set[str] = field(default_factory=set)
    present: dict[str, Item] = field(default_factory=dict)  # as the source has them now
    _asked: set[str] = field(default_factory=set)
    _findable: dict[frozenset[str], bool] = field(default_factory=dict)

    def settles(self, missing: Iterable[str]) -> bool:
        return all(each in self.gone or each in self.present for each in missing)

    async def look_up(self, missing: Iterable[str], epoch: int) -> None:
        """`epoch` is that of the pass that missed them."""
        for name in (each for each in missing if each not in self._asked):
            self._asked.add(name)
            identifier = self.lister.identifier_of(await run_sync(self.spool.item, name))
            if identifier is None or not await self._finds_ids_like(identifier, epoch):
                continue
            found = await self._ask(identifier)
            if found == []:
                self.gone.add(name)
            elif not self.lister.filter:  # else it may only have ceased to pass the filter
                self.present |= {each.id: each for each in found or () if each.id == name}

    async def _finds_ids_like(self, identifier: str, epoch: int) -> bool:
        """A 404 can mean that there is no such route, or that it cannot carry a slash. So try a listed record first."""
        marks = frozenset(re.findall(r"[^A-Za-z0-9_-]", identifier))
        if marks not in self._findable:
            listed = await run_sync(self.spool.item_with, sorted(marks), epoch)
            control = listed and self.lister.identifier_of(listed)
            found = await self._ask(control) if control else None
            self._findable[marks] = any(listed and each.id == listed.id for each in found or ())
        return self._findable[marks]

    async def _ask(self, identifier: str) -> list[Item] | None:
        try:
            return await self.lister.items_by_id(identifier)
        except OutageError:
            raise
        except SourceError:
            return None
