"""RDF in the SKG-IF ontology's terms, made from the vocabulary table. docs/formats.md lists our corrections."""

import re
from collections import Counter
from functools import cache

import xxhash

from harvester._export.documents import concatenate
from harvester._graph.graph import Graph
from harvester._graph.pieces import Format
from harvester._graph.scan import Chunk
from harvester._identifiers.local import is_url, local_url
from harvester._model.ontology import CLASSES, HARVESTED_FROM, PREFIXES, SAME_AS, TERMS, iri
from harvester._model.records import Json
from harvester._model.vocabulary import ENTITIES, HEAD, IDENTIFIER, Field, Shape, Struct

_ESCAPES = {code: f"\\u{code:04X}" for code in (*range(32), *range(0x7F, 0xA0), 0x2028, 0x2029)}
_ESCAPES |= {ord(raw): "\\" + letter for raw, letter in zip('"\\\n\r\t', '"\\nrt', strict=True)}
_NEEDS_ESCAPE = re.compile('[\x00-\x1f"\\\\\x7f-\x9f\u2028\u2029]')
_LANGUAGE = re.compile(r"[a-zA-Z]{1,8}(?:-[a-zA-Z0-9]{1,8})*")
_MONTH, _DAY = "-(?:0[1-9]|1[0-2])", "-(?:0[1-9]|[12][0-9]|3[01])"
_TIME = r"T(?:[01][0-9]|2[0-3])(?::[0-5][0-9]){2}(?:\.[0-9]+)?(?:Z|[+-][01][0-9]:[0-5][0-9])?"
_DATE = re.compile(rf"(?P<gYear>[0-9]{{4}})(?:(?P<gYearMonth>{_MONTH})(?:(?P<date>{_DAY})(?P<dateTime>{_TIME})?)?)?")
_LIBRARY_CLASS = re.compile(r"[A-Z]{1,3}[0-9.]*(?:-[A-Z]{0,3}[0-9.]+)?")
_TYPE = f"<{iri('rdf:type')}>"


@cache
def _term(compact: str) -> str:
    return _TYPE if compact == "@type" else f"<{iri(compact)}>"


def _literal(text: str, datatype: str | None = None) -> str:
    quoted = f'"{text.translate(_ESCAPES) if _NEEDS_ESCAPE.search(text) else text}"'
    return f"{quoted}^^<{PREFIXES['xsd']}{datatype}>" if datatype else quoted


def _link(text: str) -> str:
    return f"<{local_url(text, '')}>" if is_url(text) else _literal(text)


class _Describer:
    """The statements about one entity. Its blank nodes are named after its URL, so that no two runs differ."""

    def __init__(self, entity: Json, notes: Counter[str]) -> None:
        url = entity["local_identifier"]
        self._notes, self._stem, self._blanks = notes, xxhash.xxh3_128_hexdigest(url.encode())[:24], 0
        self.lines = [f"<{url}> {_TYPE} {_term(CLASSES[entity['entity_type']])} .\n"]
        self.lines += [f"<{url}> <{SAME_AS}> <{other}> .\n" for other in entity.get("same_as", ())]
        self.lines += [f"<{url}> <{HARVESTED_FROM}> {_literal(name)} .\n" for name in entity["harvested_from"]]
        fields = {name: value for name, value in entity.items() if name not in HEAD}
        self._describe(f"<{url}>", fields, ENTITIES[entity["entity_type"]])

    def _describe(self, subject: str, node: Json, struct: Struct) -> None:
        for name, value in node.items():
            field = struct.by_name.get(name)
            if field is None:
                self._notes["values of extension fields, which have no RDF term, left out"] += 1
            elif field.struct and field.rdf == "@nest":
                self._describe(subject, value, field.struct)
            elif field.shape in (Shape.TEXTS, Shape.LABELS):
                self._say(subject, field, self._texts(value))
            elif field.rdf != "@id":
                self._say(subject, field, [self._object(each, field) for each in (value if field.many else [value])])

    def _say(self, subject: str, field: Field, objects: list[str]) -> None:
        predicate = _term(field.rdf)
        if predicate == _TYPE:  # a class cannot be a literal
            predicates = (_term("dcterms:type") if each[0] == '"' else _TYPE for each in objects)
            self.lines += [f"{subject} {p} {each} .\n" for p, each in zip(predicates, objects, strict=True)]
        else:
            self.lines += [f"{subject} {predicate} {each} .\n" for each in objects]

    def _texts(self, texts: Json) -> list[str]:
        found = []
        for language, words in texts.items():
            tag = language.replace("_", "-").lower()
            if not _LANGUAGE.fullmatch(tag):
                self._notes["language tags that RDF does not allow, left off"] += 1
            suffix = f"@{tag}" if tag != "none" and _LANGUAGE.fullmatch(tag) else ""
            found += [_literal(each) + suffix for each in ([words] if isinstance(words, str) else words)]
        return found

    def _object(self, value: object, field: Field) -> str:
        if isinstance(value, dict):
            return self._node(value, field.struct or IDENTIFIER)
        if not isinstance(value, str):
            whole = field.shape is Shape.INTEGER and isinstance(value, int)
            datatype = ("positiveInteger" if str(value)[0] not in "-0" else "integer") if whole else "float"
            return _literal(str(value), datatype)
        match field.shape:
            case Shape.REFERENCE:
                return f"<{value}>"
            case Shape.TERM if value in TERMS[field.name]:
                return _term(TERMS[field.name][value])
            case Shape.TERM if field.name == "disciplines" and _LIBRARY_CLASS.fullmatch(value):
                return f"<{PREFIXES['lcc']}{value}>"
            case Shape.TERM | Shape.LINK:
                return _link(value)
            case Shape.DATE if date := _DATE.fullmatch(value):
                return _literal(value, date.lastgroup)
        return _literal(value)

    def _node(self, node: Json, struct: Struct) -> str:
        own = next((node[field.name] for field in struct.fields if field.rdf == "@id" and field.name in node), "")
        self._blanks += 1
        subject = _link(own) if is_url(own) else f"_:b{self._stem}n{self._blanks}"
        if own and not is_url(own):
            self.lines.append(f"{subject} {_term('skos:notation')} {_literal(own)} .\n")
        self._describe(subject, node, struct)
        return subject


def _statements(chunk: Chunk, _graph: Graph, notes: Counter[str]) -> dict[str, bytes]:
    lines = [line for entity in chunk.entities() for line in dict.fromkeys(_Describer(entity, notes).lines)]
    return {"statements": "".join(lines).encode()}


NQUADS = Format(_statements, concatenate)
