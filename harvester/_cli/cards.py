"""One entity in a few lines."""

from collections.abc import Iterator, Mapping
from typing import Any

from harvester._cli.layout import abridged
from harvester._cli.output import say, table
from harvester._identifiers.keys import readable_label
from harvester._model.entity import Entity
from harvester._model.publication import date_key
from harvester._model.rows import agents_by_role, terms_of_use
from harvester._model.vocabulary import without_extensions
from harvester._runtime.text import typed_pid, without_markup

_MOST_NAMES, _MOST_PIDS = 12, 24
_PLAIN_FIELDS = ("product_type", "type", "acronym", "short_name", "country", "website", "grant_number")


def card(entity: Entity, referenced: list[Entity]) -> None:
    names = {each["local_identifier"]: _label(each) for each in referenced}
    for grant in (each for each in referenced if each["entity_type"] == "grant"):  # many name only their funder
        url = grant["local_identifier"]
        names[url] = names[url] or names.get(str(grant.get("funding_agency")), "")
    say(abridged(_label(entity), 300) or f"(a nameless {entity['entity_type']})", 2, bold=True)
    table(((label, text) for label, text in _lines(without_extensions(entity), names) if text), indent=2)


def _label(entity: Entity) -> str:
    return without_markup(readable_label(dict(entity)))


def _some(texts: list[str], separator: str, most: int = _MOST_NAMES) -> str:
    return separator.join([*texts[:most], *([f"and {len(texts) - most:,} more"] if len(texts) > most else [])])


def _lines(entity: Mapping[str, Any], names: dict[str, str]) -> Iterator[tuple[str, str]]:
    def named(urls: list[str]) -> str:
        return _some([abridged(names.get(url, "")) or url for url in urls], "; ")

    yield ("kind", ", ".join([entity["entity_type"], *(entity[name] for name in _PLAIN_FIELDS if name in entity)]))
    yield from ((f"{abridged(role, 20)}s", named(agents)) for role, agents in agents_by_role(entity).items())
    manifestations = entity.get("manifestations", ())
    dates = [date for each in manifestations for date in each.get("dates", {}).get("publication", ())]
    yield "published", min(dates, key=date_key, default="")
    yield (
        "in",
        named(list(dict.fromkeys(url for each in manifestations if (url := each.get("biblio", {}).get("in"))))),
    )
    access, licence = terms_of_use([dict(entity)] if entity["entity_type"] == "venue" else list(manifestations))
    yield "access", access or ""
    yield "licence", licence or ""
    yield (
        "affiliations",
        named([each["affiliation"] for each in entity.get("affiliations", ()) if "affiliation" in each]),
    )
    yield "funding", named([*entity.get("funding", ()), *filter(None, [entity.get("funding_agency")])])
    for relation, targets in entity.get("related_products", {}).items():
        yield abridged(relation, 20), f"{len(targets):,}" if isinstance(targets, list) else ""
    yield "identifiers", _some(list(map(typed_pid, entity.get("identifiers", ()))), ", ", _MOST_PIDS)
    yield "local URL", entity["local_identifier"]
    yield from (("same as", url) for url in entity.get("same_as", [])[:_MOST_NAMES])
    yield "sources", ", ".join(entity["harvested_from"])
