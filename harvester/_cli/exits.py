"""Exit codes, and which a result earns."""

from enum import IntEnum

from harvester._model.results import HarvestReport, Resolution


class Exit(IntEnum):
    COMPLETE = 0
    FAILED = 1
    USAGE = 2
    PARTIAL = 3
    NOT_FOUND = 4


def of_resolutions(resolutions: list[Resolution], unread: bool = False) -> Exit:
    """`unread` says that a row of their list could not be read."""
    if all(each.error for each in resolutions):
        return Exit.USAGE
    if all(each.complete for each in resolutions) and not unread:
        return Exit.COMPLETE if all(each.matches for each in resolutions) else Exit.NOT_FOUND
    statuses = {answer.status for each in resolutions for answer in each.sources.values()}
    return Exit.FAILED if "failed" in statuses and statuses.isdisjoint({"found", "not_found"}) else Exit.PARTIAL


def of_harvest(report: HarvestReport) -> Exit:
    if report.complete:
        return Exit.COMPLETE
    usable = report.entities or any(each.status not in ("failed", "skipped") for each in report.sources.values())
    return Exit.PARTIAL if usable else Exit.FAILED
