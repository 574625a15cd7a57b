"""OpenAlex's records, of every generation. The id says which entity a record is."""

import re

from harvester._model.records import Json
from harvester._read.crosswalks import Crosswalk
from harvester._read.crosswalks.draft import Draft
from harvester._read.crosswalks.openalex import entities, shapes, works
from harvester._read.crosswalks.openalex.mentions import PLACEHOLDER_AUTHORS

_SIDE_FILE = re.compile(r"(?:^|/)(?:manifest(?:\.json)?$|merged_ids/|deleted_ids\.)")
_ID = re.compile(r"https://openalex\.org/(?:([A-Z])[0-9]+|([a-z-]+)/\S+)")
#: Such a record is parsed once, and not first for its id.
_STARTS_AS_WORK = re.compile(rb'\{\s*"id":\s*"https://openalex\.org/W')
_CONVERTERS = {
    "A": entities.author,
    "G": entities.award,
    **dict.fromkeys(("I", "F", "P"), entities.organisation),
    **dict.fromkeys(("S", "V"), entities.source),
    **dict.fromkeys(("T", "C", "keywords", "subfields", "fields", "domains", "sdgs"), entities.topic),
}


def _convert(text: bytes, draft: Draft) -> None:
    sent = draft.shaped(text, shapes.Work if _STARTS_AS_WORK.match(text) else shapes.Identified)
    found = _ID.fullmatch(sent.id or "")
    if not found:
        return
    url, entity = found[0], found[1] or found[2]
    if url in PLACEHOLDER_AUTHORS:
        draft.other_kind = "placeholder author"
    elif entity == "W":
        draft.begin(url)
        works.work(sent if isinstance(sent, shapes.Work) else draft.shaped(text, shapes.Work), draft)
    elif entity in _CONVERTERS:
        draft.begin(url)
        _CONVERTERS[entity](text, draft)
    else:
        draft.other_kind = entity


def _recognises(record: Json) -> bool:
    return isinstance(record.get("id"), str) and _ID.fullmatch(record["id"]) is not None


CROSSWALK = Crosswalk(
    _convert,
    holders=("results",),
    recognises=_recognises,
    side_files=lambda paths: set(filter(_SIDE_FILE.search, paths)),
    total=("meta", "count"),
    partition=re.compile(r"updated_date=\d{4}-\d\d-\d\d"),
)
