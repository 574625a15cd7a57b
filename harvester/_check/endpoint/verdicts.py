"""Judging a filter by two answers: one for a value that a listed record has, and one for a value that nothing has."""

from enum import StrEnum
from typing import NamedTuple

from harvester._check.endpoint.client import Exchange
from harvester._check.endpoint.survey import Survey


class Verdict(StrEnum):
    WORKS = "works"
    FINDS_NOTHING = "finds nothing"
    IGNORED = "ignored"
    REFUSED = "refused"
    FAILS = "fails"


class Trial(NamedTuple):
    verdict: Verdict
    exchange: Exchange  # the one that shows it

    @property
    def works(self) -> bool:
        return self.verdict is Verdict.WORKS


async def try_filter(survey: Survey, url: str, control_url: str) -> Trial:
    asked = await survey.client.probe(url)
    if asked.refused:
        return Trial(Verdict.REFUSED, asked)
    if not asked.items:
        return Trial(Verdict.FINDS_NOTHING if asked.ok or asked.absent else Verdict.FAILS, asked)
    control = await survey.client.probe(control_url)
    return Trial(Verdict.IGNORED, control) if control.items else Trial(Verdict.WORKS, asked)
