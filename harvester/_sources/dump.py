"""The parts of a dump, however it is packed: zip, tar, a folder or one file."""

import os
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from harvester._errors import SourceError
from harvester._files import checksum, digest_of
from harvester._model.kinds import Kind, kind_named
from harvester._read.encoding import as_utf8
from harvester._read.framing import Entry, entries, is_one_value
from harvester._read.settings import ReadSettings
from harvester._sources import packing
from harvester._sources.packing import Bounds
from harvester._store.manifest import STORE_MARK

_BATCH_ENTRIES, _BATCH_BYTES = 10_000, 20 << 20
_PACKED = r"(?:\.(?:gz|bz2|xz))?$"
_SURELY_DATA = re.compile(rf"(?i)\.(?:jsonl?|ndjson|jsonld){_PACKED}|\.(?:zip|tar|tgz|zst|7z){_PACKED}")
_NEVER_DATA = re.compile(
    r"(?i)(?:^|/)(?:__MACOSX/|\.[^/.]|(?:readme|licen[cs]e|changelog|notice|thumbs\.db|desktop\.ini)[^/]*$)"
    r"|\.(?:md|pdf|html?|png|jpe?g|md5|sha\d+)$"
)
_ABOUT_THE_DUMP = re.compile(r"(?i)(?:^|/)(?:manifest|metadata|datapackage|ro-crate-metadata)\.json$")
_STARTS_LIKE_DATA = re.compile(rb'\s*(?:\[\s*)?\{\s*"')


class Batch(NamedTuple):
    """Entries for one segment."""

    file: str
    kind: Kind | None
    entries: list[Entry]


@dataclass(frozen=True)
class Part:
    """A file, or a zip member, that a worker can open by itself."""

    path: Path
    name: str
    size: int  # once unpacked; a guess for gzip
    member: zipfile.ZipInfo | None = None
    alone: bool = False  # it is the whole dump

    def identity(self) -> str:
        if self.member:
            return digest_of(self.name, self.member.file_size, self.member.CRC)
        with packing.damage():
            return digest_of(self.name, checksum(self.path))

    def batches(self, bounds: Bounds, max_line: int) -> Iterator[Batch]:
        if self.member:
            packing.check_size(self.member.file_size, self.member.compress_size, bounds)
            raw, packed_size = packing.zip_chunks(self.path, self.member), self.member.compress_size
        else:
            raw, packed_size = packing.file_chunks(self.path), self.path.stat().st_size
        head, chunks = packing.peek(packing.unpacked(raw, packed_size, bounds), 512)
        if not packing.is_tar(head):
            yield from _batches(self.name, chunks, max_line, self.alone)
            return
        for name, size, member in packing.tar_members(chunks):
            if not _NEVER_DATA.search(name := _tidy(name)):
                try:
                    yield from _batches(name, packing.unpacked(member, size, bounds), max_line, False)
                except SourceError as error:
                    raise SourceError(f"{name}: {error}") from None


def parts_of(path: Path, name: str, bounds: Bounds) -> list[Part]:
    """`name` is what to call a dump that is a single file."""
    if not path.exists():
        raise SourceError("no such file or folder; check `dump` in the registry")
    with packing.damage():
        if path.is_dir():
            return [Part(file, inner, _unpacked_size(inner, file.stat().st_size)) for inner, file in _files(path)]
        with path.open("rb") as file:
            head = file.read(6)
        if not packing.is_zip(head):
            packed = head[:1] not in b"{[" and b"ustar" not in head
            return [Part(path, name, path.stat().st_size * (8 if packed else 1), alone=True)]
        with zipfile.ZipFile(path) as archive:
            members = [(_tidy(each.filename), each) for each in archive.infolist()]
    packing.check_size(sum(each.file_size for _, each in members), path.stat().st_size, bounds)
    return [
        Part(path, inner, _unpacked_size(inner, member.file_size), member)
        for inner, member in members
        if not inner.endswith("/") and not _NEVER_DATA.search(inner)
    ]


def fingerprint(path: Path) -> str | None:
    """Changes whenever the dump may have, and costs no reading."""
    try:
        files = _files(path) if path.is_dir() else [("", path)]
        stats = [(name, file.stat()) for name, file in files]
    except OSError:
        return None
    return digest_of(str(path), [(name, s.st_size, s.st_mtime_ns, s.st_ctime_ns) for name, s in stats])


def proves_its_end(path: Path) -> bool:
    """Whether the file's format has a checksum or an end mark, so that a cut would be noticed."""
    head, chunks = packing.peek(packing.file_chunks(path), 512)
    is_packed = packing.is_zip(head) or packing.is_tar(head) or packing.is_compressed(head)
    return is_packed or is_one_value(chunks, ReadSettings.max_line)


def _files(folder: Path) -> list[tuple[str, Path]]:
    def fail(error: OSError) -> None:
        raise error  # a folder that cannot be listed must not pass for an empty one

    found: list[Path] = []
    for root, folders, names in os.walk(folder, onerror=fail, followlinks=True):
        folders[:] = [name for name in folders if not Path(root, name, STORE_MARK).exists()]
        found += (Path(root, name) for name in names)
    named = ((_tidy(file.relative_to(folder).as_posix()), file) for file in found)
    return sorted((name, file) for name, file in named if not _NEVER_DATA.search(name) and not file.is_fifo())


def _tidy(name: str) -> str:
    return name.encode(errors="replace").decode().replace("\\", "/").removeprefix("./")


def _unpacked_size(name: str, size: int) -> int:
    return size * 8 if name.lower().endswith(("gz", ".bz2", ".xz")) else size


def _kind_in(name: str) -> Kind | None:
    """As the nearest folder says, or else the file's own name."""
    *folders, file = name.split("/")
    return next(filter(None, map(kind_named, [*reversed(folders), file.partition(".")[0]])), None)


def _is_data(name: str, head: bytes) -> bool:
    if _ABOUT_THE_DUMP.search(name):
        return re.search(rb"local.identifier|skg-if/context", head) is not None
    return bool(_SURELY_DATA.search(name) or (_kind_in(name) and "/" in name) or _STARTS_LIKE_DATA.match(head))


def _batches(name: str, chunks: Iterator[bytes], max_line: int, alone: bool) -> Iterator[Batch]:
    head, chunks = packing.peek(chunks, 4096)
    if packing.is_zip(head) or packing.is_tar(head):
        raise SourceError("it is an archive inside another; unpack the outer one and point `dump` at this")
    kind, batch, size = _kind_in(name), list[Entry](), 0
    try:
        if not (alone or _is_data(name, next(as_utf8(iter([head]))))):
            return
        for entry in entries(chunks, max_line):
            batch.append(entry)
            size += len(entry.text)
            if len(batch) == _BATCH_ENTRIES or size >= _BATCH_BYTES:
                yield Batch(name, kind, batch)
                batch, size = [], 0
    except UnicodeError:
        raise SourceError("it starts as UTF-16 or UTF-32 and does not go on so; save it as UTF-8") from None
    if batch:
        yield Batch(name, kind, batch)
