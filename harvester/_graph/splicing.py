"""A segment's records as JSON that refers to the graph's entities, made by Arrow without parsing any."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from harvester._graph.graph import Graph
from harvester._graph.index import places_between
from harvester._graph.targets import UNKNOWN, kept_targets
from harvester._model.kinds import RANK
from harvester._model.references import FIELD_NUMBERS
from harvester._store.holes import buffers_of, holes_in, texts_from
from harvester._store.segments import SegmentReader

#: From one hole of a list to the next: the hole, and `","`.
_LIST_STEP = 4
#: These are no object's key. Whether a record is final has been tried with the repeats that it had as it was read.
_ONLY_COMPARED = [FIELD_NUMBERS[name] for name in ("in", "hosting_data_source", "associated_with")]
_SCATTER = 0x61C8864680B583EB  # odd, so that no two numbers have the same multiple


class Splicer:
    """Of the `wanted` rows, which are numbered anew. They come as `rewrite` leaves them: no list has a URL twice."""

    def __init__(self, graph: Graph, at: int, segment: SegmentReader, wanted: NDArray[np.bool_]) -> None:
        references = segment.table("references", ["row", "high"])
        is_wanted = wanted[references["row"].to_numpy()]
        targets = kept_targets(graph, at, segment)[is_wanted]
        is_unknown = targets == UNKNOWN
        records = segment.table("records", ["text", "references"] if is_unknown.any() else ["text"])
        if not wanted.all():
            records = records.filter(wanted)
        self._texts = records["text"].chunk(0).cast(pa.large_binary())
        self._holes = holes_in(self._texts)
        #: The URLs of the known targets, then those that stay as they are; and each hole's place among them all.
        self._urls = [graph.entity_urls.take(targets[~is_unknown])]
        if is_unknown.any():
            self._urls.append(records["references"].chunk(0).flatten().filter(is_unknown))
        self._url_places = np.where(is_unknown, len(self._urls[0]) + np.cumsum(is_unknown), np.cumsum(~is_unknown)) - 1
        #: Numbers that equal URLs share: as they were read, and as they are written.
        self._read = references["high"].to_numpy()[is_wanted].view(np.int64)
        self._written = np.where(is_unknown, self._read, targets)
        lists = np.cumsum(np.diff(self._holes.places, prepend=-_LIST_STEP - 1) != _LIST_STEP)
        self._is_kept = _earliest(lists, self._written) == np.arange(len(lists))

    def repeats(self, kinds: NDArray[np.uint8]) -> NDArray[np.bool_]:
        """Whether each row names one entity in two places, which fusing may fold. `kinds` has the rows'."""
        _, rows, fields = self._holes
        # Co-authors share affiliations, which folds nothing unless the contributions are a grant's.
        is_shared = (fields == FIELD_NUMBERS["declared_affiliations"]) & (kinds[rows] != RANK["grant"])
        at = np.flatnonzero(self._is_kept & ~is_shared)
        earliest = at[_earliest(rows[at] * len(FIELD_NUMBERS) + fields[at], self._written[at])]
        at, earliest = at[earliest != at], earliest[earliest != at]
        is_tried = np.isin(fields[at], _ONLY_COMPARED) & (self._read[at] == self._read[earliest])
        return np.bincount(rows[at[~is_tried]], minlength=len(kinds)) > 0

    def texts(self, order: NDArray[np.intp], endings: list[bytes], ending_of: NDArray[np.intp]) -> pa.Array:
        """The rows in `order`, each with one of the `endings` in place of its closing brace.

        The texts are cut at each hole and closing brace, and one `take` puts the stretches and fillings together.
        """
        offsets, data = buffers_of(self._texts)
        hole_ends = np.searchsorted(self._holes.places, offsets[1:])
        cuts = np.insert(self._holes.places, hole_ends, offsets[1:] - 1)
        stretches = texts_from(np.append(0, np.stack([cuts, cuts + 1], axis=1)), data)  # each before what is cut out
        parts = [stretches, pa.array(endings), *self._urls]
        fillings = len(stretches) + np.insert(len(endings) + self._url_places, hole_ends, ending_of)
        row_ends = hole_ends + np.arange(1, len(hole_ends) + 1)
        at = places_between(np.append(0, row_ends)[order], row_ends[order])
        at = at[np.insert(self._is_kept, hole_ends, True)[at]]  # the stretch before a hole that goes is its comma
        pool = pa.concat_arrays([part.cast(pa.large_binary()) for part in parts])
        piece_offsets, joined = buffers_of(pool.take(np.stack([2 * at, fillings[at]], axis=1).ravel()))
        last_pairs = np.flatnonzero(fillings[at] < len(stretches) + len(endings))
        return texts_from(np.append(0, piece_offsets[2 * last_pairs + 2]), joined)


def _earliest(groups: NDArray[np.int64], identities: NDArray[np.int64]) -> NDArray[np.intp]:
    """For each item, the first of its group that is the same. Few are repeats, so those are looked for first."""
    keys, earliest = groups * _SCATTER + identities, np.arange(len(groups))
    in_order = np.sort(keys)
    if len(at := np.flatnonzero(np.isin(keys, in_order[1:][in_order[1:] == in_order[:-1]]))):
        at = at[np.lexsort((identities[at], groups[at]))]
        is_first = np.append(True, (np.diff(groups[at]) != 0) | (np.diff(identities[at]) != 0))
        earliest[at] = at[is_first][np.cumsum(is_first) - 1]
    return earliest
