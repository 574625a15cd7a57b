"""Finding entities by the words of their titles or names: every record's, run together in one file that is scanned."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from harvester._graph import index
from harvester._runtime.folding import words_in, words_that_find
from harvester._store.holes import buffers_of, texts_from

_SPACE, _NOTHING = (pa.scalar(each, pa.large_string()) for each in (" ", ""))
#: ASCII, the commoner Latin letters, and dashes and quotation marks.
_COMMON_CHARACTERS = (*range(0x180), *range(0x2010, 0x2020))
_UNCOMMON = 0


class WordWriter:
    def __init__(self, folder: Path) -> None:
        self._folder, self._size = folder, 0
        (folder / "words").touch()
        index.append(folder, "word_offsets", np.zeros(1))

    def add(self, words: pa.Array) -> None:
        """Of the next records, from `as_words`."""
        offsets, data = buffers_of(words)
        index.append(self._folder, "words", data)
        index.append(self._folder, "word_offsets", offsets[1:] + self._size)
        self._size += len(data)


def as_words(labels: pa.Array) -> pa.Array:
    """Each word between spaces. Only labels with markup or an uncommon character are folded one by one."""
    labels = labels.cast(pa.large_string())
    characters = np.frombuffer(str(buffers_of(labels)[1].data, "utf-8").encode("utf-32-le"), "<u4")
    letters = _letters().take(characters, mode="clip")
    offsets = np.append(0, np.cumsum(pc.utf8_length(labels).to_numpy()))
    is_hard = np.diff(np.searchsorted(np.flatnonzero(letters == _UNCOMMON), offsets)) > 0
    folded = [" ".join(words_that_find(label)) for label in labels.filter(is_hard).to_pylist()]
    easy = texts_from(offsets, letters).view(pa.large_string())
    words = pc.replace_with_mask(easy, pa.array(is_hard), pa.array(folded, pa.large_string()))
    return pc.binary_join_element_wise(_SPACE, words, _SPACE, _NOTHING)


@cache
def _letters() -> NDArray[np.uint8]:
    """By code point: the ASCII letter, digit or space that `words_in` makes of a character, if that is all."""
    letters = np.full(max(_COMMON_CHARACTERS) + 2, _UNCOMMON, np.uint8)
    for point in _COMMON_CHARACTERS:
        made = " ".join(words_in(f"a{chr(point)}a"))[1:-1]
        if len(made) == 1 and made.isascii() and chr(point) not in "<&":
            letters[point] = ord(made)
    return letters


class Words:
    def __init__(self, folder: Path) -> None:
        offsets, data = (index.mapped(folder, name) for name in ("word_offsets", "words"))
        self.texts = pa.Array.from_buffers(
            pa.large_binary(), len(offsets) - 1, [None, *map(pa.py_buffer, (offsets, data))]
        )

    def records_with(
        self, words: Sequence[str], among: NDArray[np.uint32] | None = None, *, whole: bool = True
    ) -> NDArray[np.int64]:
        """Those that have all of them, as `whole` words or not. The longest goes first, as it is likely the rarest."""
        found = None if among is None else among.astype(np.int64)
        for word in sorted(words, key=len, reverse=True):
            texts = self.texts if found is None else self.texts.take(found)
            sought = f" {word} " if whole else word
            has_it = pc.match_substring_regex(texts, "".join(f"\\x{byte:02x}" for byte in sought.encode()))
            at = pc.indices_nonzero(has_it).to_numpy().astype(np.int64)
            found = at if found is None else found[at]
        return np.empty(0, np.int64) if found is None else found
