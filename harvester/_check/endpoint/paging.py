"""What a walk shows: whether the links lead through the listing, and whether the pages add up to its total."""

import math
import re
from urllib.parse import urljoin, urlsplit

from harvester._check.endpoint.survey import Survey
from harvester._check.endpoint.walk import Walk
from harvester._net.redaction import shown
from harvester._runtime.text import counted

_USUAL_SIZES = (5, 10, 20, 25, 50, 100)
#: A listing that lacks more than this share at its end is cut off, and `shortfall` would only hide that.
_MOST_DROPPED = 0.5


async def judge_paging(survey: Survey, walk: Walk) -> None:
    state = walk.state
    if walk.first is None:
        survey.report("listing_fails", walk.failure)
        return
    if not survey.profile.service:
        _judge_links(survey, walk)
    if walk.failure or state.stopped:
        outcome = _broken(survey, walk.failure or f"{walk.tally()}; {state.stopped}")
    elif walk.is_finished:
        outcome = await _judge_whole(survey, walk)
    else:
        outcome = await _judge_start(survey, walk)
    if len(walk.sizes) > 1 or outcome != "works":
        survey.outcomes[f"{walk.listing}: paging"] = outcome


def _judge_links(survey: Survey, walk: Walk) -> None:
    assert walk.first
    first, link = walk.asked(walk.first_url), walk.first.link_as_sent
    if link and (walk.state.own_path or urlsplit(urljoin(survey.api, link)).netloc != urlsplit(survey.api).netloc):
        survey.report("wrong_next_link", f"{first} links to {shown(link)}")
    if not link and any(walk.sizes[1:]) and walk.state.distinct > walk.sizes[0]:
        survey.report("no_next_link", f"{first} has no link, and more records follow")
    if walk.state.linked and walk.state.total is None and walk.sizes[-2:] == [0, 0]:
        survey.report("endless_next_link", f"{walk.asked(walk.last_url)} was linked from an empty page")


def _broken(survey: Survey, evidence: str) -> str:
    survey.report("paging_breaks", evidence)
    return "breaks off"


def _has_repeats(survey: Survey, walk: Walk) -> bool:
    """Reports them all, and says whether pages overlap. A last page that comes for any higher number is no repeat."""
    if walk.counts_offsets and _gaps(survey, walk):
        return False
    last = len(walk.sizes)
    is_last_again = walk.is_finished and sum(each.page == last for each in walk.repeated) == walk.sizes[-1]
    repeats = [each for each in walk.repeated if not (is_last_again and each.page == last)]
    for each in repeats:
        evidence = f"{walk.asked(walk.first_url)} and on: it is on page {each.first_page}, and again on {each.page}"
        survey.report("repeated_records", evidence, each.id)
    return any(each.first_page != each.page for each in repeats)


async def _judge_whole(survey: Survey, walk: Walk) -> str:
    total, distinct, has_repeats = walk.state.total, walk.state.distinct, _has_repeats(survey, walk)
    evidence = walk.tally()
    if total is None or distinct == total:
        return "works"
    if distinct > total:
        survey.report("over_total", evidence)
        return "exceeds its total"
    if has_repeats:
        return _broken(survey, f"{evidence}, as some came in place of others")
    if (beyond := _numbered(walk, len(walk.sizes))) and await _goes_on(survey, walk, beyond):
        return _broken(survey, f"{evidence}, and no link leads to {walk.asked(beyond)}, which has more")
    if _is_cut_off(survey, walk, total):
        return _broken(survey, evidence)
    return _allow_shortfall(survey, evidence, total - distinct, total, headroom=1.2)


def _is_cut_off(survey: Survey, walk: Walk, total: int) -> bool:
    """Of a listing that falls short: whether all that it lacks is at its end, as where a server pages only so deep."""
    if _gaps(survey, walk):
        return False
    filled = list(filter(None, walk.sizes))
    ends_on_a_full_page = len(filled) > 1 and filled[-1] == filled[0]
    return ends_on_a_full_page or total - walk.state.distinct > _MOST_DROPPED * total


async def _goes_on(survey: Survey, walk: Walk, url: str) -> bool:
    """Whether a page that no link led to has records. Some servers give their last page for any higher number."""
    last, beyond = [set(survey.names_in(await survey.client.probe(each))) for each in (walk.last_url, url)]
    return bool(beyond - last)


async def _judge_start(survey: Survey, walk: Walk) -> str:
    """The sample ended before the listing did. Its last page stands for the rest."""
    total, size = walk.state.total, _full_size(survey, walk)
    if _has_repeats(survey, walk):
        return "repeats records"
    if total is None or survey.profile.service or not size:
        return "works as far as it was read"
    if dropped := _gaps(survey, walk):
        pages = len(walk.sizes)
        evidence = f"{walk.asked(walk.first_url)}: {pages} pages of {size} lack {counted(dropped, 'record')}"
        survey.notes.append(f"The shortfall of {walk.listing} is estimated from a sample; `--all` measures it.")
        return _allow_shortfall(survey, evidence, math.ceil(total * dropped / (pages * size)), total, headroom=2)
    if last := _numbered(walk, math.ceil(total / size) - 1):
        asked = await survey.client.probe(last)
        if not asked.items:
            return _broken(survey, f"{total:,} records are declared, but for the last page {asked}")
    return "works as far as it was read"


def _allow_shortfall(survey: Survey, evidence: str, missing: int, total: int, headroom: float) -> str:
    if not survey.given.tolerates(missing, total):
        share = min(math.ceil(100 * headroom * missing / total) / 100, 0.99)
        allowed = max(share, survey.profile.shortfall) if survey.profile.shortfall < 1 else share
        survey.mend("short_of_total", evidence, {"shortfall": allowed})
    return f"falls {missing / total:.1%} short of its total"


def _full_size(survey: Survey, walk: Walk) -> int:
    """Of a page from which nothing was dropped."""
    largest, asked = max(walk.sizes), survey.profile.page_size or 0
    if survey.largest_page and largest <= survey.largest_page:
        return survey.largest_page
    return min((each for each in (*_USUAL_SIZES, asked) if largest <= each <= asked), default=largest)


def _gaps(survey: Survey, walk: Walk) -> int:
    """The records that are lacking on pages after which more records come."""
    last = max((number for number, size in enumerate(walk.sizes) if size), default=0)
    return sum(_full_size(survey, walk) - size for size in walk.sizes[:last])


def _numbered(walk: Walk, index: int) -> str | None:
    """The URL of the page that has `index` pages before it, where the walk has shown pages to go by number."""
    steps = len(walk.sizes) - 1
    if (found := re.search(r"(?<=[?&]page=)\d{1,9}(?=&|$)", walk.last_url)) and int(found[0]) - steps in (0, 1):
        place = int(found[0]) - steps + index
    elif (found := re.search(r"(?<=[?&]offset=)\d{1,9}(?=&|$)", walk.last_url)) and steps:
        place = int(found[0]) // steps * index
    else:
        return None
    return f"{walk.last_url[: found.start()]}{place}{walk.last_url[found.end() :]}"
