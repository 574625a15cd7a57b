"""References that are not ids as the listings have them: parts of ids, and plain names."""

import re
from typing import NamedTuple
from urllib.parse import unquote

from harvester._check.endpoint.survey import Survey
from harvester._identifiers.local import OTF, is_url, split_kind
from harvester._model.kinds import COLLECTIONS, FAMILY, Kind
from harvester._model.records import FULL, NAMED, Record, Role
from harvester._model.references import references_in
from harvester._sources.api import by_id_urls
from harvester._sources.listed import id_of

_WORD = re.compile(r"[^\W\d_]+(?:[-'\u2019.,]+[^\W\d_]*)*")
_MOST_LOOK_UPS, _MOST_SHOWN = 3, 20


class _Loose(NamedTuple):
    """A reference that names no record of the sample."""

    written: str
    field: str
    target: Kind
    holder: Record


async def settle_references(survey: Survey, records: list[Record]) -> None:
    names = {each.url for each in records} | {
        name for each in records for role, name in each.hints if role == Role.ALIAS
    }
    loose: dict[str, _Loose] = {}
    for record in records:
        for field, reference in references_in(record.data):
            if (url := split_kind(reference)[0]) not in names and field.target and OTF not in url:
                written = unquote(url.removeprefix(record.scope)) if url.startswith(record.scope) else url
                loose.setdefault(written, _Loose(written, field.name, field.target, record))
    ids = [each.sent for each in records if each.form != NAMED and each.sent and OTF not in each.sent]
    whole_ids = [each.sent for each in records if each.form == FULL and is_url(each.sent)]
    short = await _settle_short_ids(survey, loose, ids, whole_ids)
    has_names = any(each.form == NAMED for each in records)
    await _settle_plain_names(survey, [each for each in loose.values() if each.written not in short], ids, has_names)


async def _settle_short_ids(survey: Survey, loose: dict[str, _Loose], ids: list[str], urls: list[str]) -> set[str]:
    """Gives the references that are the last segment of a record's id, or that id without its query."""
    relative = [each for each in loose.values() if not is_url(each.written)]
    if urls and relative and loose.keys().isdisjoint(map(_last_segment, urls)):  # their records lie beyond the sample
        urls = urls + [found for each in relative[:_MOST_LOOK_UPS] for found in await _look_up(survey, each)]
    if by_segment := {_last_segment(each): each for each in urls if is_url(each) and _last_segment(each) in loose}:
        starts = dict.fromkeys(_start_of(survey, each) for each in by_segment.values())
        matched, pattern = by_segment, f"^(?:{'|'.join(starts)})/([^/]+)$"
    else:
        matched = {each.partition("?")[0]: each for each in ids if "?" in each and each.partition("?")[0] in loose}
        pattern = r"^([^?]+)\?"
    for written, whole in list(matched.items())[:_MOST_SHOWN]:
        reference = loose[written]
        evidence = f"its `{reference.field}` is {written}, and the record's id is {whole}"
        survey.mend("short_references", evidence, {"short_id": pattern}, reference.holder.sent)
    return set(matched)


def _last_segment(url: str) -> str:
    return url.rpartition("/")[2]


def _start_of(survey: Survey, url: str) -> str:
    """A pattern for what comes before the last segment. Where that ends in a listing, any listing will do."""
    start = url.rpartition("/")[0]
    above, _, folder = start.rpartition("/")
    is_listing = folder in (*COLLECTIONS, *survey.profile.listings.values())
    return f"{re.escape(above)}/[^/]+" if is_listing else re.escape(start)


async def _look_up(survey: Survey, reference: _Loose) -> list[str]:
    """The ids of the records that it leads to."""
    for listing in _listings_of(survey, reference.target):
        for url in by_id_urls(survey.api, survey.profile, listing, reference.written, reference.holder.scope):
            found = filter(None, map(id_of, (await survey.client.probe(url)).items))
            if named := [each for each in found if each.endswith(reference.written)]:
                return named
    return []


def _listings_of(survey: Survey, target: Kind) -> list[str]:
    filled = (name for name in survey.profile.listings if survey.outcomes.get(name, "").startswith("works"))
    return [name for name in filled if target in (COLLECTIONS[name], FAMILY[COLLECTIONS[name]])]


async def _settle_plain_names(survey: Survey, loose: list[_Loose], ids: list[str], has_names: bool) -> None:
    """A name of one word passes for an id, unless ids have something that words lack."""
    words = [each for each in loose if _WORD.fullmatch(each.written) and each.target != "product"]
    own = [_last_segment(each) if is_url(each) else each for each in ids]
    if not (words and own) or survey.profile.id_pattern:
        return
    marks = set.intersection(*(set(re.findall(r"[^\w./-]", each)) for each in own))
    if marks:
        pattern = rf"\S*[{re.escape(''.join(sorted(marks)))}]\S*"
    elif all(re.search("[0-9]", each) for each in own):  # weaker, as such a word may be an id that names nothing
        words = [each for each in words if has_names or not _listings_of(survey, each.target)]
        pattern = r"\S*[0-9]\S*"
    else:
        return
    if any([await _look_up(survey, each) for each in words[:_MOST_LOOK_UPS]]):
        return
    for each in words[:_MOST_SHOWN]:
        evidence = f"its `{each.field}` is {each.written}, while its ids are like {ids[0]}"
        survey.mend("names_as_references", evidence, {"id_pattern": pattern}, each.holder.sent)
