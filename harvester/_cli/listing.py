"""Many entities, in two or three short lines each."""

from collections.abc import Mapping
from typing import Any

from harvester._cli.layout import wrapped
from harvester._cli.output import say, table
from harvester._identifiers.keys import readable_label
from harvester._model.publication import year_of
from harvester._model.results import Resolution, SourceAnswer
from harvester._model.rows import agents_by_role
from harvester._model.vocabulary import without_extensions
from harvester._runtime.text import counted, plain, typed_pid, without_markup

_WIDTH, _MARGIN = 80, 6
_MOST_NAMES = 3
_PLAIN_FIELDS = ("short_name", "acronym", "type", "country", "grant_number")
_BEST_KNOWN = ("doi", "orcid", "ror", "issn")


def listing(found: Resolution) -> None:
    """How the sources answered comes last, where a long list leaves it in view."""
    names = {each["local_identifier"]: _label(each) for each in (*found.referenced, *found.matches)}
    is_dated = any(each["entity_type"] in ("product", "grant") for each in found.matches)
    for entity in found.matches:
        _entry(without_extensions(entity), names, _MARGIN if is_dated else 0)
    if found.matches:
        say()
    summary(found)


def summary(found: Resolution) -> None:
    for line in wrapped(plain(f"{found.query}: {_outcome(found)}"), _WIDTH):
        say(line, bold=True)
    table(((name, each.status, _how(each)) for name, each in found.sources.items()), indent=2)


def _entry(entity: Mapping[str, Any], names: dict[str, str], margin: int) -> None:
    title = plain(names[entity["local_identifier"]]).strip() or f"(a nameless {entity['entity_type']})"
    first, *rest = _first_lines(title, _WIDTH - margin, 2)
    say(f"{year_of(entity) or 'n.d.':<{margin}}{first}" if margin else first, bold=True)
    for line in rest:
        say(line, margin, bold=True)
    indent = margin or 2
    if about := _about(entity, names):
        say(_first_lines(plain(about), _WIDTH - indent, 1)[0], indent)
    say(_identifier(entity), indent, dim=True)


def _first_lines(text: str, width: int, most: int) -> list[str]:
    if len(lines := wrapped(text, width)) <= most:
        return lines
    *whole, last = wrapped(text, width - 1)[:most]
    return [*whole, f"{last}…"]


def _about(entity: Mapping[str, Any], names: dict[str, str]) -> str:
    agents = [url for role, urls in agents_by_role(entity).items() if role != "publisher" for url in urls]
    named = [name for url in agents if (name := names.get(url))][:_MOST_NAMES]
    people = ", ".join(named) + (" et al." if named and len(agents) > len(named) else "")
    places = [each.get("biblio", {}).get("in") for each in entity.get("manifestations", ())]
    places += [entity.get("funding_agency"), *(each.get("affiliation") for each in entity.get("affiliations", ()))]
    place = next(filter(None, map(names.get, places)), "")
    return " · ".join(filter(None, [people, place, *map(entity.get, _PLAIN_FIELDS)]))


def _identifier(entity: Mapping[str, Any]) -> str:
    """One to go on with, and so never cut short."""
    listed = (each for scheme in _BEST_KNOWN for each in entity.get("identifiers", ()) if each["scheme"] == scheme)
    return next(map(typed_pid, listed), str(entity["local_identifier"]))


def _label(entity: Mapping[str, Any]) -> str:
    return without_markup(readable_label(dict(entity)))


def _outcome(found: Resolution) -> str:
    if not found.matches:
        was_asked = any(each.status in ("found", "not_found") for each in found.sources.values())
        return "nothing found" if was_asked else "no source could answer"
    shown = counted(len(found.matches), found.matches[0]["entity_type"])
    return f"{shown}; there are more, which a higher --limit gives" if found.limited else shown


def _how(answer: SourceAnswer) -> str:
    count = f"{answer.total:,}" if answer.total else ""
    if answer.limited:
        count = f"{count or 'more'}, over the limit"
    return "; ".join(
        filter(None, (count, "stale" if answer.stale else "cached" if answer.cached else "", answer.detail))
    )
