"""What is known of the thing that a condition names, such as the author in "by this author"."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from harvester._identifiers.keys import keys_of, pids_of, role_of
from harvester._identifiers.pids import Pid, pid, pid_in_url
from harvester._identifiers.query import Query
from harvester._identifiers.question import Wanted, kinds_named_by
from harvester._model.kinds import Kind
from harvester._model.records import Record, Role


@dataclass(frozen=True)
class Subject:
    query: Query
    records: tuple[Record, ...] = ()  # of any source
    cited_records: tuple[Record, ...] = ()  # of the works that it cites, as far as they are harvested
    source: str = ""  # the one that is being asked
    grants: tuple[Record, ...] = ()  # of a funder, at that source

    @cached_property
    def kinds(self) -> set[Kind]:
        return {each.kind for each in self.records} or kinds_named_by(self.query)

    @cached_property
    def pids(self) -> list[Pid]:
        """The one that was asked for, and those that link its records."""
        return _distinct([*filter(None, [self.query.pid]), *_linking(self.records)])

    @property
    def best_pids(self) -> list[Pid]:
        """The one that was asked for and the primary ones; failing these, the first of the others."""
        primary = (each for each in self.pids if any(role_of(each, kind) == Role.PRIMARY for kind in self.kinds))
        return _distinct([*filter(None, [self.query.pid]), *primary]) or self.pids[:1]

    def values(self, scheme: str) -> list[str]:
        return [each.name.removeprefix(f"{scheme}:") for each in self.pids if each.name.startswith(f"{scheme}:")]

    @property
    def dois(self) -> list[str]:
        return _dois(self.pids)

    @cached_property
    def urls(self) -> frozenset[str]:
        return frozenset([*filter(None, [self.query.url]), *_urls(self.records)])

    @property
    def own_records(self) -> list[Record]:
        return [each for each in self.records if each.source == self.source]

    @property
    def local_url(self) -> str | None:
        """The URL that was asked for, unless it is only a PID's."""
        return self.query.url if self.query.may_be_local or not self.query.pid else None

    @property
    def is_named_as_own(self) -> bool:
        """Whether it was asked for by this source's own URL or id."""
        return bool(self.query.local or self.local_url in _urls(self.own_records))

    @property
    def grant_numbers(self) -> list[str]:
        numbers = (each.data.get("grant_number") for each in self.records if each.kind == "grant")
        return list(dict.fromkeys(filter(None, numbers)))

    @cached_property
    def named(self) -> Wanted:
        return Wanted(self.urls | frozenset(_urls(self.grants)), frozenset(each.name for each in self.pids))

    @cached_property
    def awards(self) -> frozenset[str]:
        """A grant's names by its funder and number."""
        return frozenset(name for each in self.records for role, name in keys_of(each) if role == Role.AWARD)

    @cached_property
    def cited(self) -> Wanted:
        listed = Wanted.cited_by(each.data for each in self.records)
        pids = frozenset(each.name for each in _linking(self.cited_records))
        return Wanted(listed.urls | frozenset(_urls(self.cited_records)), listed.pids | pids)

    @property
    def cited_dois(self) -> list[str]:
        return sorted(_dois([*filter(None, map(pid_in_url, self.cited.urls)), *_linking(self.cited_records)]))


def _urls(records: Iterable[Record]) -> list[str]:
    return [url for each in records for url in (each.url, *each.data.get("same_as", ()))]


def _linking(records: Iterable[Record]) -> list[Pid]:
    """A book's ISSN is that of its whole series."""
    found = []
    for record in records:
        keys = keys_of(record)
        names, is_in_series = {name for role, name in keys if role <= Role.LESSER}, (Role.SERIES, "") in keys
        found += [p for p in pids_of(record.data) if p.name in names and not (is_in_series and "issn" in p.scheme)]
    return found


def _distinct(pids: list[Pid]) -> list[Pid]:
    by_name: dict[str, Pid] = {}
    for each in pids:
        by_name.setdefault(each.name, each)
    return list(by_name.values())


def _dois(pids: Iterable[Pid]) -> list[str]:
    """arXiv registers a DOI for each of its papers."""
    named = (pid("doi", f"10.48550/arxiv.{each.value}") if each.scheme == "arxiv" else each for each in pids)
    return list(dict.fromkeys(each.value for each in named if each.scheme == "doi"))
