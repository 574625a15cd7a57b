"""An OpenAlex work as a product."""

import msgspec

from harvester._model.records import Json
from harvester._read.crosswalks import parts
from harvester._read.crosswalks.draft import Draft, present
from harvester._read.crosswalks.openalex import mentions
from harvester._read.crosswalks.openalex.authors import authors
from harvester._read.crosswalks.openalex.locations import manifestations, primary_location
from harvester._read.crosswalks.openalex.shapes import Award, Ids, Institution, InvertedIndex, Work

_PRODUCT_TYPES: dict[str | None, str | None] = {
    "dataset": "research data",
    "database": "research data",
    "software": "research software",
    **dict.fromkeys(("other", "component", "grant", "libguides", "paratext", "supplementary-materials"), "other"),
    None: None,
}
_index_in_string = msgspec.json.Decoder(InvertedIndex).decode


def work(found: Work, draft: Draft) -> None:
    ids, location = found.ids or Ids(), primary_location(found)
    doi = (found.doi or ids.doi or "").removeprefix("https://doi.org/") or None  # it is not percent-encoded
    abstract = _abstract(found.abstract_inverted_index or {}, draft)
    pairs = ("doi", doi), ("pmid", ids.pmid), ("pmcid", ids.pmcid), ("mag", str(ids.mag or ""))
    publishers = mentions.publishers(location.source, draft) if location.source else []
    fields = present(
        identifiers=mentions.ids_of(draft.url, *pairs),
        product_type=_PRODUCT_TYPES.get(found.type, "literature"),
        titles=parts.texts([(found.language, found.title or found.display_name)]),
        abstracts=parts.texts([(found.language, abstract)]),
        contributions=authors(found.authorships or [], draft) + publishers,
        manifestations=manifestations(found, doi, location, draft),
        topics=_subjects(found, draft),
        funding=_funding(found, draft),
        related_products=present(cites=_cited(found, draft)),
        openalex_is_authors_truncated=found.is_authors_truncated,
    )
    draft.finish("product", fields)


def _abstract(index: InvertedIndex | str, draft: Draft) -> str:
    """The words in the order of their positions, which can have gaps."""
    try:
        words = _index_in_string(index) if isinstance(index, str) else index
    except ValueError:
        draft.lost["abstract_inverted_index"] += 1
        return ""
    wrapped = words.get("InvertedIndex")
    positions = wrapped if isinstance(wrapped, dict) else words
    by_place = {place: word for word, places in positions.items() if type(places) is list for place in places}
    if positions and not by_place:
        draft.lost["abstract_inverted_index"] += 1
    return " ".join(map(by_place.__getitem__, sorted(by_place)))


def _cited(work: Work, draft: Draft) -> list[str]:
    sent = dict.fromkeys(work.referenced_works or ())
    cited = list(filter(mentions.numbered, sent))
    if len(cited) < len(sent):
        draft.lost["referenced_works"] += 1
    return cited


def _subjects(work: Work, draft: Draft) -> list[Json]:
    """Topics replaced concepts, so concepts count only in a work that has no topics."""
    subjects: dict[str, Json] = {}
    for topic in (*(work.topics or work.concepts or ()), *(work.keywords or ())):
        if term := mentions.topic(topic, draft):
            subjects.setdefault(term, _subject(term, topic.score))
    if any("provenance" in each for each in subjects.values()):
        draft.embedded(mentions.HOME, "organisation", {"name": "OpenAlex"})
    for code, name in {each.descriptor_ui: each.descriptor_name for each in work.mesh or ()}.items():
        if code:
            term = mentions.mesh_term(code, name, draft)
            subjects[term] = {"term": term}
    return list(subjects.values())


def _subject(term: str, score: float | str | None) -> Json:
    """Older records give the score as text."""
    try:
        trust = float(score or 0)
    except ValueError:
        trust = 0
    if not 0 < trust <= 1:
        return {"term": term}
    return {"term": term, "provenance": [{"associated_with": mentions.HOME, "trust": trust}]}


def _funding(work: Work, draft: Draft) -> list[str]:
    """A grant for each award, and one without a number for each funder that has no award."""
    older = (
        Award(None, None, None, each.award_id, each.funder, each.funder_display_name) for each in work.grants or ()
    )
    funders = [mentions.organisation(each, draft) for each in work.funders or ()]
    awards = [
        (each, mentions.organisation(Institution(each.funder_id, each.funder_display_name), draft))
        for each in work.awards or older
    ]
    awarding = {funder for _, funder in awards}
    awards += [(Award(), funder) for funder in funders if funder not in awarding]
    return parts.distinct(mentions.grant(award, funder, draft) for award, funder in awards)
