"""OpenAlex's records that are not works."""

from harvester._model.records import Json
from harvester._read.crosswalks import parts
from harvester._read.crosswalks.draft import Draft, identifiers, present
from harvester._read.crosswalks.openalex import mentions, shapes
from harvester._read.crosswalks.openalex.mentions import ids_of


def author(text: bytes, draft: Draft) -> None:
    found = draft.shaped(text, shapes.Author)
    fields = present(
        identifiers=ids_of(draft.url, ("orcid", found.orcid or (found.ids or shapes.Ids()).orcid)),
        name=found.display_name,
        affiliations=_affiliations(found, draft),
        other_names=_other_names(found, found.display_name_alternatives or []),
    )
    draft.finish("person", fields)


def _affiliations(author: shapes.Author, draft: Draft) -> list[Json]:
    """The period runs from the first to the last year in which the author published from there."""
    latest = [*(author.last_known_institutions or ()), author.last_known_institution]
    found: dict[str, Json] = {}
    for each in (*(author.affiliations or ()), *map(shapes.Employment, latest)):
        if url := each.institution and mentions.organisation(each.institution, draft):
            period = each.years and {"start": str(min(each.years)), "end": str(max(each.years))}
            found.setdefault(url, present(affiliation=url, role="affiliate", period=period))
    return list(found.values())


def _other_names(entity: shapes.Named, names: list[str]) -> list[str]:
    return [name for name in dict.fromkeys(names) if name and name != entity.display_name]


def organisation(text: bytes, draft: Draft) -> None:
    """An institution, a funder or a publisher. Its `roles` are matched by name, and so link nothing."""
    found = draft.shaped(text, shapes.Organisation)
    ids, acronyms = found.ids or shapes.Ids(), found.display_name_acronyms or []
    ror, is_funder = found.ror or ids.ror, mentions.is_funder(draft.url)
    pairs = ("ror", None if is_funder else ror), ("fundref", ids.doi), ("wikidata", ids.wikidata), ("grid", ids.grid)
    names = [*acronyms[1:], *(found.display_name_alternatives or ()), *(found.alternate_titles or ())]
    fields = present(
        identifiers=ids_of(draft.url, *pairs),
        name=found.display_name,
        short_name=next(iter(acronyms), None),
        other_names=_other_names(found, names),
        website=parts.link(found.homepage_url),
        country=found.country_code or next(iter(found.country_codes or ()), None),
        types=mentions.organisation_types(found),
        openalex_ror=is_funder and ror,
    )
    draft.finish("organisation", fields)


def source(text: bytes, draft: Draft) -> None:
    found = draft.shaped(text, shapes.WholeSource)
    fields = present(
        identifiers=ids_of(draft.url, *mentions.issns(found), ("wikidata", (found.ids or shapes.Ids()).wikidata)),
        name=found.display_name,
        acronym=found.abbreviated_title,
        type=mentions.venue_type(found),
        access_rights=found.is_oa and {"status": "open"},
        contributions=mentions.publishers(found, draft),
    )
    draft.finish("venue", fields)


def award(text: bytes, draft: Draft) -> None:
    found = draft.shaped(text, shapes.WholeAward)
    is_programme = parts.names_programme(found.funder_award_id)
    funder = found.funder or shapes.Institution(found.funder_id, found.funder_display_name)
    fields = present(
        identifiers=identifiers([("doi", found.doi)]),
        grant_number=None if is_programme else found.funder_award_id,
        titles=found.display_name and {"none": found.display_name},
        abstracts=found.description and {"none": found.description},
        funding_agency=mentions.organisation(funder, draft),
        funding_stream=found.funder_scheme or (is_programme and found.funder_award_id),
        currency=found.currency,
        funded_amount=found.amount,
        duration=present(
            start=parts.date_in(found.start_date) or parts.date_of([found.start_year]),
            end=parts.date_in(found.end_date) or parts.date_of([found.end_year]),
        ),
        website=parts.link(found.landing_page_url),
    )
    draft.finish("grant", fields)


def topic(text: bytes, draft: Draft) -> None:
    draft.finish("topic", mentions.topic_fields(draft.shaped(text, shapes.Topic)))
