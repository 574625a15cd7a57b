"""An entity in a few lines, as a result and as the head of its page."""

import re
from dataclasses import dataclass

from harvester._identifiers.keys import pids_of
from harvester._identifiers.pids import Pid
from harvester._model.kinds import Kind
from harvester._model.publication import year_of
from harvester._model.records import Json
from harvester._model.vocabulary import without_extensions
from harvester._runtime.folding import is_found_by
from harvester._serve.pages.names import Text, name_of, titles_in
from harvester._serve.pages.wording import prose

#: How many of its people a result names.
PEOPLE_IN_A_RESULT = 4
_MOST_PLACES = 2
_PLAIN_FIELDS = ("acronym", "short_name", "grant_number", "type", "data_source_classification", "country")
_FABIO_CLASS = re.compile(r"https?://purl\.org/spar/fabio/([A-Za-z]+)")


@dataclass(frozen=True)
class Summary:
    url: str
    kind: Kind
    name: Text
    found_as: Text | None  # the title that has the words of a search, if `name` lacks them
    people: list[str]  # its authors in order, or else its other contributors
    places: list[str]  # its venue, affiliations or funder
    facts: list[str]
    pids: list[Pid]
    sources: list[str]

    def references(self, people: int | None = PEOPLE_IN_A_RESULT) -> list[str]:
        return [*self.people[:people], *self.places]


def summary_of(entity: Json, words: tuple[str, ...] = ()) -> Summary:
    entity = without_extensions(entity)
    return Summary(
        url=entity["local_identifier"],
        kind=entity["entity_type"],
        name=name_of(entity),
        found_as=_found_as(entity, words),
        people=_people(entity),
        places=_places(entity),
        facts=_facts(entity),
        pids=list({each.name: each for each in pids_of(entity) if each.scheme != "url"}.values()),
        sources=entity["harvested_from"],
    )


def _found_as(entity: Json, words: tuple[str, ...]) -> Text | None:
    titles = titles_in(entity)
    found = next((each for each in titles if is_found_by(each.text, words)), None)
    return found if found in titles[1:] else None


def _people(entity: Json) -> list[str]:
    named = [each for each in entity.get("contributions", ()) if "by" in each]
    authors = [each for each in named if each.get("role", "author") == "author"]
    if not authors:
        return list(dict.fromkeys(each["by"] for each in named if each["role"] != "publisher"))
    if all(isinstance(each.get("rank"), int) for each in authors):
        authors.sort(key=lambda each: each["rank"])
    return [each["by"] for each in authors]


def _places(entity: Json) -> list[str]:
    urls = [each.get("biblio", {}).get("in") for each in entity.get("manifestations", ())]
    urls += [each.get("affiliation") for each in entity.get("affiliations", ())]
    return list(dict.fromkeys(filter(None, [*urls, entity.get("funding_agency")])))[:_MOST_PLACES]


def _facts(entity: Json) -> list[str]:
    manifestations = entity.get("manifestations", ())
    is_open = any(each.get("access_rights", {}).get("status") == "open" for each in manifestations)
    facts = [
        year_of(entity),
        next(filter(None, map(_genre, manifestations)), entity.get("product_type")),
        "open access" if is_open else None,
        *map(entity.get, _PLAIN_FIELDS),
    ]
    return [prose(str(each)) for each in facts if each]


def _genre(manifestation: Json) -> str | None:
    declared = manifestation.get("type", {})
    if fabio := _FABIO_CLASS.fullmatch(declared.get("class", "")):
        return re.sub("(?<=[a-z])(?=[A-Z])", " ", fabio[1]).lower()
    return next((label for label in declared.get("labels", {}).values() if isinstance(label, str)), None)
