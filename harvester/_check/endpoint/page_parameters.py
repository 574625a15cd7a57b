"""How to ask for pages: the first one's number, and the size."""

import math

from harvester._check.endpoint.client import Exchange
from harvester._check.endpoint.survey import Survey
from harvester._sources.listed import content_of, id_of, lasting_id_of
from harvester._sources.pages import under_path_of

_SIZE_PARAMETERS = ("page_size", "limit", "per_page", "perpage", "pageSize", "size", "rows")
_SIZES = (100, 50, 25, 20, 10, 5)
_WIDE_PAGES = (500, 1000)


async def settle_page_parameters(survey: Survey, listing: str) -> None:
    """The profile has a way to get some page of this listing. It ends with the way to get them all."""
    await _compare_two_answers(survey, listing)
    await _settle_first_page(survey, listing)
    await _settle_size(survey, listing)
    if survey.heeds_page_size:
        await _avoid_skipping(survey, listing)


async def fit_on_one_page(survey: Survey, listing: str) -> bool:
    """Raises the page size so that the whole listing comes at once, if it is small enough and the server lets it."""
    page = (await survey.first_page(listing)).page
    if not (page and page.total and len(page.items) < page.total <= _WIDE_PAGES[-1]):
        return False
    size = next(each for each in _WIDE_PAGES if each >= page.total)
    if fits := len((await survey.first_page(listing, page_size=size)).items) >= page.total:
        survey.adopt(page_size=size)
    return fits


