"""Reading a bad line once, however often it comes. A few kilobytes of gzip hold millions of them."""

from collections import Counter
from collections.abc import Callable, Iterator

from harvester._model.records import Record, Rejected
from harvester._model.typed import TypedRecords
from harvester._read.entry_readers import EntryReader
from harvester._unpack.framing import Entry

#: Longer lines are too few in a megabyte to be worth comparing.
_SHORT_LINE = 64
_WORTH_A_TRIAL = 8  # repeats


def read_sparing_repeats(
    reader: EntryReader, entries: list[Entry], new_reader: Callable[[], EntryReader]
) -> Iterator[Record | TypedRecords]:
    """As `reader.entries`. `new_reader` makes one like it, for a trial."""
    bad = _repeated_bad_lines(entries, new_reader)
    yield from reader.entries([entry for entry in entries if entry.text not in bad] if bad else entries)
    if bad:
        reader.rejected += [bad[text]._replace(line=line) for line, text in entries if text in bad]
        reader.rejected.sort(key=lambda each: each.line)


def _repeated_bad_lines(entries: list[Entry], new_reader: Callable[[], EntryReader]) -> dict[bytes, Rejected]:
    """The reject of each that gives one and nothing else."""
    counts = Counter(text for _, text in entries if len(text) < _SHORT_LINE)
    bad = {}
    for text in (text for text, count in counts.items() if count > _WORTH_A_TRIAL):
        trial = new_reader()
        gives_more = list(trial.entries([Entry(1, text)])) or trial.other_kinds or trial.deferred or trial.needed
        if len(trial.rejected) == 1 and not gives_more:
            bad[text] = trial.rejected[0]
    return bad
