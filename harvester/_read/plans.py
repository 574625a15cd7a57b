"""The vocabulary table, arranged for quick look-up while reading."""

from collections.abc import Callable, Container
from functools import cache

from harvester._model.ontology import TERMS
from harvester._model.records import Json
from harvester._model.vocabulary import Field, Shape, Struct
from harvester._read.legacy import UPGRADES

# The form in which a field usually comes.
OTHER, TEXT, TERM, WHOLE, REFERENCE, REFERENCES, OBJECT, LIST, WORDS, TEXTS, LABELS, PIDS, SKIP = range(13)

_SINGLE = {
    **dict.fromkeys((Shape.TEXT, Shape.LINK, Shape.DATE), TEXT),
    **dict.fromkeys((Shape.TEXTS, Shape.LABELS), LABELS),
    Shape.TERM: TERM,
    **dict.fromkeys((Shape.INTEGER, Shape.NUMBER), WHOLE),
    Shape.REFERENCE: REFERENCE,
    Shape.STRUCT: OBJECT,
}
_MANY = {
    **dict.fromkeys((Shape.TEXT, Shape.DATE), WORDS),
    Shape.TEXTS: TEXTS,
    Shape.IDENTIFIERS: PIDS,
    Shape.REFERENCE: REFERENCES,
    Shape.STRUCT: LIST,
}


class Step:
    """How to read one field."""

    __slots__ = ("field", "plan", "usual", "words")

    def __init__(self, field: Field) -> None:
        self.field = field
        self.usual = (_MANY if field.many else _SINGLE).get(field.shape, OTHER)
        self.words: Container[str] = TERMS[field.name] if field.shape is Shape.TERM else ()
        if field.struct:
            self.plan = plan_of(field.struct)


class Plan:
    """How to read one struct."""

    __slots__ = ("by_role", "older", "older_keys", "steps", "struct", "upgrade", "usual")

    def __init__(self, struct: Struct, skipped: frozenset[str]) -> None:
        self.struct = struct
        self.steps = {field.name: Step(field) for field in struct.fields}
        self.usual = {name: step.usual for name, step in self.steps.items()} | dict.fromkeys(skipped, SKIP)
        # Context 0.1.0 has spaces for underscores.
        self.older = {
            spelling: step
            for step in self.steps.values()
            for name in (step.field.name, *step.field.older)
            for spelling in (name, name.replace("_", " "))
        }
        self.by_role = struct.name == "contribution"
        self.upgrade: Callable[[Json], Json] | None
        self.older_keys, self.upgrade = UPGRADES.get(struct.name, (set[str](), None))


@cache
def plan_of(struct: Struct, skipped: frozenset[str] = frozenset()) -> Plan:
    return Plan(struct, skipped)
