"""A person's given and family name come from one record, since sources split a name in different places."""

import re

from harvester._model.records import Json

NAME_PARTS = ("given_name", "family_name")
_WORD = re.compile(r"[^\s.,‐-]+")


def with_one_name(nodes: list[Json]) -> list[Json]:
    """The records' data, in which only the best name has its parts left."""
    if len({(node.get("given_name"), node.get("family_name")) for node in nodes}) == 1:
        return nodes
    best = _best(nodes)
    return [node if node is best else {k: v for k, v in node.items() if k not in NAME_PARTS} for node in nodes]


def _best(nodes: list[Json]) -> Json:
    """The first that splits the name. If that has initials, the one that spells out the most."""
    split = [node for node in nodes if "given_name" in node and "family_name" in node]
    if not split:
        return max(nodes, key=lambda node: ("family_name" in node, "given_name" in node))
    if not any(map(_is_initials, _WORD.findall(split[0]["given_name"]))):
        return split[0]
    return max(split, key=lambda node: sum(not _is_initials(word) for word in _WORD.findall(node["given_name"])))


def _is_initials(word: str) -> bool:
    """`I`, `i` and `IM` are. One character of a script without capitals can be a whole name."""
    return word.isupper() if 1 < len(word) <= 3 else len(word) == 1 and word.lower() != word.upper()
