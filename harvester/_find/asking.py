"""One source's answer to a question, in its time. Whatever goes wrong is in the answer, and spoils no other."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from harvester._errors import SourceError, UnreachableError, UnsupportedError
from harvester._find.searching import SourceSearch
from harvester._find.subjects import SubjectLookups
from harvester._identifiers.question import Condition, Question
from harvester._identifiers.subject import Subject
from harvester._model.records import Record
from harvester._model.results import SourceAnswer
from harvester._net.client import Client, Mode, Session
from harvester._resolve.asking import within
from harvester._runtime.text import counted
from harvester._sources.searches import searcher_for
from harvester._sources.searches.base import Searcher

#: Past this limit a question is as a list of IDs is: its deadline stands still while it queues for the rate limit.
_ONE_PAGE = 100
_MOST_GRANTS = 500


class Answered(NamedTuple):
    answer: SourceAnswer
    matches: tuple[Record, ...] = ()
    records: tuple[Record, ...] = ()  # the matches, and what they refer to


class Asked(NamedTuple):
    question: Question
    subjects: Mapping[Condition, Subject]
    limit: int
    timeout: float


async def ask_source(client: Client, mode: Mode, asked: Asked, lookups: SubjectLookups) -> Answered:
    if not client.source.api:
        return Answered(SourceAnswer("unsupported", detail="a resolver can only be asked for an ID"))
    try:
        try:
            return await _Attempt(Session(client, mode), asked, lookups).answer()
        except UnsupportedError as error:
            return Answered(SourceAnswer("unsupported", detail=str(error)))
        except SourceError as error:
            return await _from_cache(client, asked, str(error))
    except Exception as error:
        return Answered(SourceAnswer("failed", detail=client.describe_unexpected(error)))


async def _from_cache(client: Client, asked: Asked, failure: str) -> Answered:
    """An old answer is better than none. An old "not found" says nothing."""
    with suppress(SourceError):
        lookups = SubjectLookups(client, Mode.OFFLINE, asked.timeout)
        kept = await _Attempt(Session(client, Mode.OFFLINE), asked, lookups).answer()
        if kept.matches:
            return kept._replace(answer=replace(kept.answer, cached=True, stale=True, incomplete=True, detail=failure))
    return Answered(SourceAnswer("failed", detail=failure))


class _Attempt:
    def __init__(self, session: Session, asked: Asked, lookups: SubjectLookups) -> None:
        self._session, self._asked, self._lookups = session, asked, lookups
        self._search: SourceSearch | None = None
        self._is_searched = False

    async def answer(self) -> Answered:
        """Raises SourceError if no match came."""
        if self._lookups.silence:
            raise UnreachableError(self._lookups.silence)
        try:
            with within(self._session.client, self._asked.timeout, patient=self._asked.limit > _ONE_PAGE):
                remark = await self._ask()
        except SourceError as error:
            if isinstance(error, UnsupportedError) or not (self._search and self._search.matches):
                raise
            if not self._is_searched:
                return self._answered(f"only part of the answer came: {error}", incomplete=True)
            remark = f"not all that its answers refer to was fetched: {error}"
        return self._answered(remark)

    async def _ask(self) -> str | None:
        question = self._asked.question
        searcher = await searcher_for(self._session, question.kind)
        subjects = {each: await self._subject(searcher, each) for each in question.conditions}
        for condition, subject in subjects.items():
            if searcher.related(condition.relation, subject) == [] and self._has_nothing_for(condition, subject):
                return None
        self._search = SourceSearch(searcher, question, subjects, self._asked.limit)
        await self._search.run()
        self._is_searched = True
        return await self._search.complete()

    async def _subject(self, searcher: Searcher, condition: Condition) -> Subject:
        """With the source's own record of it, where that is needed."""
        known = replace(self._asked.subjects[condition], source=self._session.client.name)
        relation = condition.relation
        if searcher.needs_subjects or relation == "cited_by" or searcher.related(relation, known) == []:
            is_several = relation == "funded_by" and not searcher.needs_subjects  # a funder's DOIs are a record each
            await self._lookups.ask_by_other_ids(condition, known, all_of_them=is_several)
        subject = replace(known, records=(*known.records, *self._lookups.records(condition)))
        is_funder = relation == "funded_by" and "grant" not in subject.kinds
        if is_funder and searcher.needs_subjects and searcher.kind == "product":
            return replace(subject, grants=await self._grants_of(condition, subject))
        return subject

    async def _grants_of(self, condition: Condition, funder: Subject) -> tuple[Record, ...]:
        """The specification has no filter for a funder's works, but has for its grants, and for theirs."""
        try:
            searcher = await searcher_for(self._session, "grant")
            search = SourceSearch(
                searcher, Question("grant", conditions=(condition,)), {condition: funder}, _MOST_GRANTS
            )
            await search.run()
        except UnsupportedError:
            return ()
        return tuple(search.matches)

    def _has_nothing_for(self, condition: Condition, subject: Subject) -> bool:
        """Of a subject that its filters cannot name: whether that is because it has no such thing."""
        answers = self._lookups.answers(condition)
        if failed := next((each for each in answers if each.status == "failed"), None):
            raise SourceError(failed.detail)
        statuses = {each.status for each in answers}
        if "found" in statuses:
            return condition.relation == "cited_by" and not subject.cited.urls
        is_decisive = self._session.client.source.profile.service is not None and condition.relation != "funded_by"
        return is_decisive and "not_found" in statuses

    def _answered(self, remark: str | None, incomplete: bool = False) -> Answered:
        session, search = self._session, self._search
        lookups = [each for condition in self._asked.subjects for each in self._lookups.answers(condition)]
        lookups = [each for each in lookups if each.status in ("found", "not_found")]
        cached = not session.asked and all(each.cached for each in lookups)
        stale = session.stale or any(each.stale for each in lookups)
        if not search:
            return Answered(SourceAnswer("not_found", cached, stale))
        lost = search.unreadable
        remarks = [remark, *search.remarks]
        remarks += [f"{counted(len(lost), 'record')} cannot be read: {lost[0]}"] if lost else []
        detail, matches = "; ".join(each for each in remarks if each) or None, tuple(search.matches)
        answer = SourceAnswer("found" if matches else "not_found", cached, stale, incomplete or bool(lost), detail)
        if not matches:
            return Answered(answer)
        return Answered(replace(answer, limited=search.is_limited, total=search.total), matches, tuple(search.records))
