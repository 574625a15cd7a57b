"""The id of a record that could not be read. Its text may be cut short, or no JSON at all."""

import re

import orjson

#: In order of preference: SKG-IF's, then those of the services.
_KEYS = (b'"local_identifier"', b'"local identifier"', b'"@id"', b'"DOI"', b'"id"', b'"doi"')
_STRING = rb'"(?:[^"\\]++|\\.)*+"'
_TOKEN = re.compile(rb"([{\[])|([}\]])|(%b)(?:\s*:\s*(%b|-?\d++(?=\s*[,}])))?" % (_STRING, _STRING))
_SEARCHED, _LONGEST = 1 << 20, 2000
_IN_GRAPH = 3  # the depth of a record's keys in `{"@graph": [{…}]}`


def id_in(text: bytes) -> str | None:
    """As it was sent. Never that of an entity which is embedded in the record, nor one of a document's several."""
    if not any(key in text for key in _KEYS):
        return None
    own, in_graph, depth, outer_key = dict[bytes, bytes](), list[bytes](), 0, b""
    for token in _TOKEN.finditer(text, 0, _SEARCHED):
        opens, closes, key, value = token.groups()
        depth += bool(opens) - bool(closes)
        if depth == 1 and key:
            outer_key = key
            if key in _KEYS and value:
                own.setdefault(key, value)
                if key == _KEYS[0]:
                    break
        elif depth == _IN_GRAPH and outer_key == b'"@graph"' and key == _KEYS[0] and value:
            in_graph.append(value)
    found = next((own[key] for key in _KEYS if key in own), in_graph[0] if len(in_graph) == 1 else None)
    return (_decoded(found).strip()[:_LONGEST] or None) if found else None


def _decoded(value: bytes) -> str:
    try:
        return str(orjson.loads(value)) if value.startswith(b'"') else value.decode()
    except orjson.JSONDecodeError:
        return value[1:-1].decode(errors="replace")
