"""Checking a source's API and resolver, one step after another."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

from harvester._check.data.records import DataCheck
from harvester._check.endpoint import other_filters, services
from harvester._check.endpoint.client import ProbingClient, ProbingEndedError
from harvester._check.endpoint.identification import identify
from harvester._check.endpoint.listings import locate_listings
from harvester._check.endpoint.look_up import settle_look_up
from harvester._check.endpoint.page_parameters import fit_on_one_page, settle_page_parameters
from harvester._check.endpoint.paging import judge_paging
from harvester._check.endpoint.pid_filters import settle_pid_filters
from harvester._check.endpoint.references import settle_references
from harvester._check.endpoint.resolver import survey_resolver
from harvester._check.endpoint.sampling import Sample, records_of, take_sample
from harvester._check.endpoint.specimens import specimens_in
from harvester._check.endpoint.survey import Settings, Survey, profile_block
from harvester._check.endpoint.walk import Walk
from harvester._check.request import Request
from harvester._errors import SourceError
from harvester._model.findings import Finding
from harvester._model.kinds import COLLECTIONS
from harvester._net.client import Client
from harvester._runtime.threads import run_sync
from harvester._sources.spool import Item
from harvester._unpack.dump import Batch
from harvester._unpack.framing import Entry


@dataclass(frozen=True)
class EndpointReport:
    findings: list[Finding] = field(default_factory=list)
    outcomes: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    profile: Settings | None = None  # None if the registry's needs no change
    sampled: bool = False


async def check_endpoint(real: Client, request: Request, data: DataCheck) -> EndpointReport:
    """The source's failures are findings."""
    client = ProbingClient(real, request.timeout)
    survey, samples, sampled = Survey(client), dict[str, Sample](), False
    try:
        if real.source.api:
            async with _until_it_ends(survey):
                await _probe_api(survey, samples, request)
            sampled = await _read_listings(survey, samples, request, data)
        if real.source.resolver:
            client.url = real.source.resolver
            async with _until_it_ends(survey):
                await survey_resolver(survey, data.some_pids())
    finally:
        await client.close()
    notes = [*survey.beyond_mending(), *survey.notes]
    block = profile_block(survey.profile) if survey.profile != real.source.profile else None
    return EndpointReport(survey.findings(), survey.outcomes_by_listing(), notes, block, sampled)


@asynccontextmanager
async def _until_it_ends(survey: Survey) -> AsyncIterator[None]:
    try:
        yield
    except ProbingEndedError as error:
        survey.notes.append(f"Not everything was tried, as {error}. Check again with the profile as it is now.")
    except SourceError as error:
        survey.report("unreachable", error)


async def _probe_api(survey: Survey, samples: dict[str, Sample], request: Request) -> None:
    """Fills `samples` as it goes."""
    if (opened := await identify(survey)) is None:
        return
    harvest = survey.client.source.harvest
    if survey.profile.service:
        for listing in await services.try_service(survey):
            samples[listing] = await services.sample_service(survey, listing)
            if harvest[listing] and not request.all:
                await judge_paging(survey, samples[listing].walk)
        return
    await settle_page_parameters(survey, opened)
    listings = await locate_listings(survey)
    for listing in listings:
        samples[listing] = await _sample(survey, listing)
        if not (request.all and _is_read_whole(survey, listing)):
            await judge_paging(survey, samples[listing].walk)
    await settle_pid_filters(survey, specimens_in(samples, survey.given))
    records = await records_of(survey, samples)
    await settle_look_up(survey, records, listings)
    await settle_references(survey, records)
    filled = [listing for listing in listings if samples[listing].nodes]
    await other_filters.try_harvest_filters(survey, listings)
    if opened in filled:
        await other_filters.settle_changed_since(survey, opened)
    await other_filters.settle_find_filters(survey, await records_of(survey, samples), filled or listings)


async def _sample(survey: Survey, listing: str) -> Sample:
    sample = await take_sample(survey, listing)
    is_stuck = sample.walk.state.stopped or sample.walk.failure or not survey.has_stable_order
    if is_stuck and await fit_on_one_page(survey, listing):
        survey.report("one_page_only", sample.walk.failure or sample.walk.tally())
        return await take_sample(survey, listing)
    return sample


def _is_read_whole(survey: Survey, listing: str) -> bool:
    """With `all`. What a harvest would leave alone may be vast, so it is only sampled."""
    harvested = survey.client.harvested
    return bool(harvested.get(listing)) if survey.profile.service else listing in harvested or not harvested


async def _read_listings(survey: Survey, samples: dict[str, Sample], request: Request, data: DataCheck) -> bool:
    """Gives the records to the data checks, and says whether any were left unread."""
    client, sampled = survey.client, False
    settings = client.registry.read_settings(client.name)

    async def read_page(listing: str, number: int, items: list[Item]) -> None:
        batch = Batch(listing, COLLECTIONS[listing], [Entry(number, each.entry) for each in items])
        await run_sync(data.add, batch, settings)

    for listing, sample in samples.items():
        if not (request.all and _is_read_whole(survey, listing)):
            sampled |= not sample.is_whole
            for number, items in sample.pages:
                await read_page(listing, number, items)
            continue
        walk, step = Walk(client, listing), request.step(client.name, listing)
        async with _until_it_ends(survey):
            with client.unbounded():
                while walk.goes_on:
                    items = await walk.step(whole=True)
                    await read_page(listing, walk.state.pages, items)
                    step(walk.state.distinct, walk.state.total)
                await judge_paging(survey, walk)
        sampled |= not walk.is_finished
    return sampled
