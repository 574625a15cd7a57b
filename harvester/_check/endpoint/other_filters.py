"""The filters that `find` and `harvest` send."""

import re
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import quote

from harvester._check.endpoint.survey import Survey
from harvester._check.endpoint.verdicts import Trial, Verdict, try_filter
from harvester._identifiers.keys import label_of, pids_of
from harvester._identifiers.local import is_volatile, split_kind
from harvester._model.records import FULL, Record
from harvester._model.references import references_in
from harvester._registry.profile import split_filter
from harvester._sources.api import Api, filter_spellings
from harvester._sources.pages import listing_url
from harvester._sources.searches.base import ABSENT, terms_in


class _Key(NamedTuple):
    listing: str
    name: str
    takes: str  # a "word", a local identifier ("url"), a bound of a date ("from", "to"), or a PID of this scheme
    field: str = ""  # the listed record's field that has the word or refers to the subject
    is_inverse: bool = False  # the subject refers to the listed record


_KEYS = (
    _Key("products", "cf.search.title", "word"),
    _Key("products", "cf.contributions_orcid", "orcid", "by"),
    _Key("products", "contributions.by.identifiers.id", "orcid", "by"),
    _Key("products", "contributions.by.local_identifier", "url", "by"),
    _Key("products", "cf.contributions_aff_ror", "ror", "declared_affiliations"),
    _Key("products", "contributions.declared_affiliations.identifiers.id", "ror", "declared_affiliations"),
    _Key("products", "contributions.declared_affiliations.local_identifier", "url", "declared_affiliations"),
    _Key("products", "funding.identifiers.id", "doi", "funding"),
    _Key("products", "funding.local_identifier", "url", "funding"),
    _Key("products", "cf.cites", "url", "cites"),
    _Key("products", "cf.cites_doi", "doi", "cites"),
    _Key("products", "cf.cited_by", "url", "cites", is_inverse=True),
    _Key("products", "cf.cited_by_doi", "doi", "cites", is_inverse=True),
    _Key("persons", "cf.search.name", "word", "name"),
    _Key("persons", "cf.search.family_name", "word", "family_name"),
    _Key("organisations", "cf.search.name", "word", "name"),
    _Key("grants", "cf.search.title", "word"),
    _Key("grants", "funding_agency.identifiers.value", "ror", "funding_agency"),
    _Key("grants", "funding_agency.local_identifier", "url", "funding_agency"),
    _Key("grants", "beneficiaries.identifiers.value", "ror", "beneficiaries"),
    _Key("grants", "beneficiaries.local_identifier", "url", "beneficiaries"),
    _Key("grants", "contributions.by.identifiers.value", "orcid", "by"),
    _Key("grants", "contributions.declared_affiliations.identifiers.value", "ror", "declared_affiliations"),
    _Key("grants", "cf.duration.start.from", "from"),
    _Key("grants", "cf.duration.start.to", "to"),
    _Key("venues", "cf.search.name", "word", "name"),
    _Key("topics", "cf.search.labels", "word"),
    _Key("datasources", "cf.search.name", "word", "name"),
)
_UNTRIED = "taken; the sample has no value to try"
_DATE_PARAMETERS = ("dateFrom", "from", "since", "modified_since", "updated_since")
_LONG_AGO, _FAR_AHEAD = "1971-01-01", f"{ABSENT['year']}-01-01"
#: For each bound, a date that every grant meets, and one that none does.
_BOUNDS = {"from": ("1000-01-01", _FAR_AHEAD), "to": (_FAR_AHEAD, "1000-01-01")}


async def settle_find_filters(survey: Survey, records: list[Record], listings: list[str]) -> None:
    """`find` itself notices a filter that is refused or ignored. One that never matches it would believe."""
    for listing in listings[:1]:
        await _try_unknown_filter(survey, listing)
    allowed, by_url = survey.given.find_filters, {each.url: each for each in records}
    usable, useless = [], []
    for key in (each for each in _KEYS if each.listing in listings and (allowed is None or each.name in allowed)):
        holder, values = next(_values(survey, key, records, by_url), (None, []))
        trial = await _try_values(survey, key, values)
        is_untried = not values and trial.verdict is Verdict.FINDS_NOTHING
        survey.outcomes[f"{key.listing}: {key.name}"] = _UNTRIED if is_untried else trial.verdict.value
        if trial.works or is_untried:
            usable.append(key.name)
        elif trial.verdict is Verdict.FINDS_NOTHING:
            useless.append(key.name)
            survey.report("filter_never_matches", trial.exchange, holder.sent if holder else None)
        elif trial.verdict is not Verdict.REFUSED:
            survey.report("filter_ignored" if trial.verdict is Verdict.IGNORED else "filter_fails", trial.exchange)
    if useless:
        survey.adopt(find_filters=[each for each in dict.fromkeys(allowed or usable) if each not in useless])


