"""The first pages of each listing: what the probes ask about, and what the data checks read."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import orjson

from harvester._check.endpoint.survey import Survey
from harvester._check.endpoint.walk import Walk
from harvester._errors import SourceError
from harvester._model.kinds import COLLECTIONS
from harvester._model.records import Record
from harvester._net.client import Session
from harvester._sources.contexts import read_answer
from harvester._sources.spool import Item

#: A sample ends with the page that brings so many records, or after so many pages.
_MOST_RECORDS, _MOST_PAGES = 500, 4
_MOST_PAGES_OF_PRODUCTS = 25


@dataclass
class Sample:
    walk: Walk
    pages: list[tuple[int, list[Item]]] = field(default_factory=list)  # with their numbers
    nodes: list[Any] = field(default_factory=list)  # its SKG-IF records of the listing's kind, as they were sent

    @property
    def is_whole(self) -> bool:
        return self.walk.is_finished and not self.walk.skipped_any


async def take_sample(survey: Survey, listing: str, most_pages: int | None = None) -> Sample:
    sample = Sample(walk := Walk(survey.client, listing))
    most_pages = most_pages or (_MOST_PAGES_OF_PRODUCTS if listing == "products" else _MOST_PAGES)
    while walk.goes_on and len(walk.sizes) < most_pages and sum(walk.sizes) < _MOST_RECORDS:
        items = await walk.step(whole=False)
        sample.pages.append((walk.state.pages, items))
        for item in items if not survey.profile.service else ():
            with suppress(orjson.JSONDecodeError):
                sample.nodes += orjson.loads(item.entry)["@graph"] if item.counts else []
    return sample


async def records_of(survey: Survey, samples: dict[str, Sample]) -> list[Record]:
    """As the profile reads them now, with those that are embedded in them."""
    records: list[Record] = []
    for listing, sample in samples.items():
        entries = b",".join(item.entry for _, items in sample.pages for item in items)
        with suppress(SourceError, orjson.JSONDecodeError):  # the data checks say why
            documents = orjson.loads(b"[%s]" % entries)
            records += (await read_answer(documents, Session(survey.client), COLLECTIONS[listing]))[0]
    return records
