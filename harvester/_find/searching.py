"""Paging through one source's answers to a question, and trusting no filter that is not seen to work."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from harvester._errors import SourceError, UnsupportedError
from harvester._find.checking import Checker, Part, Pool
from harvester._find.planning import Plan, Planner, cannot_filter, pairs_of
from harvester._identifiers.question import Condition, Question
from harvester._identifiers.subject import Subject
from harvester._model.kinds import RANK, kinds_asked
from harvester._model.publication import newness, published
from harvester._model.records import Json, Record
from harvester._sources.searches.base import Filter, Results, Route, Searcher

#: Records that are no answer are passed over up to this many for each listing.
_MOST_PASSED_OVER = 1000
_MOST_PAGES_WITHOUT_NEWS = 3


def order_of(data: Json) -> tuple[int, int, str]:
    """That of a harvested graph's answers: newest first, then by kind and URL."""
    return -newness(published(data)), RANK[data["entity_type"]], data["local_identifier"]


@dataclass
class _Walk:
    """What one plan has given so far."""

    matches: dict[str, Record] = field(default_factory=dict)
    seen: set[str] = field(default_factory=set)
    total: int | None = None
    has_more: bool = True
    is_over: bool = False
    is_spent: bool = False  # it is ranked, and what is left is too unlike the question
    given_up: str | None = None  # why the rest was not read, though the limit was not reached

    @property
    def passed_over(self) -> int:
        return len(self.seen) - len(self.matches)


class _FilterFailedError(Exception):
    """The planner has been told, and has other plans."""


