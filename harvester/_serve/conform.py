"""Entities as the OpenAPI's schemas want them, which is stricter than real data is.

What had to be changed or left out goes, as it was, in `as_harvested`. Our reader puts it back.
"""

import re
from collections.abc import Container
from typing import Any

from harvester._model.ontology import TERMS
from harvester._model.records import Json
from harvester._model.vocabulary import ENTITIES, Field, Shape, Struct

_PRODUCT_ROLES = ("author", "editor", "publisher")
_REVIEW_STATUSES = ("peer reviewed", "under review")

#: For a struct's field, the only words that the OpenAPI allows.
_ALLOWED: dict[tuple[str, str], Container[str]] = {
    ("product", "product_type"): TERMS["product_type"],
    ("contribution", "role"): _PRODUCT_ROLES,
    ("contribution", "contribution_types"): TERMS["contribution_types"],
    ("participation", "roles"): TERMS["roles"].keys() - {*_PRODUCT_ROLES, "affiliate"},
    ("peer_review", "status"): _REVIEW_STATUSES,
    ("peer_review", "description"): ("single-blind peer review", "double-blind peer review", "open peer review"),
    ("access_rights", "status"): TERMS["status"].keys() - set(_REVIEW_STATUSES),
    ("organisation", "types"): TERMS["types"],
    ("venue", "type"): TERMS["type"],
    ("datasource", "data_source_classification"): TERMS["data_source_classification"],
    ("datasource", "research_product_types"): ("metadata", "research data", "literature", "software", "any"),
}
_REQUIRED = {"contribution": {"by"}, "subject": {"term"}, "affiliation": {"affiliation"}}
_REQUIRED |= {"pages": {"first", "last"}, "duration": {"start"}}


def conform(entity: Json) -> Json:
    kind = entity["entity_type"]
    served = _struct(entity, ENTITIES[kind]) or {}
    if kind == "product":
        served.setdefault("product_type", "other")
    elif kind == "agent":  # no listing is theirs
        served["entity_type"] = "person"
    if changed := {name: entity.get(name) for name in entity | served if entity.get(name) != served.get(name)}:
        served["as_harvested"] = changed
    # In these two places a reference is not allowed, but an organisation with nothing but its id is.
    if kind == "grant" and "funding_agency" in served:
        served["funding_agency"] = _stub(served["funding_agency"])
    elif served["entity_type"] == "person" and "affiliations" in served:
        served["affiliations"] = [each | {"affiliation": _stub(each["affiliation"])} for each in served["affiliations"]]
    return served


def _stub(url: str) -> Json:
    return {"local_identifier": url, "entity_type": "organisation"}


def _struct(node: Json, struct: Struct) -> Json | None:
    out = {}
    for name, value in node.items():
        if field := struct.by_name.get(name):
            value = _field(value, field, struct)
        if value is not None:
            out[name] = value
    return out if _REQUIRED.get(struct.name, set()) <= out.keys() else None


def _field(value: Any, field: Field, struct: Struct) -> Any:
    if field.shape in (Shape.TEXTS, Shape.LABELS):
        return value if field.many else {tag: text if isinstance(text, str) else text[0] for tag, text in value.items()}
    if field.many:
        return [fitted for each in value if (fitted := _value(each, field, struct)) is not None] or None
    return _value(value, field, struct)


def _value(value: Any, field: Field, struct: Struct) -> Any:
    if field.struct:
        return _struct(value, field.struct) or None
    if (allowed := _ALLOWED.get((struct.name, field.name))) is not None:
        return value if value in allowed else None
    if field.name in ("rank", "funded_amount"):
        return None if isinstance(value, str) else round(value) if abs(value) < 2**53 else None
    if field.name == "country":
        return value.upper() if re.fullmatch("[A-Za-z]{2}", value) else None
    return value
