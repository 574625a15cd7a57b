"""The specification's controlled lists, and the codes of languages, countries and currencies."""

import re
from collections.abc import Collection
from functools import lru_cache

from harvester._check.data.spelling import meant
from harvester._check.data.tally import Problem
from harvester._model.kinds import Kind
from harvester._model.ontology import TERMS, iri
from harvester._read.access import access_status
from harvester._read.languages import language_tag

_PRODUCT_ROLES = ("author", "editor", "publisher")
_COVERED = ("literature", "research data", "software", "metadata", "any")

#: By the name of the struct and of the field. A venue's own come first.
_LISTS: dict[tuple[str, ...], Collection[str]] = {
    ("venue", "contribution", "role"): ("editor", "publisher"),
    ("venue", "access_rights", "status"): ("open", "closed", "hybrid"),
    ("product", "product_type"): TERMS["product_type"],
    ("contribution", "role"): _PRODUCT_ROLES,
    ("contribution", "contribution_types"): TERMS["contribution_types"],
    ("peer_review", "status"): ("peer reviewed", "under review"),
    ("peer_review", "description"): ("single-blind peer review", "double-blind peer review", "open peer review"),
    ("access_rights", "status"): ("open", "closed", "embargoed", "restricted", "unavailable"),
    ("affiliation", "role"): ("affiliate",),
    ("organisation", "types"): TERMS["types"],
    ("participation", "roles"): [role for role in TERMS["roles"] if role not in (*_PRODUCT_ROLES, "affiliate")],
    ("venue", "type"): TERMS["type"],
    ("datasource", "data_source_classification"): TERMS["data_source_classification"],
    ("datasource", "research_product_types"): _COVERED,
    ("pid system", "for"): _COVERED,
    ("policy", "about"): TERMS["about"],
    ("policy", "targets"): _COVERED,
    ("audience", "audience_type"): (
        *("Global", "National", "Regional", "Institution", "Research Infrastructure", "e-Infrastructure"),
    ),
}
#: The official context has these where the text has the others.
_IN_THE_CONTEXT = {"retricted": "restricted", "research software": "software"}
#: Regions of BCP 47 that are no countries of ISO 3166-1. Kosovo's XK is not one either, but has no other code.
_NO_COUNTRY = re.compile(r"AA|AC|CP|CQ|DG|EA|EU|EZ|IC|Q[M-Z]|TA|UN|X[^K]|ZZ")


@lru_cache(4096)
def word_problem(kind: Kind, struct: str, field: str, sent: str) -> Problem | None:
    if field == "country":
        return _country_problem(sent)
    if field == "currency":
        return None if re.fullmatch("[A-Z]{3}", sent) else Problem("unknown_word", "use a code of ISO 4217, as EUR")
    words = _LISTS.get((kind, struct, field)) or _LISTS.get((struct, field))
    if not words or sent in words or _IN_THE_CONTEXT.get(sent) in words:
        return None
    if any(iri(sent) == iri(target) for word, target in TERMS.get(field, {}).items() if word in words):
        return None  # in JSON-LD, a word's IRI is the word
    return outside(access_status(sent) or sent if field == "status" else sent, words)


def outside(sent: str, words: Collection[str]) -> Problem:
    word = meant(sent, words)
    return Problem("unknown_word", f"write `{word}`" if word else "use one of: " + ", ".join(words))


@lru_cache(1024)
def language_problem(sent: str) -> Problem | None:
    """JSON-LD allows any case, a region, and three letters for a language that ISO 639-1 lacks."""
    from langcodes import tag_is_valid

    if sent in ("none", "@none"):
        return None
    if (tag := language_tag(sent)).lower() != sent.lower():
        return Problem("unknown_word", f"write `{tag}`")
    if re.match("[a-z]{2,3}(?:-|$)", tag) and tag_is_valid(tag):
        return None
    return Problem("unknown_word", "use a language code of ISO 639-1, or `none`")


def _country_problem(sent: str) -> Problem | None:
    from langcodes import Language

    code = None
    if re.fullmatch("[A-Za-z]{2}", sent) and not _NO_COUNTRY.fullmatch(sent.upper()):
        region = Language.get(f"und-{sent}")  # which turns UK into GB
        code = region.territory if region.is_valid() else None
    if code == sent:
        return None
    return Problem("unknown_word", f"write `{code}`" if code else "use a country code of ISO 3166-1 alpha-2")
