"""An `api` that is Crossref, DataCite, OpenAlex or ROR, known by its records and not by its host."""

from harvester._check.endpoint.client import Exchange
from harvester._check.endpoint.sampling import Sample, take_sample
from harvester._check.endpoint.survey import Survey
from harvester._read.crosswalks import SERVICES, crosswalk_of
from harvester._registry.profile import packaged_profile
from harvester._sources.services import service_of
from harvester._sources.services.base import Service

_SAMPLED_PAGE, _SAMPLED_PAGES = 100, 3


def probe_url(survey: Survey, name: str) -> str:
    return f"{survey.api}/{service_of(name, survey.api).probe_path}"


async def is_service(survey: Survey, name: str) -> bool:
    asked, service = await survey.client.probe(probe_url(survey, name)), service_of(name, survey.api)
    items = service.items(asked.json)
    if items is None or service.total(asked.json) is None:
        return False
    return all(map(crosswalk_of(name).recognises, items)) and bool(items or name == survey.given.service)


async def recognise_service(survey: Survey) -> bool:
    """Adopts its profile, and with it its rate limits."""
    for name in SERVICES:
        if await is_service(survey, name):
            survey.client.assume(packaged_profile(name))
            await survey.client.reconnect()
            survey.report(
                "other_service", f"GET {probe_url(survey, name).removeprefix(survey.api)} gave {name} records"
            )
            return True
    return False


async def try_service(survey: Survey) -> list[str]:
    """Gives the listings to sample."""
    name = survey.profile.service
    assert name
    service, listed = service_of(name, survey.api), await survey.client.probe(probe_url(survey, name))
    first = next(iter(survey.profile.listings))
    survey.outcomes[first] = f"works, as {name}"
    await _try_look_up(survey, service, listed, first)
    filtered = [each for each in survey.profile.listings if survey.client.source.harvest[each]]
    if not filtered:
        example = f'`harvest: {{{first}: "{survey.profile.filters.example}"}}`'
        survey.notes.append(f"It is too large to harvest or check whole. `harvest` needs a filter, as in {example}.")
    return filtered or [first]


async def _try_look_up(survey: Survey, service: Service, listed: Exchange, listing: str) -> None:
    identity = next(filter(None, map(service.identity, service.items(listed.json) or ())), None)
    if identity and (url := service.record_url(identity)):
        asked = await survey.client.probe(url)
        survey.outcomes[f"{listing}: by local id"] = "works" if asked.ok else "does not work"
        if not asked.ok:
            survey.report("look_up", asked, identity)


async def sample_service(survey: Survey, listing: str) -> Sample:
    """In small pages. Without a filter its listing has no end, and one page will do."""
    profile = survey.profile
    survey.adopt(page_size=min(profile.page_size or _SAMPLED_PAGE, _SAMPLED_PAGE))
    try:
        return await take_sample(survey, listing, _SAMPLED_PAGES if survey.client.harvested.get(listing) else 1)
    finally:
        survey.client.assume(profile)