class SourceSearch:
    """It is filled in as pages come, so that what came in time outlives a deadline."""

    def __init__(
        self, searcher: Searcher, question: Question, subjects: Mapping[Condition, Subject], limit: int
    ) -> None:
        self._searcher, self._question, self._limit = searcher, question, limit
        routes: dict[Part, list[Route]] = {c: searcher.related(c.relation, subjects[c]) or [] for c in subjects}
        routes |= {"words": searcher.words(question)} if question.words else {}
        routes |= {"years": searcher.years(*question.years)} if question.years else {}
        self._planner, self._pool = Planner(routes), Pool()
        self._checker = Checker(question, subjects, self._pool)
        self._walks: dict[Plan, _Walk] = {}
        self._controlled: set[str] = set()
        self.unreadable: list[str] = []

    async def run(self) -> None:
        """Raises UnsupportedError if the source cannot be asked this, or ignores a filter that it takes."""
        while True:
            before, self._walks = self._walks, {}
            self._walks = {plan: before.get(plan, _Walk()) for plan in self._planner.plans()}
            try:
                for plan in [plan for plan, walk in self._walks.items() if not walk.is_over]:
                    await self._walk(plan)
                break
            except _FilterFailedError:
                continue
        if not self._found and (reasons := [each.given_up for each in self._walks.values() if each.given_up]):
            raise UnsupportedError(reasons[0])

    @property
    def _found(self) -> dict[str, Record]:
        return {url: record for walk in self._walks.values() for url, record in walk.matches.items()}

    @property
    def matches(self) -> list[Record]:
        return sorted(self._found.values(), key=lambda record: order_of(record.data))[: self._limit]

    @property
    def records(self) -> list[Record]:
        """The matches, and what they refer to."""
        return self._pool.reached_from(self.matches)

    @property
    def is_limited(self) -> bool:
        return len(self._found) > self._limit or any(each.has_more and each.is_over for each in self._walks.values())

    @property
    def total(self) -> int | None:
        """The source's own count holds only if its filters alone decide what is an answer."""
        walks = list(self._walks.items())
        if not any(walk.has_more for _, walk in walks):
            return len(self._found) or None
        (plan, walk), *others = walks
        return None if others or walk.passed_over or len(plan) < len(self._planner.parts) else walk.total

    @property
    def remarks(self) -> list[str]:
        """On answers that it may have and did not give, for another reason than the limit."""
        walks = self._walks.values()
        short = [
            each for each in walks if not each.has_more and not each.is_spent and len(each.seen) < (each.total or 0)
        ]
        remarks = [f"it declares {each.total:,} matches, and sent {len(each.seen):,}" for each in short[:1]]
        return remarks + [each.given_up for each in walks if each.given_up][:1]

    async def complete(self) -> str | None:
        """What is fetched now may show that a match was none."""
        records = self.records
        known = len(records)
        try:
            return await self._searcher.complete(self.matches, records)
        finally:
            self._pool.add(records[known:])
            for walk in self._walks.values() if records[known:] else ():
                walk.matches = {url: each for url, each in walk.matches.items() if not self._is_refuted(each)}

    def _is_refuted(self, record: Record) -> bool:
        return any(self._checker.meets(record, part) is False for part in self._planner.parts)

    async def _walk(self, plan: Plan) -> None:
        walk = self._walks[plan] = _Walk()
        first = url = self._searcher.url(pairs_of(plan))
        pages_without_news = 0
        while not walk.is_over:
            results = await self._page(plan, url, first)
            new = {each.url: each for each in results.candidates if each.url not in walk.seen}
            matches = await self._matches_among(list(new.values()), plan, results)
            walk.seen.update(new)
            walk.matches |= {each.url: each for each in matches}
            walk.total, pages_without_news = results.total, 0 if new else pages_without_news + 1
            if pages_without_news == _MOST_PAGES_WITHOUT_NEWS and len(walk.seen) < (walk.total or 0):
                raise SourceError(f"it declares {walk.total:,} matches, and its pages end after {len(walk.seen):,}")
            is_all = walk.total is not None and len(walk.seen) >= walk.total
            walk.has_more = not is_all and bool(results.next) and pages_without_news < _MOST_PAGES_WITHOUT_NEWS
            walk.is_over = (
                not walk.has_more or self._has_enough(walk) or self._gives_up(plan, walk, bool(new and not matches))
            )
            url = results.next or url

    def _has_enough(self, walk: _Walk) -> bool:
        """One more than the limit shows that there are more, unless the total does."""
        is_counted = walk.total is not None and not walk.passed_over
        return len(walk.matches) >= self._limit + (not is_counted)

    def _gives_up(self, plan: Plan, walk: _Walk, was_fruitless: bool) -> bool:
        """Whether the rest of a listing is not worth its requests. A ranked one has no answers left."""
        unfiltered = [part for part in self._planner.parts if part not in dict(plan)]
        if was_fruitless and any(each.is_ranked for _, each in plan) and not unfiltered:
            walk.has_more, walk.is_spent = False, True
            return True
        is_endless = was_fruitless and (walk.total or 0) - len(walk.seen) > _MOST_PASSED_OVER
        if is_endless or walk.passed_over >= _MOST_PASSED_OVER:
            cause = cannot_filter(unfiltered) if unfiltered else "its filters are wider than the question"
            walk.given_up = f"{cause}, and only the first {len(walk.seen):,} of its records were checked"
        return walk.given_up is not None

    async def _page(self, plan: Plan, url: str, first: str) -> Results:
        try:
            results = await self._searcher.page(url, first)
        except UnsupportedError as refusal:
            self._planner.refused[await self._refused_in(plan)] = str(refusal)
            raise _FilterFailedError from None
        if results.rejected and not results.candidates:
            raise SourceError(f"its answer cannot be read: {results.rejected[0].reason}")
        self.unreadable += [each.reason for each in results.rejected]
        self._pool.add(results.others)
        return results

    async def _refused_in(self, plan: Plan) -> Filter:
        """The one that is refused alone too; failing that, the one that selects least."""
        for _, each in plan[:-1]:
            try:
                await self._searcher.page(url := self._searcher.url(each.pairs), url)
            except UnsupportedError:
                return each
        return plan[-1][1]

    async def _matches_among(self, candidates: list[Record], plan: Plan, results: Results) -> list[Record]:
        """A filter is put to the test as soon as one record does not show that it passes it."""
        filters, matches = dict(plan), []
        for record in candidates:
            verdicts = {part: self._checker.meets(record, part) for part in self._planner.parts}
            for part in (part for part in filters if not verdicts[part]):
                await self._control(filters[part])
            is_cut = record.url in results.cut
            trusted = [part for part in filters if self._may_not_show(part, is_cut)]
            passes = (met or (part in trusted and (met is None or is_cut)) for part, met in verdicts.items())
            if all(passes) and record.kind in kinds_asked(self._question.kind):
                matches.append(record)
        return matches

    def _may_not_show(self, part: Part, is_cut: bool) -> bool:
        """What cites a record is never in it, nor are the authors that a list has cut off."""
        relation = part.relation if isinstance(part, Condition) else None
        return not self._searcher.shows_all or relation == "cited_by" or (is_cut and relation == "by")

    async def _control(self, doubted: Filter) -> None:
        """A source that refuses the control's value does read the filter."""
        if doubted.key in self._controlled:
            return
        session, url = self._searcher.session, self._searcher.url(doubted.control)
        if not (verdict := await session.recall(f"the filter at {url}")):
            try:
                verdict = "is ignored" if (await self._searcher.page(url, url)).candidates else "works"
            except UnsupportedError:
                verdict = "works"
            await session.remember(f"the filter at {url}", verdict)
        if verdict == "is ignored":
            self._planner.ignored.add(doubted.key)
            raise _FilterFailedError
        self._controlled.add(doubted.key)
