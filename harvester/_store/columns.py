"""Records as the three tables of a segment. docs/architecture.md lists their columns."""

from collections import defaultdict
from itertools import chain
from operator import itemgetter
from typing import NamedTuple

import msgspec
import numpy as np
import orjson
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from xxhash import xxh3_64_intdigest

from harvester._identifiers.keys import keys_of, label_of
from harvester._identifiers.pids import DOI_RESOLVER, PID_URL, RENAMED_DOIS, USUAL_DOI_URL, pid_in_url
from harvester._identifiers.typed_keys import typed_labels, typed_other_names
from harvester._model.kinds import RANK, Kind
from harvester._model.labels import other_names
from harvester._model.publication import UNDATED, date_key, published
from harvester._model.records import Json, Key, Record, Role
from harvester._model.typed import Origin, TypedRecords
from harvester._store.hashing import hashes, hashes_in
from harvester._store.holes import Holes, ReferenceCollector, holes_in, texts_from

#: Enough records to share the cost of each step, and few enough to stay in the processor's cache.
_CHUNK = 64


class Tables(NamedTuple):
    records: pa.Table
    keys: pa.Table
    references: pa.Table


class TableBuilder:
    """It uses up the records that it is given."""

    def __init__(self) -> None:
        self._waiting: list[Json] = []
        self._references = ReferenceCollector()
        self._text, self._origins = bytearray(), list[bytes]()  # each of orjson's results holds kilobytes to spare
        self._encode = msgspec.json.Encoder().encode
        self._kinds, self._forms, self._final, self._key_counts = list[int](), list[int](), list[bool](), list[int]()
        self._lengths: list[int] = []
        self._digests: list[int] = []
        self._labels: list[str] = []
        self._other_names: list[str] = []
        self._published: list[int] = []
        self._keys: list[Key] = []

    @property
    def rows(self) -> int:
        return len(self._labels)

    @property
    def size(self) -> int:
        return len(self._text)

    def add(self, record: Record, file: int, final: Json | None) -> None:
        """`final` is its data in the order of output, if fusing it alone would change nothing else."""
        keys = keys_of(record)
        self._keys += keys
        self._labels.append(label := label_of(record.data))
        self._other_names.append(" ".join(other_names(record.data, label)))
        self._published.append(published(record.data))
        self._kinds.append(RANK[record.kind])
        self._forms.append(record.form)
        self._final.append(final is not None)
        self._key_counts.append(len(keys))
        as_sent = sorted(set(record.as_sent)) if record.as_sent else record.as_sent
        self._origins.append(
            self._encode(Origin(record.form, record.line, record.sent, record.scope, record.hints, file, as_sent))
        )
        self._waiting.append(final or record.data)
        if len(self._waiting) == _CHUNK:
            self._serialise()

    def add_typed(self, records: TypedRecords, file: int, final: NDArray[np.bool_]) -> None:
        self._serialise()
        keys = records.keys
        self._keys += chain.from_iterable(keys)
        self._key_counts += map(len, keys)
        self._labels += (labels := typed_labels(records))
        self._other_names += typed_other_names(records, labels)
        self._published += _published(records)
        self._kinds += [RANK[records.kind]] * len(keys)
        self._final += final.tolist()
        for origin in records.origins:
            origin.file = file
            if origin.as_sent:
                origin.as_sent = sorted(set(origin.as_sent))
            self._forms.append(origin.form)
        self._origins += map(self._encode, records.origins)
        self._references.take_out_typed(records)
        self._add_texts(list(map(self._encode, records.nodes)))

    def _serialise(self) -> None:
        by_kind: dict[Kind, list[Json]] = defaultdict(list)
        for node in self._waiting:
            by_kind[node["entity_type"]].append(node)
        for kind, nodes in by_kind.items():
            self._references.take_out(nodes, kind)
        self._add_texts(list(map(orjson.dumps, self._waiting)))
        self._waiting = []

    def _add_texts(self, texts: list[bytes]) -> None:
        self._text += b"".join(texts)
        self._lengths += map(len, texts)
        self._digests += map(xxh3_64_intdigest, texts)

    def tables(self) -> Tables:
        self._serialise()
        kinds, forms, final, key_counts = np.array([self._kinds, self._forms, self._final, self._key_counts], np.uint32)
        lengths = np.array(self._lengths, np.int64)
        texts = texts_from(_offsets(lengths), self._text)
        holes = holes_in(texts)
        urls, roles = self._references.in_order(holes, kinds.astype(np.uint8))
        lists = pa.ListArray.from_arrays(_offsets(np.bincount(holes.rows, minlength=self.rows)).astype(np.int32), urls)
        records = pa.table({"text": texts, "references": lists, "origin": pa.array(self._origins, pa.binary())})
        of_rows = {
            "label": pa.array(self._labels, pa.string()),
            "other_names": pa.array(self._other_names, pa.string()),
            "size": (lengths + np.bincount(holes.rows, pc.binary_length(urls).to_numpy() - 1, self.rows)).astype(
                np.uint32
            ),
            "published": np.array(self._published, np.uint32),
            "final": final.astype(np.bool_),
            "digest": np.array(self._digests, np.uint64),
        }
        return Tables(records, self._key_table(kinds, forms, key_counts, of_rows), _reference_table(holes, urls, roles))

    def _key_table(
        self,
        kinds: NDArray[np.uint32],
        forms: NDArray[np.uint32],
        counts: NDArray[np.uint32],
        of_rows: dict[str, object],
    ) -> pa.Table:
        """One row for each key. The row of a record's URL, its first, also has the columns `of_rows`."""
        names = list(map(itemgetter(1), self._keys))
        high, low = hashes(names)
        rows = np.repeat(np.arange(len(counts), dtype=np.uint32), counts)
        roles = np.frombuffer(bytes(map(itemgetter(0), self._keys)), np.uint8)
        at_url = pa.array(rows, mask=roles != Role.URL)
        columns = {
            "row": rows,
            "kind": kinds.astype(np.uint8)[rows],
            "form": forms.astype(np.uint8)[rows],
            "role": roles,
            "name": pa.array(names, pa.string()),
            "high": high,
            "low": low,
        }
        return pa.table(columns | {name: pa.array(values).take(at_url) for name, values in of_rows.items()})


