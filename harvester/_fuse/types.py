"""Which types of a manifestation can describe the same thing."""

from harvester._model.ontology import PREFIXES
from harvester._model.records import Json

_IN_JOURNALS = ("Article", "ReviewArticle", "Editorial", "Letter", "Erratum", "Retraction", "BookReview")
#: Two classes that say where a text appeared, each with those that other sources give to the same texts.
_ALSO_CALLED = {
    PREFIXES["fabio"] + name: {PREFIXES["fabio"] + each for each in others}
    for name, others in {"JournalArticle": _IN_JOURNALS, "ConferencePaper": ("Article", "BookChapter")}.items()
}
_VAGUE = {"other", "unknown"}


def tells_more(one: Json, other: Json) -> bool:
    """Whether the first type can stand for both."""
    if "class" in other:
        return other["class"] in _ALSO_CALLED.get(one.get("class", ""), ())
    return _is_vague(other) and not _is_vague(one)


def _is_vague(node: Json) -> bool:
    return "class" not in node and all(str(label).lower() in _VAGUE for label in node.get("labels", {}).values())
