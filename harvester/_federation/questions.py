"""The arguments of `find`, checked and made into a question."""

import re
from collections.abc import Mapping

from harvester._errors import IdentifierError, UsageError
from harvester._federation import arguments
from harvester._identifiers.question import SUBJECT_KINDS, Condition, Question, Relation, kinds_named_by
from harvester._identifiers.years import Years, is_whole, years_in
from harvester._model.kinds import Kind, require_kind
from harvester._runtime.folding import words_in

_LONGEST_TEXT = 1000

#: The kinds that can meet each condition.
_MET_BY: dict[str, tuple[Kind, ...]] = {
    "by": ("product", "grant", "venue"),
    "cites": ("product",),
    "cited_by": ("product",),
    "funded_by": ("product", "grant"),
    "in": ("product",),
    "year": ("product", "grant"),
}
_SUBJECTS_IN_WORDS: dict[Relation, str] = {
    "by": "a person or an organisation",
    "cites": "a work",
    "cited_by": "a work",
    "funded_by": "a grant or a funder",
    "in": "a venue or a data source",
}


def question(
    text: str | None, subjects: Mapping[Relation, str | None], year: Years | None, kind: str, sources: list[str]
) -> Question:
    conditions = tuple(_condition(name, typed, sources) for name, typed in subjects.items() if typed is not None)
    if text is None and year is None and not conditions:
        raise UsageError("give something to find by: words of a title or name, an ID such as an author's, or a year")
    wanted = require_kind(kind if isinstance(kind, str) else repr(kind))
    for name in [*(each.relation for each in conditions), *(["year"] if year is not None else [])]:
        if wanted not in _MET_BY[name]:
            able = " or ".join(f"a {each}" for each in _MET_BY[name])
            raise UsageError(f"no {wanted} can meet the condition {_called(name)}: only {able} can")
    words = () if text is None else _words(text)
    return Question(wanted, " ".join((text or "").split()), words, conditions, None if year is None else years_in(year))


def limit(most: int) -> int:
    if not is_whole(most) or most < 1:
        raise UsageError(f"the limit must be a whole number from 1, not {most!r}")
    return int(most)


def _condition(relation: Relation, typed: str, sources: list[str]) -> Condition:
    try:
        subject = arguments.query(typed, sources)
    except IdentifierError as error:
        raise IdentifierError(f"{_called(relation)}: {error}") from None
    if SUBJECT_KINDS[relation].isdisjoint(kinds_named_by(subject)):
        raise UsageError(
            f"{_called(relation)} takes the ID of {_SUBJECTS_IN_WORDS[relation]}, which {subject} cannot be"
        )
    return Condition(relation, subject)


def _called(relation: str) -> str:
    return f"`{relation.replace('_', ' ')}`"


def _words(text: str) -> tuple[str, ...]:
    if not isinstance(text, str):
        raise UsageError(f"{text!r} is not a text to find")
    if len(text) > _LONGEST_TEXT or re.search("[\ud800-\udfff]", text):
        raise UsageError(f"the text to find must be valid Unicode, of at most {_LONGEST_TEXT:,} characters")
    if not (words := words_in(text)):
        raise UsageError(f"the text {text!r} has no words to find")
    return tuple(dict.fromkeys(words))
