"""What a source has said about one identifier."""

from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import quote

from harvester._errors import SourceError
from harvester._identifiers.keys import keys_of
from harvester._identifiers.local import local_url
from harvester._identifiers.query import Query
from harvester._model.records import Record, Rejected, Role
from harvester._model.results import SourceAnswer


@dataclass
class Lookup:
    """Filled in as answers come, so that what came in time outlives a deadline."""

    query: Query
    records: list[Record] = field(default_factory=list)
    matches: list[Record] = field(default_factory=list)
    remark: str | None = None

    def take(self, records: list[Record], rejected: list[Rejected], candidates: list[Record]) -> bool:
        """Keeps an answer if one of the `candidates` in it has the identifier that was asked for."""
        matches = [record for record in candidates if carries(record, self.query)]
        if matches:
            self.records += records
            self.matches += matches
        elif rejected:
            raise SourceError(f"its answer cannot be read: {rejected[0].reason}")
        return bool(matches)


class Reply(NamedTuple):
    answer: SourceAnswer
    lookup: Lookup


def carries(record: Record, query: Query) -> bool:
    keys = [(role, name) for role, name in keys_of(record) if role <= Role.LOOKUP or role == Role.MISSPELT]
    if query.local:  # under its base, or as CESSDA has it, at the end of a URL elsewhere
        ends = local_url(query.local, record.scope), local_url(query.local, "/")
        return any(name.endswith(ends) for role, name in keys if role <= Role.ALIAS)
    return any(name in query.names for _, name in keys)


def path_segment(value: str) -> str:
    """Encoded once. Slashes stay, as most servers want, unless a client or a proxy would tidy them away."""
    fragile = any(each in ("", ".", "..") for each in value.split("/"))
    encoded = quote(value, safe=":" if fragile else ":/")
    return encoded.replace(".", "%2E") if encoded in (".", "..") else encoded
