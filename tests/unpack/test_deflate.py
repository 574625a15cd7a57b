"""Inflating gives what the standard library gives, wherever the chunks are cut."""

import gzip
import io
import zipfile

import pytest

from harvester._errors import SourceError
from harvester._unpack.archives import zip_chunks
from harvester._unpack.deflate import gunzipped
from harvester._unpack.packing import Bounds, unpacked

BOUNDS = Bounds(1 << 30, 1000)
ONE, OTHER, EMPTY = (gzip.compress(each, mtime=0) for each in (b"one\n" * 50, b"other\n", b""))


def cut(content, size):
    return (content[start : start + size] for start in range(0, len(content), size))


@pytest.mark.parametrize("size", [1, 7, len(ONE), 1000])
@pytest.mark.parametrize("packed", [ONE, ONE + OTHER, ONE + EMPTY + bytes(9) + OTHER + bytes(20)])
def test_every_member_of_a_gzip_file_is_read(packed, size):
    assert b"".join(gunzipped(cut(packed, size))) == gzip.decompress(packed)


@pytest.mark.parametrize("packed", [ONE[:-1], ONE + OTHER[:5], ONE + b"junk", ONE + b"x", ONE[:-8] + bytes(8)])
def test_a_damaged_gzip_file_is_refused(packed):
    with pytest.raises(SourceError, match="damaged or cut short"):
        list(unpacked(cut(packed, 7), len(packed), BOUNDS))


def test_what_packs_very_well_comes_in_small_pieces():
    sizes = list(map(len, gunzipped(iter([gzip.compress(bytes(4 << 20)) + OTHER]))))
    assert (sum(sizes), max(sizes)) == ((4 << 20) + 6, 1 << 18)


def test_an_empty_zip_member_needs_no_deflated_data():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("empty", b"")
    [member] = archive.infolist()
    member.compress_type = zipfile.ZIP_DEFLATED
    assert list(zip_chunks(file, member, BOUNDS)) == []
