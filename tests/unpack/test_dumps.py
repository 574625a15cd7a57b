"""Dumps as they are packed, and files as they are saved."""

import bz2
import gzip
import io
import json
import lzma
import struct
import tarfile
import zipfile
import zlib

import inflate64
import pytest

from support.memory import linked_in_memory
from support.records import CONTEXT, document, lines, product, products, zipped
from support.site import clusters

RECORDS = [*products(3), product("q", title="Žuta\u2028zemlja\u0085 😀")]
CLEAN = lines(RECORDS)
TEXT = CLEAN.decode()
UNTYPED = [{key: value for key, value in each.items() if key != "entity_type"} for each in RECORDS]


def tarred(members, mode="w"):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode=mode) as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return packed.getvalue()


def zip64():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive, archive.open("products/a.jsonl", "w", force_zip64=True) as part:
        part.write(CLEAN)
    return packed.getvalue()


def deflate64():
    """Stored first, then relabelled: Python cannot write this method."""
    deflater = inflate64.Deflater()
    packed = bytearray(zipped({"a.jsonl": deflater.deflate(CLEAN) + deflater.flush()}, zipfile.ZIP_STORED))
    for method_at in (8, packed.rindex(b"PK\x01\x02") + 10):
        struct.pack_into("<H", packed, method_at, 9)
        struct.pack_into("<I", packed, method_at + 6, zlib.crc32(CLEAN))
        struct.pack_into("<I", packed, method_at + 14, len(CLEAN))
    return bytes(packed)


FORMS = {
    "newer.zip": zipped(
        {"products/00000-00999/part_00000.jsonl": RECORDS[:2], "products/00000-00999/part_00001.jsonl": RECORDS[2:]}
    ),
    "older.zip": zipped({"results/00000-00999/part_00000.jsonl": UNTYPED}),
    "wrapped.zip": zipped(
        {
            "dump/": b"",
            "dump/products/a.jsonl": UNTYPED,
            "dump/README.txt": b"Hello",
            "__MACOSX/dump/._a.jsonl": b"\0\5",
            "dump/.DS_Store": b"\0",
        }
    ),
    "backslashes.zip": zipped({"dump\\products\\a.jsonl": UNTYPED}),
    "UPPER.ZIP": zipped({"PRODUCTS/PART.JSONL": UNTYPED}),
    "gzip-parts.zip": zipped({"product/part-0.txt.gz": gzip.compress(lines(document(each) for each in UNTYPED))}),
    "64.zip": zip64(),
    "explorer.zip": deflate64(),
    "a.tar": tarred({"./products/a.json.gz": gzip.compress(lines(UNTYPED)), "LICENSE": b"Free"}),
    "a.tar.gz": tarred({"a.jsonl": CLEAN}, "w:gz"),
    "a.jsonl.gz": gzip.compress(CLEAN),
    "a.jsonl.bz2": bz2.compress(CLEAN),
    "a.jsonl.xz": lzma.compress(CLEAN),
    "no-suffix": zipped({"a.jsonl": CLEAN}),
    "array.json": json.dumps(RECORDS, indent=2).encode(),
    "document.json": json.dumps(document(RECORDS)).encode(),
    "context-last.json": json.dumps({"@graph": RECORDS, "@context": CONTEXT}, indent=1).encode(),
    "documents.jsonl": lines(document([each]) for each in RECORDS),
    "pretty-records.json": "\n".join(json.dumps(each, indent=2) for each in RECORDS).encode(),
    "bom.jsonl": TEXT.encode("utf-8-sig"),
    "utf16.jsonl": TEXT.encode("utf-16"),
    "utf16-no-mark.jsonl": TEXT.encode("utf-16-be"),
    "utf16.json": json.dumps(document(RECORDS), indent=2).encode("utf-16"),
    "crlf.jsonl": CLEAN.replace(b"\n", b"\r\n"),
    "cr.jsonl": CLEAN.replace(b"\n", b"\r"),
    "blank-lines.jsonl": b"\n" + CLEAN.replace(b"\n", b"\n \n"),
    "no-last-newline.jsonl": CLEAN.rstrip(),
}


@pytest.mark.parametrize("name", FORMS)
def test_each_form_gives_the_clean_files_result(site, name):
    site.dump("a", FORMS[name], name)
    assert site.harvest().complete
    assert site.entities() == linked_in_memory({"a": RECORDS})


def test_a_folder(site):
    site.dump("a", UNTYPED, "dump/products/part.jsonl")
    (site.folder / "dump/README.md").write_text("# About")
    site.source("a", dump="dump")
    assert site.harvest().complete
    assert site.entities() == linked_in_memory({"a": RECORDS})


@pytest.mark.parametrize("form", [lines, lambda records: json.dumps(document(records)).encode()])
def test_one_huge_part_is_split_into_segments(site, monkeypatch, form):
    monkeypatch.setattr("harvester._unpack.dump._BATCH_ENTRIES", 10)
    assert len(site.merge(a=form(products(35)))) == 35
    assert len(list(site.store.glob("segments/*.records.parquet"))) == 4


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.zip", FORMS["newer.zip"][:-30], "damaged or cut short"),
        ("a.jsonl.gz", FORMS["a.jsonl.gz"][:-12], "damaged or cut short"),
        ("a.zip", zipped({"b.zip": zipped({"c.zip": FORMS["newer.zip"]})}), "an archive inside two others"),
        ("a.zip", zipped({"README.md": b"Hello"}), "holds no SKG-IF record"),
        ("a.json", b"<!doctype html><title>Log in</title>", "HTML"),
        ("a.jsonl.zst", b"\x28\xb5\x2f\xfd....", "damaged or cut short"),
        ("a.7z", b"7z\xbc\xaf....", "7-Zip"),
        ("a.jsonl", lines([product("1", title="Café")]).decode().encode("cp1252"), "save the file as UTF-8"),
        ("a.json", FORMS["array.json"][:-40], "not JSON"),
    ],
)
def test_an_unusable_dump_names_its_file_and_cause(site, run, name, content, cause):
    site.dump("a", content, name)
    ran = run("harvest")
    assert ran.code == 1
    assert name in ran.err
    assert cause in ran.err


def test_a_missing_dump_says_what_to_check(site, run):
    site.source("a", dump="gone.zip")
    ran = run("harvest")
    assert ran.code == 1
    assert "gone.zip: no such file or folder; check `dump`" in ran.err


def test_a_manifest_and_a_store_in_the_dumps_folder_are_no_parts(site):
    site.dump("a", products(2))
    (site.folder / "manifest.json").write_text('{"files": ["a.jsonl"]}')
    (site.folder / "metadata.json").write_bytes(lines(products(1, start=2)))
    site.source("a", dump=".")
    assert len(site.merge()) == 3
    assert site.harvest().sources["a"].status == "unchanged"


def test_long_numbers_as_local_identifiers_keep_their_digits(site):
    site.dump("a", [product(10**29 + n, contributions=[{"by": {"@id": 10**28 + n, "name": "A"}}]) for n in (1, 2)])
    assert clusters(site.merge()) == sorted([f"a/{10**power + n}"] for power in (28, 29) for n in (1, 2))
