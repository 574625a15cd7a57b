"""A page of results: for words, conditions and years, or for an identifier."""

from dataclasses import dataclass, field

from harvester._errors import IdentifierError, UsageError
from harvester._identifiers.query import Query
from harvester._identifiers.question import Question
from harvester._identifiers.schemes import CANONICAL
from harvester._identifiers.years import years_in
from harvester._model.kinds import Kind
from harvester._runtime.folding import words_in
from harvester._serve.pages.finder import Finder, Listed
from harvester._serve.pages.form import Form
from harvester._serve.pages.relations import LINKS
from harvester._serve.pages.summaries import summary_of

PAGE_SIZE = 20
_BY_REFERENCE = ("cites", "by", "funded_by", "in")


@dataclass(frozen=True)
class Results:
    listed: Listed
    kind: Kind | None = None  # None for those of an identifier, which can be of several
    counts: dict[Kind, int] = field(default_factory=dict)
    subjects: dict[str, str] = field(default_factory=dict)  # of each condition: its entity's URL, or else as typed
    remark: str = ""
    referring: dict[str, int] = field(default_factory=dict)  # by link, the works that refer to what the graph lacks
    is_exact: bool = False  # they have the identifier that was typed

    @property
    def last_page(self) -> int:
        return max(1, -(-self.listed.total // PAGE_SIZE)) if self.kind else 1

    def references(self) -> list[str]:
        return [*self.subjects.values(), *(url for each in self.listed.items for url in each.references())]


def results_of(finder: Finder, form: Form) -> Results:
    """The text is an identifier if it can be, and else words. Raises UsageError."""
    if not form.text or form.subjects:
        return _searched(finder, form)
    try:
        query = finder.query(form.text)
    except IdentifierError as error:
        return _searched(finder, form, f"{error}." if _looks_like_a_code(form.text) else "")
    if exact := finder.having(query):
        return Results(_listed(finder, exact), is_exact=True)
    if not _is_surely_an_identifier(query):
        return _searched(finder, form)
    return _nearest(finder, query)


def _looks_like_a_code(text: str) -> bool:
    return " " not in text and any(map(str.isdigit, text))


def _is_surely_an_identifier(query: Query) -> bool:
    """The title "Soil: a review" reads as a PID of the scheme `soil`."""
    return query.pid is None or query.pid.scheme in CANONICAL


def _nearest(finder: Finder, query: Query) -> Results:
    remark = f"Nothing in this graph has the identifier {query}."
    if guessed := finder.guessed(query):
        return Results(_listed(finder, guessed), remark=f"{remark} This may be what it means.")
    by_link = {name: finder.found(Question(conditions=(LINKS[name].to(query),))).by_kind for name in _BY_REFERENCE}
    referring = {name: len(found["product"]) for name, found in by_link.items() if "product" in found}
    return Results(Listed([], 0), remark=remark, referring=referring)


def _listed(finder: Finder, numbers: list[int]) -> Listed:
    return Listed(list(map(summary_of, finder.graph.entities(numbers))), len(numbers))


def _searched(finder: Finder, form: Form, remark_if_none: str = "") -> Results:
    """With no kind asked for, the results are of the first kind that has any."""
    words = tuple(dict.fromkeys(words_in(form.text)))
    if form.text and not words:
        raise UsageError("the search has no letters or digits to look for")
    subjects = {name: _subject(finder, typed) for name, typed in form.subjects.items()}
    conditions = tuple(LINKS[name].to(query) for name, query in subjects.items())
    years = years_in(form.year) if form.year else None
    found = finder.found(Question(words=words, conditions=conditions, years=years))
    kind = form.kind or next(iter(found.by_kind), "product")
    listed = found.part(kind, (form.page - 1) * PAGE_SIZE, PAGE_SIZE)
    counts = {each: listed.total if each == kind else len(numbers) for each, numbers in found.by_kind.items()}
    if form.year and kind not in ("product", "grant"):
        remark_if_none = "Only works and grants have a year."
    shown = {name: _shown(finder, query) for name, query in subjects.items()}
    return Results(listed, kind, counts, shown, "" if listed.total else remark_if_none)


def _subject(finder: Finder, typed: str) -> Query:
    query = finder.query(typed)
    return Query(url=finder.graph.url(found[0])) if query.local and (found := finder.having(query)) else query


def _shown(finder: Finder, query: Query) -> str:
    return finder.graph.url(found[0]) if (found := finder.having(query)) else str(query)
