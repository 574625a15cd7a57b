"""Older shapes that need more than a new name: mostly the 2024 model, which the bulk zip was defined with.

An upgrade returns a changed copy. It moves a value only to a free place, so nothing is overwritten.
"""

from collections.abc import Callable
from typing import Any

from harvester._model.ontology import TERMS
from harvester._model.records import Json

_PRODUCT_ROLES = ("author", "editor", "publisher")
_DATE_TYPES = {"publishing": "publication", "published": "publication", "issued": "publication"}


def squashed(word: str) -> str:
    """A word without its case, spacing and punctuation: `peerReviewed` is `peer reviewed`."""
    return "".join(filter(str.isalnum, word.lower()))


_REVIEWS = {
    "open": "open peer review",
    "openpeerreview": "open peer review",
    "singleblind": "single-blind peer review",
    "doubleblind": "double-blind peer review",
}
SPELLINGS = {name: {squashed(word): word for word in words} for name, words in TERMS.items()}
SPELLINGS["contribution_types"]["writingreviewandediting"] = "writing – review & editing"
SPELLINGS["status"] |= {"retricted": "restricted", "openaccess": "open", "closedaccess": "closed"}


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _move(node: Json, key: str, *path: str) -> None:
    if key not in node:
        return
    place = node
    for step in path[:-1]:
        inner = place.get(step) or {}
        if not isinstance(inner, dict):
            return
        place[step] = place = dict(inner)
    if place.get(path[-1]) is None:
        place[path[-1]] = node.pop(key)


def _append(node: Json, key: str, item: Any) -> None:
    node[key] = [*listed(node.get(key)), item]


def _contribution(node: Json) -> Json:
    """`roles` held CRediT terms in the 2024 model, and holds roles in a venue."""
    node = dict(node)
    for role in listed(node.pop("roles", None)):
        is_role = isinstance(role, str) and role.lower() in _PRODUCT_ROLES
        _append(node, "role" if is_role else "contribution_types", role)
    if node.get("is_listed_author") is True and not node.get("role"):
        del node["is_listed_author"]
        node["role"] = "author"
    return node


def _manifestation(node: Json) -> Json:
    node = dict(node)
    local_type = node.get("product_local_type")
    is_class = isinstance(local_type, str) and "://" in local_type
    _move(node, "product_local_type", "type", "class" if is_class else "labels")
    _move(node, "product_local_type_schema", "type", "defined_in")
    _move(node, "venue", "biblio", "in")
    _move(node, "hosting_data_source", "biblio", "hosting_data_source")
    for value in listed(node.pop("pid", None)):
        _append(node, "identifiers", value)
    for value in listed(node.pop("url", None)):
        _append(node, "identifiers", value and {"scheme": "url", "value": value})
    return node


def _biblio(node: Json) -> Json:
    node = dict(node)
    _move(node, "start_page", "pages", "first")
    _move(node, "end_page", "pages", "last")
    return node


def _interval(name: str) -> Callable[[Json], Json]:
    def upgrade(node: Json) -> Json:
        node = dict(node)
        _move(node, "start_date", name, "start")
        _move(node, "end_date", name, "end")
        return node

    return upgrade


def _datasource(node: Json) -> Json:
    node = dict(node)
    for about in ("submission", "preservation"):
        if url := node.pop(f"{about}_policy_url", None):
            _append(node, "policies", {"about": about, "documented_at": url})
    return node


#: For a struct's name: the keys that betray an older shape, and its upgrade.
UPGRADES: dict[str, tuple[set[str], Callable[[Json], Json]]] = {
    "contribution": ({"roles", "is_listed_author"}, _contribution),
    "manifestation": (
        {"product_local_type", "product_local_type_schema", "venue", "hosting_data_source", "pid", "url"},
        _manifestation,
    ),
    "biblio": ({"start_page", "end_page"}, _biblio),
    "affiliation": ({"start_date", "end_date"}, _interval("period")),
    "grant": ({"start_date", "end_date"}, _interval("duration")),
    "datasource": ({"submission_policy_url", "preservation_policy_url"}, _datasource),
}

_PAIRS = {"dates": ("type", "value"), "related_products": ("relation_type", "products")}


def as_object(name: str, key: str | None, value: Any) -> Json | None:
    """The object that a list of pairs, or a bare value, stands for in the struct of this name."""
    if isinstance(value, list):
        return _from_pairs(value, *_PAIRS[name]) if name in _PAIRS else None
    if not isinstance(value, str) and name != "pages":
        return None
    if name == "peer_review" and squashed(value) in _REVIEWS:
        return {"status": "peer reviewed", "description": _REVIEWS[squashed(value)]}
    if name == "type" and "://" not in value:
        return {"labels": value}
    if name == "pages" and isinstance(value, str) and len(ends := value.replace("–", "-").split("-")) == 2:
        return {"first": ends[0].strip(), "last": ends[1].strip()}
    return {key: value} if key else None


def _from_pairs(pairs: list[Any], key: str, value: str) -> Json | None:
    grouped: dict[str, list[Any]] = {}
    for pair in filter(None, pairs):
        if not isinstance(pair, dict):
            return None
        for name, values in [(pair[key], pair.get(value))] if key in pair else pair.items():
            name = _DATE_TYPES.get(str(name), str(name or "unspecified"))
            grouped.setdefault(name, []).extend(listed(values))
    return grouped