async def _compare_two_answers(survey: Survey, listing: str) -> None:
    first = await survey.first_page(listing)
    first = first if first.items else await survey.first_page(listing, first_page=0)
    if not first.items:
        return
    again = await survey.client.probe_again(first.url)
    ids, ids_again = ({lasting_id_of(each) for each in asked.items} for asked in (first, again))
    now_called = {content_of(each): id_of(each) for each in again.items}
    gone = [each for each in first.items if lasting_id_of(each) not in ids_again]
    renamed = [each for each in gone if now_called.get(content_of(each)) not in (None, *ids)]
    survey.has_stable_ids = not renamed
    for each in renamed:
        survey.report("unstable_ids", f"{first}, and then named this one {now_called[content_of(each)]}", id_of(each))
    others = set(survey.names_in(again)) - set(survey.names_in(first))
    if len(others) > max(1, len(first.items) // 5):  # a few may have been added in between
        survey.has_stable_order = False
        survey.report("unstable_order", f"{first}, and {len(others)} other ones when it was sent again")


async def _settle_first_page(survey: Survey, listing: str) -> None:
    zero, one = [await survey.first_page(listing, first_page=number) for number in (0, 1)]
    differ = survey.has_stable_order and set(survey.names_in(zero)).isdisjoint(survey.names_in(one))
    start = 0 if zero.items and (one.page or one.refused or one.absent) and (differ or not one.items) else 1
    if not (zero.items or one.items):
        start = survey.profile.first_page or start
    given = await survey.first_page(listing, first_page=survey.given.first_page)
    for number in dict.fromkeys([survey.given.first_page, None, start]):
        asked = await survey.first_page(listing, first_page=number)
        if asked.page and (number == start or (number is None and (start or _goes_on_like(survey, asked, zero)))):
            survey.adopt(first_page=number)
            if number != survey.given.first_page:
                survey.mend("first_page", f"{given}, but its pages start at {start}: {asked}", {"first_page": number})
            survey.outcomes["first page"] = f"{start}, which {'need not' if number is None else 'is to'} be sent"
            return


def _goes_on_like(survey: Survey, unnumbered: Exchange, zero: Exchange) -> bool:
    """Without a link, the page after an unnumbered one is taken to be page 2."""
    assert unnumbered.page
    guess = unnumbered.page.guess
    return survey.names_in(unnumbered) == survey.names_in(zero) and not (guess and guess.endswith("page=2"))


async def _settle_size(survey: Survey, listing: str) -> None:
    given, opened = survey.given, await survey.first_page(listing)
    as_given = await survey.first_page(listing, page_size=given.page_size)
    if given.page_size is None and as_given.page:
        return
    parameter = given.size_parameter
    if unheeded := await _unheeded(survey, listing, parameter, opened):
        others = (each for each in _SIZE_PARAMETERS if each != parameter)
        parameter = await anext((each for each in others if await _is_heeded(survey, listing, each, opened)), parameter)
        if parameter != given.size_parameter:
            survey.mend("page_size_ignored", f"{unheeded}, but it heeds `{parameter}`", {"size_parameter": parameter})
        elif unheeded.page:
            survey.heeds_page_size = False
            survey.report("page_size_ignored", unheeded)
    for size in (given.page_size, *(each for each in _SIZES if each <= (given.page_size or _SIZES[0])), None):
        if (asked := await survey.first_page(listing, page_size=size)).page:
            survey.adopt(page_size=size)
            if size != given.page_size:
                refused = await survey.first_page(listing, page_size=given.page_size)
                survey.mend("page_size_refused", f"{refused}, but {asked}", {"page_size": size})
            return


async def _resized(survey: Survey, listing: str, parameter: str, opened: Exchange) -> Exchange:
    """The first page at another size than that of `opened`. Some servers take only certain sizes."""
    for size in (each for each in (2, 10, 20) if each != len(opened.items)):
        if (asked := await survey.first_page(listing, size_parameter=parameter, page_size=size)).page:
            break
        if parameter != survey.given.size_parameter and size >= 10:
            break
    return asked


async def _unheeded(survey: Survey, listing: str, parameter: str, opened: Exchange) -> Exchange | None:
    """An answer that shows the parameter to be of no use."""
    if len(opened.items) <= 2:
        return None
    asked = await _resized(survey, listing, parameter, opened)
    is_whole = asked.page and f"{parameter}=2" not in asked.url.partition("?")[2].split("&") and not asked.page.link
    return asked if not asked.page or (len(asked.items) == len(opened.items) and not is_whole) else None


async def _is_heeded(survey: Survey, listing: str, parameter: str, opened: Exchange) -> bool:
    asked = await _resized(survey, listing, parameter, opened)
    return asked.page is not None and len(asked.items) != len(opened.items)


async def _avoid_skipping(survey: Survey, listing: str) -> None:
    """A server may cut a page short and still count by the size that was asked for, or link on at another size."""
    first = await survey.first_page(listing)
    if not (first.page and first.items and survey.has_stable_order) or first.page.total == len(first.items):
        return
    second = await following(survey, first)
    names, later = survey.names_in(first), survey.names_in(second) if second else []
    links_at_less = bool(later) and set(later) < set(names)
    size = await _size_that_gives(survey, listing, len(later if links_at_less else names))
    after = await following(survey, await survey.first_page(listing, page_size=size)) if size else None
    if not (after and after.items):
        return
    survey.largest_page, survey.outcomes["page size"] = size, f"at most {size}"
    if links_at_less or survey.names_in(after)[0] not in (*names, *later):
        survey.mend("page_size_skips", f"{first}, and then {second or 'no next link'}", {"page_size": size})


async def _size_that_gives(survey: Survey, listing: str, records: int) -> int | None:
    """A size below the profile's at which the first page has so many. It is larger, if records were dropped from it."""
    for size in sorted({math.ceil(records / step) * step for step in (1, 5, 10, 25, 50)}):
        if size >= (survey.profile.page_size or 0):
            break
        if len((await survey.first_page(listing, page_size=size)).items) >= records:
            return size
    return None


async def following(survey: Survey, asked: Exchange) -> Exchange | None:
    """The next page, as a harvest would get it."""
    if not (asked.page and asked.page.next):
        return None
    linked = await survey.client.probe(asked.page.next)
    return linked if linked.page else await survey.client.probe(under_path_of(asked.url, asked.page.next))
