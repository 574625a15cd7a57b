"""What a reader gave, as a segment holds it."""

import orjson

from harvester._fuse import final
from harvester._model.references import references_in
from harvester._store.segments import SegmentReader
from harvester._store.writer import SegmentWriter


def stored(records, folder):
    """Each record with its keys and its label, in an order of their own. What is marked final must be so."""
    writer = SegmentWriter(final)
    writer.add_file("file", records)
    segment = SegmentReader(folder, writer.write(folder, "segment"))
    rows = [(record, []) for record in segment.records(range(writer.rows))]
    for key in segment.table("keys", ["row", "role", "name", "label"]).to_pylist():
        rows[key.pop("row")][1].append(key)
    for (record, _), is_final in zip(rows, segment.facts().final, strict=True):
        assert not is_final or final.final_form(record.data) or _repeats_a_reference(record.data)
    found = [(record, {tuple(key.values()) for key in keys}) for record, keys in rows]
    return sorted(found, key=lambda row: (row[0].line, orjson.dumps(row[0].data, option=orjson.OPT_SORT_KEYS)))


def _repeats_a_reference(data):
    references = [(field.name, url) for field, url in references_in(data)]
    return len(set(references)) < len(references)
