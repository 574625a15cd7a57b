"""The lists that must be aligned, in shares for the workers. What they decide is left in files beside the shares."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby, repeat
from operator import itemgetter
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from harvester._graph.jobs import Marks, Share
from harvester._link.alignment import Join, Mention, Pairing, Slot, Work, align_each
from harvester._runtime.files import staged

_NO_MARKS = frozenset[tuple[int, int]]()


def write_shares(batches: Iterable[pa.RecordBatch], marks: Marks, folder: Path) -> Iterator[Share]:
    """Each row is a work, a role, a record and the fields of a `Mention` up to its marks. They come in that order."""
    for number, own in enumerate(_of_whole_works(batches)):
        with pa.ipc.new_file(str(path := folder / f"{number}.arrow"), own[0].schema) as file:
            file.write_table(pa.Table.from_batches(own))
        yield Share(path, marks)


def _of_whole_works(batches: Iterable[pa.RecordBatch]) -> Iterator[list[pa.RecordBatch]]:
    held: list[pa.RecordBatch] = []
    for batch in batches:
        works = batch["work"].to_numpy()
        if last := int(np.searchsorted(works, works[-1])):
            yield [*held, batch[:last]]
            held = []
        held.append(batch[last:])
    if held:
        yield held


def align_share(share: Share) -> list[Slot]:
    """Gives what cannot be decided before all works are seen."""
    undecided: list[Slot] = []
    write_decisions(align_each(_works_in(share), undecided.append), share.mentions.with_suffix(".parquet"))
    return undecided


def _works_in(share: Share) -> Iterator[Work]:
    with pa.OSFile(str(share.mentions)) as file:
        table = pa.ipc.open_file(file).read_all()
    works, roles, records, *fields = (column.to_pylist() for column in table.columns)
    marks = map(share.marks.get, table["party"].to_pylist(), repeat(_NO_MARKS))
    rows = zip(works, roles, records, map(Mention._make, zip(*fields, marks, strict=True)), strict=True)
    for work, own in groupby(rows, itemgetter(0)):
        lists: dict[str, list[list[Mention]]] = defaultdict(list)
        for (role, _), listed in groupby(own, itemgetter(1, 2)):
            lists[role].append(list(map(itemgetter(3), listed)))
        yield Work(work, lists)


def write_decisions(decisions: Iterable[Join | Pairing], path: Path) -> None:
    numbers = array("I")
    for decision in decisions:
        numbers.extend((isinstance(decision, Join), *decision))
    columns = np.frombuffer(numbers, np.uint32).reshape(-1, 4).T
    with staged(path, durable=False) as draft:
        pq.write_table(pa.table(list(columns), ["is_join", "work", "cluster", "other"]), draft, compression="none")
