"""What a document's `@context` means for reading it."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

from harvester._errors import RecordError
from harvester._identifiers.local import as_base, is_url, local_url
from harvester._model.ontology import CLASSES, OWN_TERMS, PREFIXES, TERMS, iri
from harvester._model.records import Json
from harvester._model.vocabulary import ENTITIES, IDENTIFIER, Shape, all_fields
from harvester._read.extensions import KNOWN_ACRONYMS, acronym_of, acronyms_among, published_acronym
from harvester._read.settings import Outage, ReadSettings

_OFFICIAL = re.compile(
    r"https?://(?:w3id\.org/skg-if/context|skg-if\.github\.io/context/ver)/(?:[\w.]+/)?skg-if(?:-api)?\.json(?:ld)?"
)
_MAX_REMOTE = 8

FIELDS = list(dict.fromkeys(each for struct in (IDENTIFIER, *ENTITIES.values()) for each in all_fields(struct)))
_PROPERTIES = {iri(each.rdf) for each in FIELDS} | {OWN_TERMS["same_as"]}
_MEANINGS = {
    *((each.name, iri(each.rdf)) for each in FIELDS),
    *((older, iri(each.rdf)) for each in FIELDS for older in each.older),
    *((word, iri(target)) for words in TERMS.values() for word, target in words.items()),
    *((kind, iri(target)) for kind, target in CLASSES.items()),
    *OWN_TERMS.items(),
    ("local_identifier", "@id"),
    ("entity_type", "@type"),
    ("none", "@none"),
}
_TARGETS = {target for _, target in _MEANINGS} - {OWN_TERMS["harvested_from"], "@nest"} | {"@graph"}
_CORE_TERMS = {term for term, _ in _MEANINGS}
_LANGUAGE_MAPS = {each.name for each in FIELDS if each.shape in (Shape.TEXTS, Shape.LABELS)}
_PREFIXED = re.compile(r"(?!urn:)([A-Za-z][\w.-]*):(?!//)")


class ContextNeededError(Exception):
    """Reading can go on once this URL is in `ReadSettings.contexts`."""


@dataclass
class Context:
    base: str
    terms: Json = field(default_factory=dict)  # the document's own definitions
    prefixes: dict[str, str] = field(default_factory=dict)
    renames: bool = False  # whether it calls something of SKG-IF's by another name
    renamed: frozenset[str] = frozenset()  # those other names
    unavailable: str = ""  # why a remote context could not be used
    outage: str = ""  # why a remote context cannot be had for now
    extensions: set[str] = field(default_factory=lambda: set(KNOWN_ACRONYMS))  # their acronyms

    def is_extension(self, term: str) -> bool:
        return term not in _CORE_TERMS and acronym_of(term) in self.extensions

    def has_undefined_terms(self, value: Any) -> bool:
        """Whether a context that is missing could give a key, or an id's prefix, a meaning that we would act on."""
        if isinstance(value, list):
            return any(map(self.has_undefined_terms, value))
        if not isinstance(value, dict):
            return False
        return any(self._is_undefined(key, item) for key, item in value.items() if item is not None)

    def _is_undefined(self, key: str, value: Any) -> bool:
        term = key.replace(" ", "_")
        if term in _LANGUAGE_MAPS or term == "@context" or self.is_extension(term):
            return False
        if term in ("local_identifier", "@id") and isinstance(value, str) and (prefixed := _PREFIXED.match(value)):
            return prefixed[1] not in self.prefixes
        is_defined = term in _CORE_TERMS or key in self.terms or key.startswith("@") or "://" in key
        return not is_defined or self.has_undefined_terms(value)

    def url(self, identifier: str) -> str:
        return local_url(iri(identifier, self.prefixes) if self.prefixes else identifier, self.base)

    def needs_expanding(self, node: Json) -> bool:
        """Whether the node must go through a JSON-LD processor to be understood."""
        if self.renames:
            return True
        if ":" not in "".join(node) and "@type" not in node:
            return False
        declared = node.get("@type", [])
        words = [*node, *(declared if isinstance(declared, list) else [declared])]
        prefixes = PREFIXES | self.prefixes
        return any(isinstance(word, str) and ":" in word and iri(word, prefixes) in _TARGETS for word in words)


def context_of(declared: Any, settings: ReadSettings, outer: Context | None = None) -> Context:
    context = Context(as_base(settings.base))
    if outer:
        context = replace(outer, terms=dict(outer.terms), extensions=set(outer.extensions))
    _include(context, declared, settings, [])
    targets = {term: _target(definition) for term, definition in context.terms.items()}
    context.prefixes = {term: target for term, target in targets.items() if is_url(target) and target[-1] in "/#:=_"}
    prefixes = PREFIXES | context.prefixes
    meanings = {(term, iri(target, prefixes)) for term, target in targets.items()} - _MEANINGS
    borrowing = {term for term, target in meanings if target in _TARGETS}
    context.extensions |= acronyms_among(targets.keys() - borrowing - _CORE_TERMS, borrowing)
    context.renamed = frozenset(term for term in borrowing if not context.is_extension(term))
    context.renames = "@vocab" in targets or bool(context.renamed)
    return context


def _target(definition: Any) -> str:
    target = definition.get("@id") if isinstance(definition, dict) else definition
    return target if isinstance(target, str) else ""


def _include(context: Context, declared: Any, settings: ReadSettings, fetched: list[str]) -> None:
    for item in declared if isinstance(declared, list) else [declared]:
        if isinstance(item, dict):
            _include(context, item.get("@import"), settings, fetched)
            # Older documents define the term "", which JSON-LD does not allow.
            context.terms |= {term: item[term] for term in item if term not in ("", "@base", "@import")}
            if isinstance(base := item.get("@base"), str) and base.strip():
                context.base = as_base(local_url(base, context.base))
        elif isinstance(item, str) and (acronym := published_acronym(item)):
            context.extensions.add(acronym)
        elif isinstance(item, str) and not _OFFICIAL.fullmatch(item) and item not in fetched:
            if len(fetched) == _MAX_REMOTE:
                raise RecordError(f"it names more than {_MAX_REMOTE} remote contexts")
            if item not in settings.contexts:
                raise ContextNeededError(item)
            fetched.append(item)
            if isinstance(remote := settings.contexts[item], str):
                context.unavailable = remote
            elif isinstance(remote, Outage):
                context.outage = remote.reason
            else:
                _include(context, remote, settings, fetched)
