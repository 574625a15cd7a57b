"""A resolution's matches as the rows of a table. docs/lists.md lists the columns."""

import html
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, cast
from urllib.parse import unquote

from harvester._model.labels import display_name, in_one_language
from harvester._model.publication import year_of
from harvester._model.records import Json

if TYPE_CHECKING:
    from harvester._model.results import Resolution

COLUMNS = ("title", "authors", "year", "venue", "type", "access", "licence", "doi", "local_identifier")

_MOST_OPEN_FIRST = ("open", "embargoed", "restricted", "closed")
_DOI = re.compile(r"10\.[0-9.]+/\S+")
_DOI_URL = re.compile(r"https?://(?:dx\.)?doi\.org/([^#?]+)")
_SHOWN_COLUMNS, _SHOWN_ROWS, _SHOWN_LENGTH = ("title", "authors", "year", "venue", "access", "doi"), 10, 100


def match_rows(resolution: "Resolution", most: int | None = None) -> list[dict[str, Any]]:
    matches = cast(list[Json], resolution.matches)
    entities = {each["local_identifier"]: each for each in (*cast(list[Json], resolution.referenced), *matches)}
    asked = resolution.found_as or resolution.query
    return [_values(match, entities, asked) | statuses(resolution, match) for match in matches[:most]]


def statuses(resolution: "Resolution", match: Json | None = None) -> dict[str, str]:
    """By column. For one match, a source that found only others has not found it."""
    found: dict[str, str] = {}
    for name, answer in resolution.sources.items():
        lacks_it = match and answer.status == "found" and name not in match["harvested_from"]
        found[f"{name} (source)" if name in COLUMNS else name] = "not_found" if lacks_it else answer.status
    return found


def authors_of(product: Json) -> list[str]:
    return agents_by_role(product).get("author", [])


def agents_by_role(entity: Mapping[str, Any]) -> dict[str, list[str]]:
    """Their URLs, by rank. Those without a number for one come last, as listed."""
    unstated = "author" if entity["entity_type"] == "product" else "contributor"
    listed: dict[str, list[Json]] = {}
    for each in entity.get("contributions", ()):
        if "by" in each:
            listed.setdefault(each.get("role", unstated), []).append(each)
    return {role: list(dict.fromkeys(each["by"] for each in sorted(own, key=_rank))) for role, own in listed.items()}


def _rank(contribution: Json) -> float:
    rank = contribution.get("rank")
    return rank if isinstance(rank, int | float) else math.inf


def _values(entity: Json, entities: dict[str, Json], asked: str) -> dict[str, Any]:
    def named(url: str) -> str:
        return (display_name(entities[url]) if url in entities else None) or url

    product = entity if entity["entity_type"] == "product" else {}
    manifestations = product.get("manifestations", [])
    venue = _first(each.get("biblio", {}).get("in") for each in manifestations)
    access, licence = terms_of_use([entity] if entity["entity_type"] == "venue" else manifestations)
    dois = list(_dois(entity, manifestations))
    return {
        "title": display_name(entity),
        "authors": "; ".join(map(named, authors_of(entity) if product else ())) or None,
        "year": year_of(entity),
        "venue": venue and named(venue),
        "type": _first(map(_genre, manifestations)) or product.get("product_type") or entity["entity_type"],
        "access": access,
        "licence": licence,
        "doi": _first(doi for doi in dois if f"doi:{doi}" == asked) or _first(dois),
        "local_identifier": entity["local_identifier"],
    }


def _first(values: Iterable[str | None]) -> str | None:
    return next(filter(None, values), None)


def _genre(manifestation: Json) -> str | None:
    """The words of its type's class, such as FaBiO's `JournalArticle`, or else its label."""
    declared = manifestation.get("type", {})
    name = re.split("[/#:]", declared.get("class", ""))[-1]
    words = re.sub("(?<=[a-z])(?=[A-Z])", " ", name) if name.isalpha() else in_one_language(declared.get("labels", {}))
    return words and words.lower()


def terms_of_use(copies: list[Json]) -> tuple[str | None, str | None]:
    """The most open access, and the licence of a copy that has it, or else of one that states no access."""
    terms = [(each.get("access_rights", {}).get("status"), each.get("licence")) for each in copies]
    stated = [status for status, _ in terms]
    access = _first(status for status in _MOST_OPEN_FIRST if status in stated) or _first(stated)
    return access, _first(licence for wanted in (access, None) for status, licence in terms if status == wanted)


def _dois(entity: Json, manifestations: list[Json]) -> Iterator[str]:
    listed = (each for node in (entity, *manifestations) for each in node.get("identifiers", ()))
    urls = map(_DOI_URL.fullmatch, (entity["local_identifier"], *entity.get("same_as", ())))
    yield from filter(_DOI.fullmatch, (each["value"] for each in listed if each["scheme"] == "doi"))
    yield from filter(_DOI.fullmatch, (unquote(found[1]).lower() for found in urls if found))


def as_html(resolution: "Resolution") -> str:
    """The first rows, for a notebook."""
    rows, total = match_rows(resolution, _SHOWN_ROWS), len(resolution.matches)
    count = f"the first {len(rows)} of {total:,} matches" if total > len(rows) else f"matches: {total}"
    answers = (f"{name}: {answer.status}" for name, answer in resolution.sources.items())
    summary = " · ".join(map(_escaped, (resolution.query, resolution.error or count, *answers)))
    columns = [name for name in _SHOWN_COLUMNS if any(row[name] for row in rows)]
    head = "".join(f"<th>{name}</th>" for name in columns)
    cells = ("".join(f'<td style="text-align: left">{_escaped(row[name])}</td>' for name in columns) for row in rows)
    body = "".join(f"<tr>{each}</tr>" for each in cells)
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>" if columns else ""
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{summary}</p>{table}</div>'  # a `$` starts no formula


def _escaped(value: object) -> str:
    text = str(value or "")
    return html.escape(text if len(text) <= _SHOWN_LENGTH else text[: _SHOWN_LENGTH - 1] + "…")
