"""What every way of searching must say of itself."""

import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

from harvester._identifiers.question import Question, Relation
from harvester._identifiers.subject import Subject
from harvester._model.kinds import Kind
from harvester._model.records import Record, Rejected
from harvester._net.client import Session
from harvester._runtime.text import without_markup

#: For each scheme, a valid value that names nothing.
ABSENT = {
    "doi": "10.5555/qzxvjkwq",
    "orcid": "0009-9999-9999-987X",
    "ror": "0zzzzzy05",
    "issn": "9999-9870",
    "isbn": "9799999999877",
    "fundref": "599999999987",
    "url": "https://example.org/qzxvjkwq",
    "word": "qzxvjkwq",
    "year": "9998",
}
_MOST_TERMS = 10

Pairs = tuple[tuple[str, str], ...]


class Filter(NamedTuple):
    """One part of a question in a source's terms. The values are not encoded yet."""

    pairs: Pairs
    control: Pairs  # the same with values that nothing has: a source that answers it with records ignores the filter
    is_ranked: bool = False  # it lets through whatever is similar, the most similar first

    @classmethod
    def of(cls, key: str, values: Iterable[str], absent: str) -> "Filter":
        return cls(tuple((key, value) for value in values), ((key, absent),))

    @property
    def key(self) -> str:
        return self.pairs[0][0]


#: Filters that say the same. The first that the source takes is used.
Route = list[Filter]


@dataclass
class Results:
    """One page of them."""

    candidates: list[Record]
    others: list[Record]  # what came with them, such as their authors
    total: int | None
    next: str | None
    rejected: list[Rejected] = field(default_factory=list)
    cut: set[str] = field(default_factory=set)  # the URLs of candidates of which the list left out a part


class Searcher(ABC):
    """For one question to one source. A part's answers are those of all its routes together."""

    #: Whether its records show all that its filters go by.
    shows_all: ClassVar[bool] = False
    #: Whether checking its answers takes the source's own record of a subject.
    needs_subjects: ClassVar[bool] = False

    def __init__(self, session: Session, kind: Kind) -> None:
        self.session, self.kind = session, kind

    @abstractmethod
    def words(self, question: Question) -> list[Route]: ...

    def years(self, first: int, last: int) -> list[Route]:
        return []

    def related(self, relation: Relation, subject: Subject) -> list[Route] | None:
        """None if it has no filter for this; empty if it has, but takes none of the subject's known IDs."""
        return None

    @abstractmethod
    def url(self, pairs: Pairs) -> str:
        """Of the first page, newest first if that can be asked for."""

    @abstractmethod
    async def page(self, url: str, first: str) -> Results:
        """`first` is the first page's URL. Raises UnsupportedError if the filters are refused."""

    @abstractmethod
    async def complete(self, matches: list[Record], records: list[Record]) -> str | None:
        """Adds to `records` what a list of these matches still lacks, and says what it left out."""


def terms_in(text: str, inner: str = "") -> Sequence[str]:
    """The words as they were typed, with the longest last. No filter reads syntax in them.

    They are letters, marks and digits, and those signs of `inner` that stand within a word. They are in lower case,
    as AND, OR and NOT are operators.
    """
    typed = unicodedata.normalize("NFC", without_markup(text)).lower()
    spaced = "".join(sign if unicodedata.category(sign)[0] in "LMN" or sign in inner else " " for sign in typed)
    terms = dict.fromkeys(filter(None, (word.strip(inner) for word in spaced.split())))
    return sorted(terms, key=len)[-_MOST_TERMS:]
