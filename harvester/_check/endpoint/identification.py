"""What an `api` URL really is: an SKG-IF API, one of the four services, a resolver, or none of these."""

from harvester._check.endpoint import services
from harvester._check.endpoint.access import is_denied, is_let_in
from harvester._check.endpoint.listings import is_listing, open_listing
from harvester._check.endpoint.resolver import schemes_in
from harvester._check.endpoint.survey import Survey
from harvester._model.kinds import COLLECTIONS
from harvester._sources.pages import listing_url


async def identify(survey: Survey) -> str | None:
    """Gives a listing that the profile can now open, if there is any."""
    given = survey.given
    first = next(iter(given.listings), "products")
    if given.service:
        url = services.probe_url(survey, given.service)
    else:
        url = listing_url(survey.api, survey.changed(listings={first: first} | given.listings), first, [])
    if not await is_let_in(survey, url):
        return None
    if given.service:
        if await services.is_service(survey, given.service):
            return first
        if not await _is_other_than_its_service(survey, url):
            return None
        first = "products"
    if await open_listing(survey, first):
        return await _fullest(survey, first)
    if await services.recognise_service(survey):
        return next(iter(survey.profile.listings))
    for listing in (each for each in COLLECTIONS if each != first):
        if await open_listing(survey, listing, guess=False):
            return listing
    survey.client.assume(given)
    await _say_what_it_is(survey, url)
    return None


async def _is_other_than_its_service(survey: Survey, url: str) -> bool:
    """If so, the survey starts again from the specification."""
    asked = await survey.client.probe(url)
    if not (asked.ok or asked.absent or asked.refused):
        survey.report("listing_fails", asked)
        return False
    survey.report("outdated_profile", f"{asked}, which is no list of {survey.given.service}")
    survey.start_from_the_specification()
    return True


async def _fullest(survey: Survey, opened: str) -> str:
    """An empty listing shows nothing of paging."""
    page = (await survey.first_page(opened)).page
    if page and not (page.items or page.total):
        for listing in survey.profile.listings:
            if (asked := await survey.first_page(listing)).items and is_listing(asked, listing):
                return listing
    return opened


async def _say_what_it_is(survey: Survey, url: str) -> None:
    asked = await survey.client.probe(url)
    if schemes_in(await survey.client.probe(f"{survey.api}/list_schemes")):
        survey.report("wrong_address", f"{asked}, but /list_schemes answers: this is a `resolver`, not an `api`")
    elif (itself := await survey.client.probe(survey.api)).items and any(is_listing(itself, c) for c in COLLECTIONS):
        survey.report("wrong_address", f"{asked}, and the URL is a listing itself: take its last part off `api`")
    elif survey.given.pid_in_path and asked.absent:
        survey.notes.append("It has no listing from which to take a PID. Try `resolve` with one that it has.")
    elif asked.answer is None or (asked.answer.status >= 500 and not asked.refused):
        survey.report("listing_fails", asked)
    else:
        survey.report("authentication" if is_denied(asked) else "not_skg_if", asked)
