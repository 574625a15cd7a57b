"""What every service must say of itself."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from datetime import date
from typing import Any, ClassVar, NamedTuple
from urllib.parse import parse_qs, quote, unquote

from harvester._identifiers.pids import Pid
from harvester._identifiers.query import Query
from harvester._model.records import Json
from harvester._net.answers import Answer
from harvester._registry.filters import Condition


class Batchable(NamedTuple):
    """How an ID goes into a request for many."""

    group: str  # IDs of one group can share a request
    value: str


class Selection(NamedTuple):
    """What one pass through a listing asks for."""

    route: str
    conditions: list[Condition]
    page_size: int
    changed: tuple[str, date] | None  # the profile's `changed_since` and a day, if only changes are wanted
    today: date | None  # None if the URL must not depend on it


class Service(ABC):
    #: A record's local URL is this and its id.
    id_prefix: ClassVar[str]
    #: The schemes that `pid_urls` knows.
    schemes: ClassVar[tuple[str, ...]]
    #: Of those, the ones that name no record of its own, but something that its works mention.
    only_mentions: ClassVar[tuple[str, ...]] = ()
    #: Of a short list, to see whether the service is there.
    probe_path: ClassVar[str]
    #: A request for many holds at most so many IDs, in a URL of at most so many bytes.
    batch_size: ClassVar[int] = 100
    longest_url: ClassVar[int] = 4000
    #: What a request for many does not find and a request for one does, if anything.
    batches_miss: ClassVar[str | None] = None
    #: The most records on a page of a listing, and whether its pages go by a cursor and not by number.
    largest_page: ClassVar[int] = 1000
    has_cursor: ClassVar[bool] = True
    #: The key under which the answer for one record holds it, if that is not the whole answer.
    record_holder: ClassVar[str | None] = None

    def __init__(self, api: str) -> None:
        self.api = api

    def urls_for(self, query: Query) -> list[str]:
        """Where to look, likeliest first. Each answers with one record or with a list."""
        if query.pid:
            return self.pid_urls(query.pid)
        if query.url and not query.url.startswith(self.id_prefix):
            return []
        url = self.record_url(query.local or unquote((query.url or "").removeprefix(self.id_prefix)))
        return [url] if url else []

    @abstractmethod
    def pid_urls(self, pid: Pid) -> list[str]: ...

    @abstractmethod
    def record_url(self, identity: str) -> str | None:
        """Of the record with this id of the service's own; None if no record can have it."""

    @abstractmethod
    def identity(self, item: Json) -> str | None:
        """A record's id, as `record_url` takes it."""

    @abstractmethod
    def items(self, document: Any) -> list[Json] | None:
        """The records of a list's page; None for any other answer."""

    @abstractmethod
    def total(self, document: Any) -> int | None: ...

    @abstractmethod
    def says_absent(self, answer: Answer) -> bool:
        """Whether a 404 is the service's own word that it has no such record, and not for a wrong route."""

    def batchable(self, pid: Pid) -> Batchable | None:
        return None

    def batch_url(self, group: str, values: list[str]) -> str:
        raise NotImplementedError

    def is_cut(self, item: Json) -> bool:
        """Whether a list may have left out part of this record."""
        return False

    def record(self, document: Any) -> Json:
        """Of the answer for one record. It is empty if there is none."""
        held = at(document, self.record_holder) if self.record_holder else document
        return held if isinstance(held, dict) else {}

    def is_withdrawn(self, item: Json) -> bool:
        """Whether the service still shows to some callers a record that it no longer lists."""
        return False

    @abstractmethod
    def listing_url(self, selection: Selection) -> str:
        """Of the first page."""

    @abstractmethod
    def next_url(self, url: str, document: Any) -> str | None:
        """Of the page after the one that `url` gave; None after the last."""

    def cap_on(self, total: int | None) -> str | None:
        """Why a listing of so many records cannot be had whole, and what to do about it."""
        return None


def joined(conditions: Iterable[Condition]) -> str:
    """As `key:value,key:value`, for a query."""
    return ",".join(f"{encoded(key)}:{encoded(value)}" for key, value in conditions)


def parameter(url: str, name: str) -> str | None:
    return parse_qs(url.partition("?")[2]).get(name, [None])[0]


def turned_to(url: str, place: str) -> str:
    """With a new value for its last parameter, the cursor or the page number. Every other one is sent again."""
    return f"{url.rpartition('=')[0]}={quote(place, safe='')}"


def encoded(value: str) -> str:
    """For a query. Only what no server reads as syntax stays."""
    return quote(value, safe="/:")


def at(document: Any, *keys: str) -> Any:
    for key in keys:
        document = document.get(key) if isinstance(document, dict) else None
    return document


def objects(value: Any) -> list[Json] | None:
    return [each for each in value if isinstance(each, dict)] if isinstance(value, list) else None


def whole(value: Any) -> int | None:
    return value if type(value) is int else None


def text(value: Any) -> str | None:
    return value if isinstance(value, str) and value else None
