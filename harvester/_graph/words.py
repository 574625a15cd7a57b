"""Finding entities by the words of their titles or names: every record's, run together in one file that is scanned."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from harvester._graph import index
from harvester._runtime.folding import words_in
from harvester._store.holes import buffers_of

#: What `words_in` does to ASCII without markup, as a table of bytes. It leaves the rest of UTF-8 alone.
_AS_WORDS = np.array([n if n > 127 else ord(chr(n).lower() if chr(n).isalnum() else " ") for n in range(256)], np.uint8)
_SPACE, _NOTHING = (pa.scalar(each, pa.large_string()) for each in (" ", ""))


class WordWriter:
    def __init__(self, folder: Path) -> None:
        self._folder, self._size = folder, 0
        (folder / "words").touch()
        index.append(folder, "word_offsets", np.zeros(1))

    def add(self, labels: pa.Array) -> None:
        """Of the next segment's records. Each gets a space before and after every word."""
        labels = labels.cast(pa.large_string())
        is_marked = pc.or_(pc.match_substring(labels, "<"), pc.match_substring(labels, "&"))
        is_hard = pc.or_(is_marked, pc.invert(pc.string_is_ascii(labels)))
        folded = [" ".join(words_in(label)) for label in labels.filter(is_hard).to_pylist()]
        labels = pc.replace_with_mask(labels, is_hard, pa.array(folded, pa.large_string()))
        offsets, data = buffers_of(pc.binary_join_element_wise(_SPACE, labels, _SPACE, _NOTHING))
        index.append(self._folder, "words", _AS_WORDS[data])
        index.append(self._folder, "word_offsets", offsets[1:] + self._size)
        self._size += len(data)


class Words:
    def __init__(self, folder: Path) -> None:
        offsets, data = (index.mapped(folder, name) for name in ("word_offsets", "words"))
        self._texts = pa.Array.from_buffers(
            pa.large_binary(), len(offsets) - 1, [None, *map(pa.py_buffer, (offsets, data))]
        )

    def records_with(
        self, words: Sequence[str], among: NDArray[np.uint32] | None = None, *, whole: bool = True
    ) -> NDArray[np.int64]:
        """Those that have all of them, as `whole` words or not. The longest goes first, as it is likely the rarest."""
        found = None if among is None else among.astype(np.int64)
        for word in sorted(words, key=len, reverse=True):
            texts = self._texts if found is None else self._texts.take(found)
            sought = f" {word} " if whole else word
            has_it = pc.match_substring_regex(texts, "".join(f"\\x{byte:02x}" for byte in sought.encode()))
            at = pc.indices_nonzero(has_it).to_numpy().astype(np.int64)
            found = at if found is None else found[at]
        return np.empty(0, np.int64) if found is None else found
