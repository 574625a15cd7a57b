"""The 128-bit hashes by which names are joined and looked up."""

from collections.abc import Iterable
from struct import Struct

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from xxhash import xxh3_128_digest

_HALVES = Struct("<QQ")


def hashes(names: Iterable[str]) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
    """The two halves of each name's."""
    return _hashes_of_bytes(map(str.encode, names))


def hashes_in(names: pa.Array) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
    return _hashes_of_bytes(names.view(pa.binary()).to_numpy(zero_copy_only=False))


def _hashes_of_bytes(names: Iterable[bytes]) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
    halves = np.frombuffer(b"".join(map(xxh3_128_digest, names)), "<u8")
    return halves[0::2].copy(), halves[1::2].copy()


def hash_of(name: str) -> tuple[int, int]:
    return _HALVES.unpack(xxh3_128_digest(name.encode()))
