"""The organisations, venues, grants and topics that OpenAlex's records mention."""

import re

from harvester._model.kinds import Kind
from harvester._model.records import Json
from harvester._read.crosswalks import parts
from harvester._read.crosswalks.draft import Draft, identifiers, present
from harvester._read.crosswalks.openalex.shapes import Award, Institution, Source, Topic

HOME = "https://openalex.org/"
#: They stand for every unknown and every deleted author.
PLACEHOLDER_AUTHORS = frozenset({f"{HOME}A9999999999", f"{HOME}A5317838346"})
#: Matches the URL of an entity whose id is a PID. Both are canonical as they stand.
numbered = re.compile(re.escape(HOME) + "([ACFIPSTVW][1-9][0-9]*)").fullmatch
_MESH = "http://id.nlm.nih.gov/mesh/"
_FUNDERS = f"{HOME}F"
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


def mention(draft: Draft, url: str | None, kind: Kind, fields: Json, wording: object) -> str | None:
    return draft.embedded(url, kind, fields, wording) if url and own_url(url) else draft.on_the_fly(kind, fields)


def ids_of(url: str | None, *pairs: tuple[str, str | None]) -> list[Json]:
    """The pairs and OpenAlex's id, where that is a letter and a number."""
    found = identifiers(pairs) if pairs else []
    if number := url and numbered(url):
        found.append({"scheme": "openalex", "value": number[1]})
    return found


def organisation_types(found: Institution) -> list[str]:
    if found.type:
        return [parts.organisation_type(found.type)]
    return ["funder"] if is_funder(found.id) else []


def is_funder(url: str | None) -> bool:
    """A funder's ROR id is often its parent's (Horizon 2020 has the European Commission's), so it identifies none."""
    return url is not None and url.startswith(_FUNDERS)


def organisation(found: Institution, draft: Draft) -> str | None:
    if draft.repeats(found.id, "organisation", found):
        return found.id
    own_ror, near_ror = (None, found.ror) if is_funder(found.id) else (found.ror, None)
    fields = present(
        identifiers=ids_of(found.id, ("ror", own_ror)),
        name=found.display_name,
        country=found.country_code,
        types=organisation_types(found),
        openalex_ror=near_ror,
    )
    return mention(draft, found.id, "organisation", fields, found)


def publishers(source: Source, draft: Draft) -> list[Json]:
    """As contributions. The institution that hosts a repository is no publisher."""
    if source.type == "repository":
        return []
    by = organisation(Institution(source.host_organization, source.host_organization_name or source.publisher), draft)
    return [parts.contribution(by, "publisher")] if by else []


def issns(source: Source) -> list[tuple[str, str | None]]:
    return [*(("issn", each) for each in source.issn or ()), ("lissn", source.issn_l)]


def venue_type(source: Source) -> str | None:
    return _VENUE_TYPES.get(source.type, "other")


def venue(source: Source, draft: Draft) -> str | None:
    if draft.repeats(source.id, "venue", source):
        return source.id
    fields = present(identifiers=ids_of(source.id, *issns(source)), name=source.display_name)
    return mention(draft, source.id, "venue", fields and fields | present(type=venue_type(source)), source)


def grant(award: Award, funder: str | None, draft: Draft) -> str | None:
    return parts.grant(
        draft, funder, award.funder_award_id, doi=award.doi, title=award.display_name, url=own_url(award.id)
    )


def topic(found: Topic, draft: Draft) -> str | None:
    wording = found.id, found.display_name, found.keyword, found.wikidata
    if draft.repeats(found.id, "topic", wording):
        return found.id
    return mention(draft, found.id, "topic", topic_fields(found), wording)


def mesh_term(code: str, name: str | None, draft: Draft) -> str:
    if draft.repeats(url := _MESH + code, "topic", wording := (code, name)):
        return url
    return draft.embedded(url, "topic", {"labels": {"none": name}} if name else {}, wording)


def topic_fields(topic: Topic) -> Json:
    """A concept's Wikidata item is only near it: "Antibody" and "Antibody response" have the same."""
    ids = ids_of(topic.id)
    fields: Json = {"identifiers": ids} if ids else {}
    if label := topic.display_name or topic.keyword:
        fields["labels"] = {"none": label}
    if topic.wikidata:
        fields["openalex_wikidata"] = topic.wikidata
    return fields
