"""Whether a listed record is found by its local identifier, and in which form."""

from collections.abc import Iterable

from harvester._check.endpoint.client import Exchange
from harvester._check.endpoint.survey import Settings, Survey
from harvester._identifiers.local import is_url, is_volatile
from harvester._model.kinds import COLLECTIONS
from harvester._model.records import FULL, Record
from harvester._registry.profile import Profile
from harvester._sources.api import by_id_urls
from harvester._sources.listed import id_of


async def settle_look_up(survey: Survey, records: list[Record], listings: Iterable[str]) -> None:
    lasting = {each.kind: each for each in records if each.form == FULL and not is_volatile(each.sent)}
    specimens = {listing: lasting[COLLECTIONS[listing]] for listing in listings if COLLECTIONS[listing] in lasting}
    if not (specimens and survey.has_stable_ids):
        return
    await _choose_form(survey, *next(iter(specimens.items())))
    asking = survey.changed(by_id="either") if survey.profile.by_id == "never" else survey.profile
    last_answers = {}
    for listing, record in specimens.items():
        asked = last_answers[listing] = await _ask(survey, asking, listing, record.url, record)
        survey.outcomes[f"{listing}: by local id"] = "works" if _holds(asked, record) else "does not work"
        if not _holds(asked, record):
            survey.report("look_up", asked, record.sent)
    if all(not _holds(asked, specimens[listing]) and asked.answer for listing, asked in last_answers.items()):
        survey.adopt(by_id="never")  # else `resolve` would say that it has no such record
    elif survey.profile.by_id == "never":
        survey.notes.append("It can be asked by local id, which the profile's `by_id` rules out.")
    await _check_prefixes(survey, specimens, last_answers)


async def _choose_form(survey: Survey, listing: str, record: Record) -> None:
    """Both the record's URL and its id as it was sent should lead to it, as `resolve` takes both."""
    if survey.profile.by_id == "never":
        return
    whole: Settings = {"by_id": "url"} | ({} if record.scope == survey.base else {"id_prefixes": [record.scope]})
    forms: list[Settings] = [{}, {"by_id": "either"}, whole, {"by_id": "short"}]
    missed = None
    for form in forms:
        profile = survey.changed(**form)
        answers = [await _ask(survey, profile, listing, each, record) for each in (record.url, record.sent)]
        if all(_holds(each, record) for each in answers):
            if missed:
                survey.mend("look_up", f"{missed}, but {answers[0]}", form, record.sent)
            break
        missed = missed or next(each for each in answers if not _holds(each, record))
    is_own_url = is_url(record.sent) or record.scope != survey.base  # and not one under a base that we gave it
    if is_own_url and survey.profile.by_id != "short":
        by_url = await _ask(survey, survey.changed(by_id="url"), listing, record.url, record)
        if not _holds(by_url, record):
            survey.report("look_up", by_url, record.sent)


async def _check_prefixes(survey: Survey, specimens: dict[str, Record], answers: dict[str, Exchange]) -> None:
    """A source is not asked about a URL outside its `id_prefixes`."""
    prefixes = survey.profile.id_prefixes
    for listing, record in specimens.items() if prefixes is not None else ():
        if _holds(answers[listing], record) and not record.url.startswith((*(prefixes or ()), survey.base, survey.api)):
            start = record.scope if record.url.startswith(record.scope) else "/".join(record.url.split("/")[:3]) + "/"
            prefixes = [*(prefixes or ()), start]
            survey.adopt(id_prefixes=prefixes)
            if survey.given.id_prefixes is not None:
                survey.report("outdated_profile", f"{answers[listing]}, which `id_prefixes` leaves out", record.sent)


async def _ask(survey: Survey, profile: Profile, listing: str, identifier: str, record: Record) -> Exchange:
    """The answer that holds the record, or else the first."""
    answers = []
    for url in by_id_urls(survey.api, profile, listing, identifier, survey.base) or [f"{survey.api}/{listing}/"]:
        answers.append(await survey.client.probe(url))
        if _holds(answers[-1], record):
            return answers[-1]
    return answers[0]


def _holds(asked: Exchange, record: Record) -> bool:
    return any(isinstance(each, dict) and id_of(each) in (record.sent, record.url) for each in asked.items)
