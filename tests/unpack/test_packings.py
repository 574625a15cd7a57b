"""Zstandard, and one archive inside another."""

import gzip
import io
import random
import struct
import tarfile
import zipfile

import pytest

from support.packing import tarred, zstd, zstd_zipfile
from support.records import lines, product, products, zipped

A, B = lines(products(3)), lines(products(2, start=3))
BLANK = b" " * (20 << 20)


def skippable(content):
    return struct.pack("<II", 0x184D2A50, len(content)) + content


def long_window(content):
    """As `zstd --long=31` writes from a pipe."""
    packer = zstd.ZstdCompressor(options={zstd.CompressionParameter.window_log: 31})
    return packer.compress(content) + packer.flush()


def zip_of_method_93(content):
    with zstd_zipfile.ZipFile(packed := io.BytesIO(), "w", zstd_zipfile.ZIP_ZSTANDARD) as archive:
        archive.writestr("a.jsonl", content)
    return packed.getvalue()


def sparse_tar(size):
    member = tarfile.TarInfo("a.jsonl")
    member.size = len(A)
    member.pax_headers = {"GNU.sparse.map": f"0,{len(A)}", "GNU.sparse.size": str(size)}
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w") as archive:
        archive.addfile(member, io.BytesIO(A))
    return packed.getvalue()


INNER = {"a.jsonl": A, "b.jsonl.zst": zstd.compress(B), "README.md": b"Hello"}
PACKINGS = {
    "a.jsonl.zst": zstd.compress(A + B),
    "unnamed": zstd.compress(A + B),
    "frames.zst": zstd.compress(A[:50]) + zstd.compress(A[50:] + B),
    "pzstd.zst": skippable(b"1234") + zstd.compress(A) + skippable(b"") + zstd.compress(B) + skippable(b"index"),
    "long.zst": long_window(A + B),
    "a.tar.zst": zstd.compress(tarred(INNER)),
    "members.zip": zipped(INNER),
    "method.zip": zip_of_method_93(A + B),
    "bzip2.zip": zipped({"a.jsonl": A + B}, zipfile.ZIP_BZIP2),
    "a.zip.gz": gzip.compress(zipped(INNER)),
    "zips.zip": zipped({"1.zip": zipped({"p.jsonl": A}), "2.zip": zipped({"p.jsonl": B})}),
    "tars.zip": zipped({"1.tar": tarred({"p.jsonl": A}), "2.tar.zst": zstd.compress(tarred({"p.jsonl": B}))}),
    "mixed.tar": tarred({"1.zip": zipped({"p.jsonl": A}), "2.tar.gz": gzip.compress(tarred({"p.jsonl": B}))}),
    "misnamed.tgz": gzip.compress(tarred({"content": zipped(INNER)})),
}


@pytest.mark.parametrize("name", PACKINGS)
def test_every_packing_gives_the_records_and_a_cut_one_deletes_none(site, name):
    site.dump("a", PACKINGS[name], name)
    report = site.harvest().sources["a"]
    assert (report.status, report.records, report.rejected) == ("updated", 5, 0)
    site.dump("a", PACKINGS[name][: min(len(PACKINGS[name]) // 2, 700)], name)
    report = site.harvest().sources["a"]
    assert (report.status, report.records, "damaged or cut short" in report.detail) == ("failed", 5, True)
    assert not list((site.store / "scratch").iterdir())


def test_an_inner_file_is_named_through_its_archives_and_read_again_alone(site):
    first = tarred({"part.jsonl": A + b"oops\n"})
    site.dump("a", zipped({"inner.tar": first, "other.zip": zipped({"part.jsonl": B})}), "outer.zip")
    site.harvest()
    assert [(each.file, each.line) for each in site.call("status").sources["a"].rejects] == [
        ("outer.zip/inner.tar/part.jsonl", 4)
    ]
    site.dump("a", zipped({"inner.tar": first, "other.zip": zipped({"part.jsonl": products(3, start=3)})}), "outer.zip")
    report = site.harvest().sources["a"]
    assert (report.records, report.parts_read) == (6, 1)


def test_a_folder_is_no_level_and_an_archives_name_gives_the_kind(site):
    site.dump("a", zipped({"grants.zip": zipped({"1.jsonl": [{"local_identifier": "g"}]})}), "folder/all.zip")
    site.source("a", dump="folder")
    assert [each["entity_type"] for each in site.merge()] == ["grant"]


@pytest.mark.parametrize(
    ("member", "said"),
    [
        (tarred({"c.zip": zipped({"p.jsonl": B})}), "b.bin/c.zip: it is an archive inside two others"),
        (zipped({"p.jsonl": B})[:-9], "b.bin: damaged or cut short"),
        (zipped({"p.zst": zstd.compress(B)[:-9]}), "b.bin/p.zst: damaged or cut short"),
        (zstd.compress(B) + b"junk after the frame", "b.bin: damaged or cut short"),
        (zstd.compress(gzip.compress(B)), "b.bin: it is compressed twice"),
    ],
    ids=range(5),
)
def test_a_member_that_cannot_be_read_is_named_and_spoils_no_other(site, member, said):
    site.dump("a", zipped({"b.bin": member, "a.jsonl": A}), "a.zip")
    report = site.harvest().sources["a"]
    assert (report.status, report.records) == ("incomplete", 3)
    assert f"a.zip: {said}" in report.detail


@pytest.mark.parametrize(
    ("limits", "pack", "named"),
    [
        ({}, lambda: zstd.compress(A + BLANK * 2), "expansion"),
        ({}, lambda: zip_of_method_93(A + BLANK * 2), "expansion"),
        ({}, lambda: zipped({"i.zip": zipped({"1.jsonl": BLANK, "2.jsonl": BLANK})}), "expansion"),
        ({}, lambda: tarred({f"{n}.zip": zipped({"a.zst": zstd.compress(BLANK)}) for n in range(2)}), "expansion"),
        ({}, lambda: sparse_tar(40 << 20), "expansion"),
        (
            {"decompressed": 3000},
            lambda: zipped({f"{n}.zip": zipped({"a.jsonl": A * 4}) for n in range(3)}),
            "decompressed",
        ),
        (
            {"members": 20},
            lambda: zipped({f"{n}.zip": zipped({f"{m}.md": b"" for m in range(9)}) for n in range(3)}),
            "members",
        ),
        ({"members": 20}, lambda: zstd.compress(tarred({f"{n}.md": b"" for n in range(21)})), "members"),
        ({"window": "128MiB"}, lambda: long_window(A), "window"),
    ],
)
def test_the_limits_hold_through_every_layer(site, limits, pack, named):
    site.dump("a", pack(), "dump")
    site.set(limits=limits)
    report = site.harvest().sources["a"]
    assert (report.status, f"limits.{named}" in report.detail) == ("failed", True), report


def test_a_large_neighbour_does_not_excuse_a_bomb_of_small_ones(site):
    bomb = zipped({f"{n}.zst": zstd.compress(BLANK) for n in range(2)})
    site.dump("a", zipped({"noise.png": random.Random(1).randbytes(1 << 20), "bomb.zip": bomb}), "a.zip")
    assert "limits.expansion" in site.harvest().sources["a"].detail


def test_an_inner_zips_directory_is_bounded(site, monkeypatch):
    monkeypatch.setattr("harvester._unpack.archives._LARGEST_DIRECTORY", 1 << 18)
    inner = zipped({f"{n:01000}.jsonl": [product(n)] for n in range(300)})
    site.dump("a", tarred({"inner.zip": inner}), "a.tar")
    assert "inner.zip: it lists too many files" in site.harvest().sources["a"].detail
