"""One entity in TeslaRIS's classes and fields, as the crosswalk says. All that is left behind is counted."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from harvester._export.teslaris import crosswalk
from harvester._export.teslaris.crosswalk import Mapping
from harvester._identifiers.keys import pids_of
from harvester._link.labels import script_of
from harvester._model.genres import genre_of, may_be_article
from harvester._model.records import Json
from harvester._model.vocabulary import without_extensions
from harvester._read.legacy import listed
from harvester._runtime.text import without_markup

#: Ours, or said by the class.
_NOT_CONTENT = ("entity_type", "same_as", "harvested_from", "genre", "product_type", "type", "manifestation.type")
_DATE = re.compile(r"[0-9]{4}(?:-(?:0[1-9]|1[0-2])(?:-(?:0[1-9]|[12][0-9]|3[01]))?)?(?=$|[T Z+])")


class Converter:
    """`look_up` gives the entity that a reference means, and `kind_of` its kind; both None for an unknown one."""

    def __init__(
        self, look_up: Callable[[str], Json | None], kind_of: Callable[[str], str | None], notes: Counter[str]
    ) -> None:
        self._look_up, self._kind_of, self._notes = look_up, kind_of, notes
        self.proceedings: dict[str, Json] = {}

    def entity(self, entity: Json) -> Json | None:
        view = _view(entity, self._genre)
        if mapping := self._class(view, crosswalk.classes(None)):
            self._note_doubt(mapping, f"{entity['entity_type']} without a type as {mapping.target}")
            return self._object(view, mapping.target)
        sort = view.get("product_type") if entity["entity_type"] == "product" else view.get("type")
        described = f" of type {sort or 'none'}" if entity["entity_type"] in ("product", "venue") else ""
        genre = " that is no journal article or conference paper" if sort == "literature" else ""
        self._notes[f"not held: {entity['entity_type']}{described[:50]}{genre}"] += 1
        return None

    def _genre(self, manifestation: Json) -> str | None:
        venue = manifestation.get("biblio", {}).get("in")
        if venue and may_be_article(manifestation) and self._venue_class(venue) == "Journal":
            return "in a journal"
        return genre_of(manifestation)

    def _venue_class(self, url: str) -> str | None:
        venue = self._look_up(url)
        mapping = self._class(_view(venue), crosswalk.classes(None)) if venue else None
        return mapping.target if mapping else None

    def _class(self, node: Json, candidates: list[Mapping]) -> Mapping | None:
        return next((each for each in candidates if not self._unmet(node, each)), None)

    def _note_doubt(self, mapping: Mapping, what: str) -> None:
        if mapping.confidence < 1:
            self._notes[f"confidence {mapping.confidence}: {what}"] += 1

    def _unmet(self, node: Json, mapping: Mapping) -> str | None:
        """The first test of its condition that fails, as `path=value`."""
        for path, allowed in mapping.condition.items():
            if path == "by.entity_type":
                value = self._kind_of(node.get("by", "")) or "unknown"
            else:
                value = _at(node, path) or ""
            if value not in allowed:
                return f"{path}={str(value)[:40]}"
        return None

    def _object(self, node: Json, name: str) -> Json:
        out: Json = {"class": name}
        used = set(_NOT_CONTENT)
        for mapping in crosswalk.fields(name):
            if (value := _at(node, mapping.path)) is None or self._unmet(node, mapping):
                continue
            used.add(mapping.path)
            if (converted := self._convert(value, mapping, node, name)) not in (None, []):
                out[mapping.target] = out[mapping.target] + converted if mapping.target in out else converted
                self._note_doubt(mapping, f"{mapping.path} as {name}.{mapping.target}")
        for path in _unused(node, used):
            self._notes[f"not held: {path} of {name}"] += 1
        return out

    def _convert(self, value: Any, mapping: Mapping, node: Json, name: str) -> Any:
        values = listed(value)
        kept: list[Any]
        match mapping.conversion:
            case "each":
                return [item for each in values if (item := self._item(each, mapping.path, name))]
            case "all":
                return values
            case "multilingual":
                return _multilingual(value if isinstance(value, dict) else {"none": value})
            case "sentence":
                return _multilingual({"en": ", ".join(values)})
            case "address":
                return {"address": value}
            case "other script":
                kept = [each for each in values if script_of(each) != script_of(node.get("name", ""))]
                converted: Any = _multilingual({"none": kept}, 2)
            case "names":
                kept = [called for each in values if (called := (self._look_up(each) or {}).get("name"))]
                converted = _multilingual({"none": "; ".join(kept)}) if kept else None
            case "date":  # TeslaRIS parses a year, a month or a day, and no time
                kept = [found[0] for each in values if (found := _DATE.match(each.strip()))][:1]
                converted = kept[0] if kept else None
            case "journal" | "proceedings":
                converted = self._venue(value, "Journal" if mapping.conversion == "journal" else "Conference")
                kept = listed(converted)
            case _:
                converted, kept = values[0], values[:1]
        if left := len(values) - len(kept):
            self._notes[f"not held: values of {mapping.path} that do not fit {name}.{mapping.target}"] += left
        return converted

    def _item(self, node: Json, path: str, within: str) -> Json | None:
        candidates = crosswalk.classes(within, path)
        if mapping := self._class(node, candidates):
            return self._object(node, mapping.target)
        self._notes[f"not held: {path} of {within} with {self._unmet(node, candidates[0])}"] += 1
        return None

    def _venue(self, url: str, wanted: str) -> str | None:
        if self._venue_class(url) != wanted:
            return None
        if wanted == "Journal":
            return url
        own = f"{url}{'-' if '#' in url else '#'}proceedings"
        venue = self._look_up(url) or {}
        title = _multilingual({"en": _proceedings_title(venue.get("name") or venue.get("acronym") or url)})
        self.proceedings[own] = {"class": "Proceedings", "localIdentifier": own, "title": title, "event": url}
        return own


def _proceedings_title(conference: str) -> str:
    """Sources often call a conference by the title of its proceedings."""
    return (
        conference
        if re.search(r"\bproceedings\b|^proc\.", conference, re.IGNORECASE)
        else f"Proceedings of {conference}"
    )


def _view(entity: Json, genre: Callable[[Json], str | None] = genre_of) -> Json:
    """The entity as the crosswalk's paths see it: identifiers by scheme, and one manifestation with its genre."""
    view = without_extensions(entity)
    view |= {f"extension {name}": True for name in entity if name not in view} | {"identifiers": {}}
    for each in pids_of(entity):
        view["identifiers"].setdefault(each.scheme[:40] if each.valid else "invalid", []).append(each.value)
    schemes, electronic = view["identifiers"].keys(), view["identifiers"].get("eissn", ())
    # Some sources call both ISSNs `issn`.
    if printed := [each for each in view["identifiers"].pop("issn", ()) if each not in electronic]:
        view["identifiers"]["issn"] = printed
    if entity["entity_type"] == "venue" and "isbn" not in schemes and schemes & {"issn", "eissn", "lissn"}:
        view["genre"] = "serial"
    if entity["entity_type"] == "product" and (manifestations := view.pop("manifestations", None)):
        best = max(manifestations, key=lambda each: _fitness(each, genre(each)))
        view["genre"] = genre(best)
        view |= {"further manifestations": True} if len(manifestations) > 1 else {}
        view["manifestation"] = {name: value for name, value in best.items() if name != "identifiers"}
    return view


def _fitness(manifestation: Json, genre: str | None) -> tuple[bool, bool, bool, bool, int]:
    biblio, is_dated = manifestation.get("biblio", {}), "publication" in manifestation.get("dates", {})
    return (
        genre in ("journal article", "conference paper"),
        genre == "in a journal",
        "in" in biblio,
        is_dated,
        len(biblio),
    )


def _at(node: Any, path: str) -> Any:
    for step in path.split("."):
        node = node.get(step) if isinstance(node, dict) else None
    return node


def _unused(node: Json, used: set[str], prefix: str = "") -> Iterator[str]:
    for name, value in node.items():
        path = prefix + name
        if path in used:
            continue
        if isinstance(value, dict) and (path == "identifiers" or any(each.startswith(f"{path}.") for each in used)):
            yield from _unused(value, used, f"{path}.")
        else:
            yield path[:60]


def _multilingual(texts: Json, first: int = 1) -> list[Json]:
    pairs = [(language, text) for language, words in texts.items() for text in listed(words)]
    return [
        {
            "languageTag": None if language == "none" else language.upper(),
            "content": without_markup(text),
            "priority": priority,
        }
        for priority, (language, text) in enumerate(pairs, first)
    ]
