"""The kinds of fault that data can have, and counting them with a few examples of each."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import orjson

from harvester._model.findings import Example, Finding
from harvester._runtime.text import shortened

Fault = Literal[
    "unreadable",
    "no_records",
    "rejected",
    "duplicate_id",
    "invalid_pid",
    "damaged_pid",
    "dangling_reference",
    "impossible_date",
    "ambiguous_date",
    "date_notation",
    "unknown_word",
    "misspelt_field",
    "wrong_shape",
    "missing_field",
]

#: What is wrong, and what is wanted. The gravest come first.
_WORDING: dict[Fault, tuple[str, str]] = {
    "unreadable": ("Files that cannot be read to their end", "Whole files of JSON or JSON Lines, in UTF-8"),
    "no_records": ("It holds no records", "At least one record"),
    "rejected": (
        "Records that cannot be read, and are left out",
        "A JSON object with an identifier and a type, whose fields have the shapes that are specified",
    ),
    "duplicate_id": ("One id on two different records", "A `local_identifier` names one entity, in every document"),
    "invalid_pid": ("Identifiers that their scheme cannot have", "The scheme's syntax, with a check digit that fits"),
    "damaged_pid": ("Identifiers that are valid only once mended", "The identifier alone, with no stray characters"),
    "dangling_reference": (
        "References to an id that no record of the dump has",
        "The `local_identifier` of a record, or the URL of a PID or of another graph's entity",
    ),
    "impossible_date": ("Dates that cannot be right", "A real date, and no end before its start"),
    "ambiguous_date": ("Dates that can be read in two ways", "ISO 8601, such as 2024-03-31, 2024-03 or 2024"),
    "date_notation": ("Dates in another notation", "ISO 8601, such as 2024-03-31, 2024-03 or 2024"),
    "unknown_word": ("Words outside a controlled list", "One of the field's words or codes, spelt as it is listed"),
    "misspelt_field": ("Fields that look misspelt, and so are not understood", "The field's name as it is specified"),
    "wrong_shape": ("Values of the wrong type or shape", "The type that is specified for the field"),
    "missing_field": ("Mandatory fields that are missing", "A value in each field that is specified as mandatory"),
}
_EXAMPLES, _FIELDS_SHOWN, _LONGEST = 10, 50, 300


class Place(NamedTuple):
    record: str | None
    file: str | None
    line: int | None


class Problem(NamedTuple):
    """What is wrong with one value."""

    fault: Fault
    detail: str


class Tally:
    """`redact` takes the source's secrets out of a text."""

    def __init__(self, redact: Callable[[str], str] = str) -> None:
        self._redact = redact
        self._counts = Counter[Fault]()
        self._examples = defaultdict[Fault, dict[str | None, list[Example]]](dict)  # by the field's path

    def add(self, problem: Problem, place: Place, path: str | None = None, value: Any = None) -> None:
        self._counts[problem.fault] += 1
        by_path = self._examples[problem.fault]
        if path not in by_path and len(by_path) == _FIELDS_SHOWN:
            return
        if len(kept := by_path.setdefault(path, [])) < _EXAMPLES:
            record, file, value, path = map(self._shown, (place.record, place.file, value, path))
            kept.append(Example(record, value, file, place.line, path, self._redact(problem.detail)))

    def findings(self) -> list[Finding]:
        return [
            Finding(fault, self._counts[fault], *wording, _varied(list(self._examples[fault].values())))
            for fault, wording in _WORDING.items()
            if self._counts[fault]
        ]

    def _shown(self, value: Any) -> Any:
        if isinstance(value, str):
            return shortened(self._redact(value), _LONGEST)
        text = orjson.dumps(value).decode()
        return value if (safe := self._shown(text)) == text else safe


def _varied(by_field: list[list[Example]]) -> list[Example]:
    """Every field has one, so that a common fault does not hide a rare one."""
    each = max(1, _EXAMPLES // len(by_field))
    spare = max(0, _EXAMPLES - sum(len(examples[:each]) for examples in by_field))
    chosen: list[Example] = []
    for examples in by_field:
        chosen += examples[: each + spare]
        spare -= len(examples[each : each + spare])
    return chosen


@dataclass(frozen=True)
class RecordTally:
    """The tally, for the values of one record."""

    tally: Tally
    place: Place

    def add(self, problem: Problem | None, path: str, value: Any = None) -> None:
        if problem:
            self.tally.add(problem, self.place, path, value)