def _published(records: TypedRecords) -> list[int]:
    if records.kind == "grant":
        return [published(records.data(row)) for row in range(len(records.nodes))]
    keys = np.full(len(records.nodes), UNDATED)
    for column in (each for each in records.columns if each.field.name == "publication"):
        np.minimum.at(keys, column.item_rows, list(map(date_key, column.items)))
    return list(keys.tolist())


def _reference_table(holes: Holes, urls: pa.Array, roles: pa.Array) -> pa.Table:
    """Each distinct URL is hashed once."""
    encoded = urls.dictionary_encode()
    distinct, which = encoded.dictionary, encoded.indices.to_numpy()
    high, low = hashes_in(distinct)
    pid_high, pid_low = _pid_hashes(distinct)
    has_fragment = pc.match_substring(distinct, "#").to_numpy(zero_copy_only=False)
    of_urls = {"high": high, "low": low, "pid_high": pid_high, "pid_low": pid_low, "has_fragment": has_fragment}
    own = {"row": holes.rows.astype(np.uint32), "field": holes.fields, "role": roles}
    return pa.table(own | {name: values[which] for name, values in of_urls.items()})


def _pid_hashes(urls: pa.Array) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
    """Of the PID that each URL stands for; 0 where it stands for none."""
    high, low = np.zeros((2, len(urls)), np.uint64)
    likely = np.flatnonzero(pc.match_substring_regex(urls, f"^{PID_URL}", ignore_case=True))
    is_usual = _are_usual_dois(urls.take(likely))
    usual, others = likely[is_usual], likely[~is_usual]
    names = pc.binary_replace_slice(pc.ascii_lower(urls.take(usual)), 0, len(DOI_RESOLVER), "doi:")
    high[usual], low[usual] = hashes_in(names)
    pids = zip(others, map(pid_in_url, urls.take(others).to_pylist()), strict=True)
    named = {at: pid.name for at, pid in pids if pid}
    high[list(named)], low[list(named)] = hashes(named.values())
    return high, low


def _are_usual_dois(urls: pa.Array) -> NDArray[np.bool_]:
    """Most references of a work are its citations by DOI, which need no more than their prefix changed."""
    found = pc.match_substring_regex(urls, USUAL_DOI_URL)
    for prefix in RENAMED_DOIS:
        found = pc.and_not(found, pc.starts_with(urls, DOI_RESOLVER + prefix.partition("/")[0]))
    return np.asarray(found)


def _offsets(lengths: NDArray[np.int64]) -> NDArray[np.int64]:
    return np.concatenate([np.zeros(1, np.int64), np.cumsum(lengths, dtype=np.int64)])