async def _try_unknown_filter(survey: Survey, listing: str) -> None:
    asked = await survey.first_page(listing, [f"{ABSENT['word']}:{ABSENT['word']}"])
    if asked.status != 422:
        survey.report("unknown_filter", asked)


def _url(survey: Survey, listing: str, key: str, value: str) -> str:
    return listing_url(survey.api, survey.profile, listing, [f"{key}:{quote(value, safe='/:')}"])


async def _try_values(survey: Survey, key: _Key, spellings: list[str]) -> Trial:
    absent = _BOUNDS[key.takes][1] if key.takes in _BOUNDS else ABSENT[key.takes]
    control, trials = _url(survey, key.listing, key.name, absent), []
    for url in [_url(survey, key.listing, key.name, each) for each in spellings] or [control]:
        trials.append(await try_filter(survey, url, control))
        if trials[-1].verdict in (Verdict.WORKS, Verdict.IGNORED):
            return trials[-1]
    return trials[0]


def _values(
    survey: Survey, key: _Key, records: list[Record], by_url: dict[str, Record]
) -> Iterator[tuple[Record, list[str]]]:
    """Listed records that meet the filter, each with the spellings of the value that `find` would send."""
    api = Api(survey.api, survey.profile, survey.base)
    for record in (each for each in records if each.form == FULL and f"{each.kind}s" == key.listing):
        if key.takes in _BOUNDS:
            if record.data.get("duration", {}).get("start"):
                yield record, [_BOUNDS[key.takes][0]]
            continue
        if key.takes == "word":
            text = record.data.get(key.field, "") if key.field else label_of(record.data)
            if words := [each for each in terms_in(text) if re.fullmatch("[a-z]{4,}", each)]:
                yield record, words[-1:]
            continue
        for field, url in references_in(record.data):
            if field.name != key.field or (target := by_url.get(split_kind(url)[0])) is None:
                continue
            holder, subject = (target, record) if key.is_inverse else (record, target)
            if key.takes == "url":
                values = [] if is_volatile(subject.sent) or not subject.sent else api.spellings_of(subject)
            else:
                pids = [each for each in pids_of(subject.data) if each.valid and each.scheme == key.takes]
                values = filter_spellings(pids[0], survey.profile) if pids else []
            carried = [each for each in values if re.fullmatch(survey.profile.value_pattern, each)]
            if carried and holder.form == FULL:
                yield holder, carried


async def try_harvest_filters(survey: Survey, listings: list[str]) -> None:
    for listing in listings:
        for key in (pair.partition(":")[0] for pair in split_filter(survey.client.source.harvest[listing])):
            if re.search(r"\.(from|to)$", key):  # a word is no bound of a range
                continue
            if (asked := await survey.client.probe(_url(survey, listing, key, ABSENT["word"]))).items:
                survey.report("harvest_filter_ignored", asked)


async def settle_changed_since(survey: Survey, listing: str) -> None:
    """No answer shows which date a parameter goes by, so one that is found is left to the user to adopt."""
    given = survey.given.changed_since
    for parameter in [given] if given else _DATE_PARAMETERS:
        ahead = await survey.first_page(listing, extra=f"{parameter}={_FAR_AHEAD}")
        is_heeded = ahead.page is not None and not ahead.items
        asked = await survey.first_page(listing, extra=f"{parameter}={_LONG_AGO}") if is_heeded else ahead
        if is_heeded and asked.items:
            survey.outcomes["changed since"] = f"works with `{parameter}`"
            if not given:
                survey.notes.append(
                    f"It takes a date as `{parameter}`. If its owner confirms that this is the date of a record's last "
                    f"change, add `changed_since: {parameter}` to the profile, and a harvest asks only for changes."
                )
            return
        if given and asked.answer:
            survey.mend("outdated_profile", f"`changed_since` does not work: {asked}", {"changed_since": None})
    survey.outcomes["changed since"] = "none found"
