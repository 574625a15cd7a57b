"""Whether a record that a source sent meets a question. It may also not show it. No I/O."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Literal

from harvester._graph.search import has_words
from harvester._identifiers.keys import keys_of
from harvester._identifiers.local import split_kind
from harvester._identifiers.pids import pid_in_url
from harvester._identifiers.question import Condition, Question, is_in_years, meets, titles_of
from harvester._identifiers.subject import Subject
from harvester._model.kinds import FAMILY, Kind
from harvester._model.publication import year_of
from harvester._model.records import Key, Record, Role
from harvester._model.references import references_in

#: A part of a question.
Part = Condition | Literal["words", "years"]


class Pool:
    """All the records that one source has sent, by the names that references can give them."""

    def __init__(self) -> None:
        self._named: dict[str, list[Record]] = defaultdict(list)
        self._keys: dict[int, list[Key]] = {}

    def add(self, records: Iterable[Record]) -> None:
        for record in records:
            if any(each.form == record.form and each.data == record.data for each in self._named.get(record.url, ())):
                continue
            keys = self._keys[id(record)] = keys_of(record)
            for name in {name for role, name in keys if role <= Role.LESSER}:
                self._named[name].append(record)

    def at(self, reference: str, kind: Kind | None) -> list[Record]:
        named = pid_in_url(reference)
        names = (reference, split_kind(reference)[0], named.name if named else "")
        found = next(filter(None, map(self._named.get, names)), [])
        return [each for each in found if kind is None or FAMILY[each.kind] == FAMILY[kind]]

    def names_at(self, reference: str, kind: Kind | None) -> set[str]:
        """All by which the target of this reference is known."""
        keys = (key for each in self.at(reference, kind) for key in self._keys[id(each)])
        names = {name for role, name in keys if role <= Role.LOOKUP or role == Role.AWARD}
        return names | {reference, *([named.name] if (named := pid_in_url(reference)) else [])}

    def reached_from(self, matches: list[Record]) -> list[Record]:
        """They, what they refer to, and so on. Related products are left."""
        reached, seen = list(matches), set(map(id, matches))
        for record in reached:
            for field, reference in references_in(record.data):
                new = [] if field.target == "product" else self.at(reference, field.target)
                reached += [each for each in new if id(each) not in seen]
                seen.update(map(id, new))
        return reached


class Checker:
    def __init__(self, question: Question, subjects: Mapping[Condition, Subject], pool: Pool) -> None:
        self._question, self._subjects, self._pool = question, subjects, pool

    def meets(self, record: Record, part: Part) -> bool | None:
        """None if the record does not show it."""
        question, data = self._question, record.data
        if isinstance(part, Condition):
            subject = self._subjects[part]
            return (
                _is_cited(record, part, subject) if part.relation == "cited_by" else self._refers(record, part, subject)
            )
        if part == "words":
            return has_words(data, question.words) if any(titles_of(data)) else None
        return is_in_years(data, question.years) if question.years and year_of(data) else None

    def _refers(self, record: Record, condition: Condition, subject: Subject) -> bool | None:
        """It is False only if each reference is known to be to something else."""
        targets = list(self._targets(record, condition))
        wanted = subject.named.urls | subject.named.pids | subject.awards
        if any(not self._pool.names_at(*target).isdisjoint(wanted) for target in targets):
            return True
        return False if targets and all(self._is_other(*target, subject) for target in targets) else None

    def _targets(self, record: Record, condition: Condition) -> Iterator[tuple[str, Kind | None]]:
        """A grant's funder counts as one of them."""
        for field, reference in references_in(record.data):
            if field.name in condition.fields:
                yield reference, field.target
                for grant in self._pool.at(reference, "grant") if field.target == "grant" else ():
                    yield from self._targets(grant, condition)

    def _is_other(self, reference: str, kind: Kind | None, subject: Subject) -> bool:
        """By its kind, by a PID of the same scheme, or for a work, as the source calls the subject otherwise."""
        if kind == "product" and subject.own_records:
            return True
        is_organisation = kind == "organisation" or {each.kind for each in self._pool.at(reference, kind)} == {
            "organisation"
        }
        if is_organisation and subject.kinds == {"person"}:
            return True
        schemes = tuple(f"{each.name.partition(':')[0]}:" for each in subject.best_pids)
        return any(name.startswith(schemes) for name in self._pool.names_at(reference, kind))


def _is_cited(record: Record, condition: Condition, subject: Subject) -> bool | None:
    """Only the source's own list of references is sure to name its records as it does."""
    if meets(record.data, condition, subject.cited):
        return True
    return False if any(each.data.get("related_products", {}).get("cites") for each in subject.own_records) else None
