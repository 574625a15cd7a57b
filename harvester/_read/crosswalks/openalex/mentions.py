"""The organisations, venues, grants and topics that OpenAlex's records mention."""

from harvester._identifiers.pids import pid
from harvester._model.kinds import Kind
from harvester._model.ontology import TERMS
from harvester._model.records import Json
from harvester._read.crosswalks.draft import Draft, identifiers, present
from harvester._read.crosswalks.openalex.shapes import Award, Institution, Source, Topic

HOME = "https://openalex.org/"
#: They stand for every unknown and every deleted author.
PLACEHOLDER_AUTHORS = frozenset({f"{HOME}A9999999999", f"{HOME}A5317838346"})
_VENUE_TYPES = {
    "journal": "journal",
    "conference": "conference",
    "repository": "repository",
    "book series": "book",
    "publisher": None,  # an older record's word for any venue that is no repository
    None: None,
}


def own_url(url: str | None) -> str | None:
    """If it names an entity of OpenAlex. Any other value could be shared by things that differ."""
    return url if url and url.startswith(HOME) and len(url) > len(HOME) else None


def mention(draft: Draft, url: str | None, kind: Kind, fields: Json) -> str | None:
    return draft.embedded(url, kind, fields) if url and own_url(url) else draft.on_the_fly(kind, fields)


def ids_of(url: str | None, *pairs: tuple[str, str | None]) -> list[Json]:
    """The pairs and OpenAlex's id, where that is a letter and a number."""
    is_numbered = url and own_url(url) and pid("openalex", url).valid
    return identifiers((*pairs, ("openalex", url)) if is_numbered else pairs)


def organisation_types(found: Institution) -> list[str]:
    if found.type:
        return [found.type if found.type in TERMS["types"] else "unspecified"]
    return ["funder"] if (found.id or "").startswith(f"{HOME}F") else []


def organisation(found: Institution, draft: Draft) -> str | None:
    fields = present(
        identifiers=ids_of(found.id, ("ror", found.ror)),
        name=found.display_name,
        country=found.country_code,
        types=organisation_types(found),
    )
    return mention(draft, found.id, "organisation", fields)


def publishers(source: Source, draft: Draft) -> list[Json]:
    """As contributions. The institution that hosts a repository is no publisher."""
    if source.type == "repository":
        return []
    by = organisation(Institution(source.host_organization, source.host_organization_name or source.publisher), draft)
    return [{"by": by, "role": "publisher"}] if by else []


def issns(source: Source) -> list[tuple[str, str | None]]:
    return [*(("issn", each) for each in source.issn or ()), ("lissn", source.issn_l)]


def venue_type(source: Source) -> str | None:
    return _VENUE_TYPES.get(source.type, "other")


def venue(source: Source, draft: Draft) -> str | None:
    fields = present(identifiers=ids_of(source.id, *issns(source)), name=source.display_name)
    return mention(draft, source.id, "venue", fields and fields | present(type=venue_type(source)))


def grant(award: Award, funder: str | None, draft: Draft) -> str | None:
    fields = present(
        identifiers=identifiers([("doi", award.doi)]),
        grant_number=award.funder_award_id,
        titles=award.display_name and {"none": award.display_name},
        funding_agency=funder,
    )
    return mention(draft, award.id, "grant", fields)


def topic_fields(topic: Topic) -> Json:
    label = topic.display_name or topic.keyword
    return present(identifiers=ids_of(topic.id, ("wikidata", topic.wikidata)), labels=label and {"none": label})
