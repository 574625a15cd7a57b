"""A field's value as a tree that the template can show, whatever its shape. The vocabulary says what each part is."""

from dataclasses import dataclass, field
from typing import Any, Literal

import orjson

from harvester._identifiers.pids import Pid, pid
from harvester._model.records import Json
from harvester._model.vocabulary import Field, Shape, Struct
from harvester._serve.pages.names import Text, texts_in
from harvester._serve.pages.wording import field_label, prose

#: An extension that is nested deeper than this is shown as JSON.
_DEEPEST = 5


@dataclass(frozen=True)
class Node:
    form: Literal["text", "reference", "pid", "list", "pairs"]
    value: "Text | str | Pid | list[Node] | list[tuple[str, Node]]"
    left_out: int = 0  # of a list's items


@dataclass
class Trees:
    """Makes the trees of one page, and notes the references in them."""

    longest: int | None  # the most items to show of a list
    references: list[str] = field(default_factory=list)

    def of(self, value: Any, known: Field | None, depth: int = 0) -> Node:
        if depth > _DEEPEST and not known:
            return Node("text", Text(orjson.dumps(value).decode()))
        if isinstance(value, list):
            return self.listing([self.of(each, known, depth + 1) for each in value[: self.longest]], len(value))
        if isinstance(value, dict):
            return self._object(value, known, depth)
        if not isinstance(value, str):
            return Node("text", Text(orjson.dumps(value).decode()))
        if known and known.shape is Shape.REFERENCE:
            self.references.append(value)
            return Node("reference", value)
        return Node("text", Text(value if known and known.shape is Shape.LINK else prose(value)))

    def listing(self, items: list[Node], length: int) -> Node:
        return items[0] if length == 1 else Node("list", items, length - len(items))

    def _object(self, value: Json, known: Field | None, depth: int) -> Node:
        if known and known.shape in (Shape.TEXTS, Shape.LABELS):
            texts = texts_in(value)
            return self.listing([Node("text", each) for each in texts[: self.longest]], len(texts))
        if known and known.shape is Shape.IDENTIFIERS:
            return Node("pid", pid(value["scheme"], value["value"]))
        struct = known.struct if known else None
        parts = {name: self.of(inner, _field(struct, name), depth + 1) for name, inner in value.items()}
        if struct and struct.key and list(parts) == [struct.key]:
            return parts[struct.key]
        return Node("pairs", [(field_label(name), node) for name, node in parts.items()])


def _field(struct: Struct | None, name: str) -> Field | None:
    return struct.by_name.get(name) if struct else None


def field_at(struct: Struct, path: str) -> Field | None:
    """The field that a path such as `contributions.by` or `titles.en` ends in."""
    name, _, rest = path.partition(".")
    found = struct.by_name.get(name)
    return field_at(found.struct, rest) if found and found.struct and rest else found
