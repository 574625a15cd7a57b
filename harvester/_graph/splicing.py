"""A segment's records as JSON that refers to the graph's entities, made by Arrow without parsing any."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from harvester._graph.graph import Graph
from harvester._graph.targets import COLUMNS, UNKNOWN, targets_of
from harvester._model.kinds import RANK
from harvester._model.references import FIELD_NUMBERS
from harvester._store.holes import Holes, buffers_of, holes_in, texts_from
from harvester._store.segments import SegmentReader

#: From one hole of a list to the next: the hole, and `","`.
_LIST_STEP = 4
#: These are no object's key. Whether a record is final has been tried with the repeats that it had as it was read.
_ONLY_COMPARED = [FIELD_NUMBERS[name] for name in ("in", "hosting_data_source", "associated_with")]
_NOTHING = pa.scalar(b"", pa.large_binary())


class Spliced(NamedTuple):
    texts: pa.Array
    repeats: NDArray[np.bool_]  # the record names one entity in two places, which fusing may fold


def spliced(graph: Graph, segment: SegmentReader, kinds: NDArray[np.uint8], wanted: NDArray[np.bool_]) -> Spliced:
    """The `wanted` rows, as `rewrite` would leave them: a list names each entity once."""
    records, references = segment.table("records", ["text", "references"]), segment.table("references", COLUMNS)
    targets = targets_of(graph, references, segment)
    hashes = references["high"].to_numpy()
    if not wanted.all():
        is_kept = wanted[references["row"].to_numpy()]
        records, targets, hashes = records.filter(wanted), targets[is_kept], hashes[is_kept]
    texts = records["text"].combine_chunks().cast(pa.large_binary())
    holes = holes_in(texts)
    urls, identities = _urls(graph, targets, records["references"].combine_chunks().flatten())
    lists = np.cumsum(np.diff(holes.places, prepend=-_LIST_STEP - 1) != _LIST_STEP)
    dropped = _earliest(lists, identities) != np.arange(len(lists))
    at = np.flatnonzero(~dropped & _may_fold(holes, kinds[wanted]))
    groups = holes.rows[at] * len(FIELD_NUMBERS) + holes.fields[at]
    earliest = at[_earliest(groups, identities[at])]
    is_new = hashes[at] != hashes[earliest]
    folds = (earliest != at) & (is_new | ~np.isin(holes.fields[at], _ONLY_COMPARED))
    repeats = np.bincount(holes.rows[at[folds]], minlength=len(texts)) > 0
    return Spliced(_fill(texts, holes, urls, dropped), repeats)


def _urls(graph: Graph, targets: NDArray[np.int64], own: pa.Array) -> tuple[pa.Array, NDArray[np.int64]]:
    """The URL to write for each reference, and a number that equal URLs share."""
    is_unknown = targets == UNKNOWN
    urls = graph.entity_urls.take(pa.array(targets, mask=is_unknown))
    if not is_unknown.any():
        return urls.cast(pa.large_binary()), targets
    identities = targets.copy()
    identities[is_unknown] = len(graph) + own.filter(is_unknown).dictionary_encode().indices.to_numpy().astype(np.int64)
    return pc.coalesce(urls, own.cast(pa.large_string())).cast(pa.large_binary()), identities


def _may_fold(holes: Holes, kinds: NDArray[np.uint8]) -> NDArray[np.bool_]:
    """Co-authors share affiliations, which folds nothing unless the contributions are a grant's."""
    return np.asarray((holes.fields != FIELD_NUMBERS["declared_affiliations"]) | (kinds[holes.rows] == RANK["grant"]))


def _earliest(groups: NDArray[np.int64], identities: NDArray[np.int64]) -> NDArray[np.intp]:
    """For each item, the first of its group that is the same. Few are repeats, so those are looked for first."""
    keys, earliest = groups * (identities.max(initial=0) + 1) + identities, np.arange(len(groups))
    in_order = np.sort(keys)
    at = np.flatnonzero(np.isin(keys, in_order[1:][in_order[1:] == in_order[:-1]]))
    _, firsts, which = np.unique(keys[at], return_index=True, return_inverse=True)
    earliest[at] = at[firsts[which]]
    return earliest


def _fill(texts: pa.Array, holes: Holes, urls: pa.Array, dropped: NDArray[np.bool_]) -> pa.Array:
    """A hole that is `dropped` goes, with the comma before it."""
    if not len(urls):
        return texts
    offsets, data = buffers_of(texts)
    starts, ends = np.append(0, holes.places + 1), np.append(holes.places, len(data))
    starts[:-1][dropped] = holes.places[dropped]
    between = texts_from(np.stack([starts, ends], axis=1).ravel(), data).take(np.arange(0, 2 * len(starts), 2))
    fillings = pc.if_else(dropped, _NOTHING, urls) if dropped.any() else urls
    joined = pc.binary_join_element_wise(between, pa.concat_arrays([fillings, pa.array([_NOTHING])]), _NOTHING)
    growth = np.where(dropped, -_LIST_STEP, pc.binary_length(urls).to_numpy() - 1)
    grown_before = np.append(0, np.cumsum(growth))[np.searchsorted(holes.places, offsets)]
    return texts_from(offsets + grown_before, buffers_of(joined)[1])
