"""A pass through a listing: where it ends, what it proves, and whether it may be continued. No I/O."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from harvester._registry.profile import Profile
from harvester._registry.schema import DAY
from harvester._sources.pages import Page
from harvester._store.manifest import ListingState

# Pages in a row that bring nothing new, before paging stops.
_MOST_REPEATS, _MOST_EMPTY, _MOST_EMPTY_WITHOUT_TOTAL = 3, 50, 10
#: Work that was never published is taken up again if its source made any progress this lately.
_RESUME_WITHIN = 3 * DAY


@dataclass(frozen=True)
class ListingPass:
    """One walk through a listing, as far as it has come. Items carry the `epoch` of the last pass that brought them."""

    epoch: int
    started: float
    full: bool  # not only what changed lately
    next: str | None
    touched: float = 0
    pages: int = 0
    distinct: int = 0
    total: int | None = None
    repeats: int = 0  # pages of known items since the last new one
    empties: int = 0  # empty pages, likewise
    counted: bool = False  # `next` is our guess, not the server's link
    linked: bool = False  # the server has linked to a page
    own_path: bool = False  # its links' path is wrong, and only their query is used
    digest: str = ""  # of the ids, in the order in which they came
    stuttered: bool = False  # a page of repeats came, perhaps in place of another
    unsteady_cursor: bool = False  # its cursor was sent twice, or led back
    stopped: str | None = None  # why it ended before the listing did
    # The pass before this one, if it was full and fell short of nothing.
    earlier_epoch: int | None = None
    earlier_digest: str = ""
    earlier_met_total: bool = False

    @property
    def met_total(self) -> bool:
        return self.total is not None and self.distinct >= self.total


class Ending(NamedTuple):
    trouble: str | None = None


def following(last: ListingPass | None, first: ListingPass, profile: Profile) -> ListingPass:
    """A pass that is about to begin, with what it needs to know of the one before."""
    if last is None or not last.full or shortfall(last, profile):
        return first
    return replace(first, earlier_epoch=last.epoch, earlier_digest=last.digest, earlier_met_total=last.met_total)


def advanced(before: ListingPass, page: Page, new: int, profile: Profile, most_pages: int) -> ListingPass:
    """After a page that brought `new` items of the listing's kind."""
    now = replace(
        before,
        pages=before.pages + 1,
        distinct=before.distinct + new,
        total=_total_to_meet(before, page),
        repeats=0 if new else before.repeats + bool(page.items),
        empties=0 if new else before.empties + (not page.items),
        counted=page.link is None,
        linked=before.linked or page.link is not None,
    )
    if page.items and not new and not _is_unpaged(now, page, new, profile):
        now = replace(now, stuttered=True)
    if page.by_cursor and (now.stuttered or page.link == before.next):
        now = replace(now, unsteady_cursor=True)
    if ending := _ending(now, page, new, profile, most_pages):
        return replace(now, next=None, stopped=ending.trouble)
    return replace(now, next=page.next)


def _total_to_meet(before: ListingPass, page: Page) -> int | None:
    """A total that falls has shifted records past a page number. A cursor misses only those that come or go."""
    totals = [each for each in (before.total, page.total) if each is not None]
    return min(totals, default=None) if page.by_cursor else max(totals, default=None)


def _ending(now: ListingPass, page: Page, new: int, profile: Profile, most_pages: int) -> Ending | None:
    """`now.next` is still the URL of this page."""
    goes_round = page.next == now.next and not new
    if page.next is None:
        return Ending(page.cap)
    if now.linked and page.link is None:  # it linked to each page but the next
        return Ending()
    if now.met_total and (page.link is None or not new):
        return Ending()
    if _is_unpaged(now, page, new, profile):
        return Ending()
    if now.total is None and not now.repeats and (now.empties >= _MOST_EMPTY_WITHOUT_TOTAL or goes_round):
        return Ending()  # CLARIN links on for ever
    if now.repeats >= _MOST_REPEATS or now.empties >= _MOST_EMPTY or goes_round:
        return Ending(f"paging brought nothing new by page {now.pages}")
    if now.pages >= most_pages:
        return Ending(f"stopped after {now.pages:,} pages (limits.pages)")
    return None


def _is_unpaged(now: ListingPass, page: Page, new: int, profile: Profile) -> bool:
    """A server without paging repeats its one page, which is too short to be a page of any usual size."""
    size = len(page.items)
    is_all_again = page.link is None and now.total is None and not new and size == now.distinct
    return is_all_again and size < (profile.page_size or 10) and size % 5 != 0


def is_past_the_end(now: ListingPass, profile: Profile) -> bool:
    """Whether a page that the server refuses, as OpenCitations does after its last, can have held nothing."""
    if now.total is None:
        return now.counted
    return now.met_total or (now.counted and profile.tolerates(now.total - now.distinct, now.total))


def shortfall(walked: ListingPass, profile: Profile) -> str | None:
    """Why this pass did not see the whole listing; None if nothing says so."""
    stopped = walked.stopped or (walked.next and f"it broke off after page {walked.pages}")
    if walked.total is None or walked.met_total:
        return stopped
    if not stopped and profile.tolerates(walked.total - walked.distinct, walked.total):
        return None
    short = f"{walked.distinct:,} distinct ids came of the {walked.total:,} declared"
    return f"{short}; {stopped or 'if it always falls short, set `shortfall` in its profile'}"


def has_lost_its_place(walked: ListingPass, profile: Profile) -> bool:
    """Whether a new pass may well bring what this one did not.

    Where one token serves every page, as at Crossref before August 2026, a retried request skips a page.
    DataCite starts again, without a word, at a cursor that it cannot read.
    """
    return walked.unsteady_cursor and not walked.next and shortfall(walked, profile) is not None


def proves_absence(walked: ListingPass, vanished: bool) -> bool:
    """Whether what a full pass without a shortfall did not bring is certainly not in the listing.

    Pages shift when the source changes between them, and a record can then slip past while the total holds.
    For that, a record that has been seen must go. `vanished` says that one went since the pass before.
    """
    if walked.pages == 1 and walked.met_total and walked.distinct:  # one answer is one moment
        return True
    if walked.earlier_epoch is None or vanished:
        return False
    if walked.met_total and walked.earlier_met_total:
        return True
    return walked.digest == walked.earlier_digest and not walked.stuttered


def may_continue(last: ListingPass, state: ListingState, idle_for: float) -> bool:
    """`idle_for` is the time since any listing of its source got a page. Below 0, a clock was wrong."""
    return last.epoch > state.consumed and 0 <= idle_for < _RESUME_WITHIN


def needs_full_pass(state: ListingState, now: float, profile: Profile, full_every: float) -> bool:
    is_from_the_future = max(state.since, state.full_at) > now
    return not profile.changed_since or is_from_the_future or now - state.full_at >= full_every
