"""The parts of a dump, however it is packed: zip, tar, a folder or one file."""

import os
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import xxhash

from harvester._errors import SourceError
from harvester._model.kinds import Kind, kind_named
from harvester._model.marks import STORE_MARK
from harvester._runtime.files import checksum, digest_of
from harvester._unpack import packing
from harvester._unpack.dialect import SKG_IF, Dialect
from harvester._unpack.encoding import as_utf8
from harvester._unpack.framing import MAX_LINE, CutShortError, Entry, Envelope, entries, is_one_value
from harvester._unpack.packing import Allowance, Bounds, LimitError

_BATCH_ENTRIES, _BATCH_BYTES = 10_000, 20 << 20
#: So much of a packed part is unpacked, at least, before it passes for no bomb.
_SURVEYED = 512 << 10
_SAMPLED_FILES, _SAMPLED_ENTRIES = 16, 5
_PACKED = r"(?:\.(?:gz|bz2|xz))?$"
#: Formats that take some bytes to hold nothing.
_NEVER_EMPTY = re.compile(r"(?i)\.(?:gz|bz2|xz|tgz|tar|zip|zst|7z)$")
_SURELY_DATA = re.compile(rf"(?i)\.(?:jsonl?|ndjson|jsonld){_PACKED}|\.(?:zip|tar|tgz|zst|7z){_PACKED}")
_NEVER_DATA = re.compile(
    r"(?i)(?:^|/)(?:__MACOSX/|\.[^/.]|(?:readme|licen[cs]e|changelog|notice|thumbs\.db|desktop\.ini)[^/]*$)"
    r"|\.(?:md|pdf|html?|png|jpe?g|md5|sha\d+)$"
)
_ABOUT_THE_DUMP = re.compile(r"(?i)(?:^|/)(?:manifest|metadata|datapackage|ro-crate-metadata)\.json$")
_ONLY_PACKED = re.compile(r"(?i)(?:^|/)[^./]+\.(?:gz|bz2|xz)$")
_STARTS_LIKE_DATA = re.compile(rb'\s*(?:\[\s*)?\{\s*"')
_HAS_A_RECORD_LINE = re.compile(rb'(?m)^\{\s*".*"local.identifier"|^\{\s*"local.identifier"')


class Batch(NamedTuple):
    """Entries of one file, at most a segment's worth. An empty file gives a batch of nothing."""

    file: str
    kind: Kind | None
    entries: list[Entry]
    envelopes: tuple[Envelope, ...] = ()  # of the documents that end in it

    @property
    def name(self) -> str:
        return self.file

    @property
    def size(self) -> int:
        return sum(len(entry.text) for entry in self.entries)

    def identity(self) -> str:
        digest = xxhash.xxh3_128(f"{self.file} {self.kind} {self.envelopes}".encode())
        for line, text in self.entries:
            digest.update(b"\n%d %d " % (line, len(text)))
            digest.update(text)
        return digest.hexdigest()


class _File(NamedTuple):
    name: str
    chunks: Iterator[bytes]  # unpacked
    in_tar: bool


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

    def batches(self, allowance: Allowance, max_line: int, dialect: Dialect = SKG_IF) -> Iterator[Batch]:
        for file in self.files(allowance):
            if file.in_tar and dialect.side_files([file.name]):
                continue
            try:
                yield from _batches(file.name, file.chunks, max_line, self.alone and not file.in_tar, dialect)
            except SourceError as error:
                raise type(error)(f"{file.name}: {error}") if file.in_tar else error from None

    def files(self, allowance: Allowance) -> Iterator[_File]:
        """Itself, or the members of the tar that it is."""
        if self.member:
            packing.check_size(self.member.file_size, self.member.compress_size, allowance.bounds)
            raw, packed_size = packing.zip_chunks(self.path, self.member), self.member.compress_size
        else:
            with packing.damage():
                raw, packed_size = packing.file_chunks(self.path), self.path.stat().st_size
        head, chunks = packing.peek(allowance.metered(_unpacked(self.name, raw, packed_size, allowance.bounds)), 512)
        if not packing.is_tar(head):
            yield _File(self.name, chunks, in_tar=False)
            return
        for name, size, member in packing.tar_members(chunks):
            if not _NEVER_DATA.search(name := _tidy(name)):
                yield _File(name, _tar_member(name, size, member, allowance), in_tar=True)


def refuse_bombs(parts: list[Part], allowance: Allowance, check_cancelled: Callable[[], None]) -> None:
    """Unpacks each packed part for as long as it is repetitive, and raises LimitError past a limit.

    Reading would come to the same refusal, but only after it has parsed all that the limits allow.
    """
    for part in (each for each in parts if each.alone or _NEVER_EMPTY.search(each.name)):
        start = allowance.used
        try:
            for chunk in (chunk for file in part.files(allowance) for chunk in file.chunks):
                check_cancelled()
                if allowance.used - start > _SURVEYED and len(chunk) > 512 and not packing.is_repetitive(chunk):
                    break
        except LimitError:
            raise
        except SourceError:
            continue  # reading will name the damage


def first_entries(parts: list[Part], allowance: Allowance, max_line: int, dialect: Dialect) -> Iterator[bytes]:
    """A few of each of the first files. Damage is passed over, for reading to name."""
    for part in parts[:_SAMPLED_FILES]:
        with suppress(SourceError):
            files = (each for each in part.files(allowance) if not _ABOUT_THE_DUMP.search(each.name))
            for file in islice(files, _SAMPLED_FILES):
                with suppress(SourceError, UnicodeError):
                    found = entries(file.chunks, max_line, holders=dialect.holders)
                    yield from (entry.text for entry in islice(found, _SAMPLED_ENTRIES))


def parts_of(path: Path, name: str, bounds: Bounds, dialect: Dialect = SKG_IF) -> list[Part]:
    """`name` is what to call a dump that is a single file."""
    parts = _all_parts(path, name, bounds)
    side_files = dialect.side_files([part.name for part in parts if not part.alone])
    return [part for part in parts if part.name not in side_files]


def _all_parts(path: Path, name: str, bounds: Bounds) -> list[Part]:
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


def proves_its_end(path: Path, dialect: Dialect = SKG_IF) -> bool:
    """Whether the file's format has a checksum or an end mark, so that a cut would be noticed."""
    head, chunks = packing.peek(packing.file_chunks(path), 512)
    is_packed = packing.is_zip(head) or packing.is_tar(head) or packing.is_compressed(head)
    return is_packed or is_one_value(chunks, MAX_LINE, dialect.holders)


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


def _is_data(name: str, head: bytes, dialect: Dialect) -> bool:
    if _ABOUT_THE_DUMP.search(name):
        return re.search(rb"local.identifier|skg-if/context", head) is not None
    is_usual_name = _ONLY_PACKED.search(name) if dialect.holders else _kind_in(name) and "/" in name
    is_named_so = _SURELY_DATA.search(name) or is_usual_name
    return bool(is_named_so or _STARTS_LIKE_DATA.match(head) or _HAS_A_RECORD_LINE.search(head))


def _unpacked(name: str, raw: Iterator[bytes], packed_size: int, bounds: Bounds) -> Iterator[bytes]:
    head, raw = packing.peek(raw, 6)
    if len(head) < 6 and _NEVER_EMPTY.search(name):
        raise SourceError(f"damaged or cut short: it has {len(head) or 'no'} bytes")
    yield from packing.unpacked(raw, packed_size, bounds)


def _tar_member(name: str, size: int, raw: Iterator[bytes], allowance: Allowance) -> Iterator[bytes]:
    """Its bytes in the tar are counted already, so only what it unpacks to beyond them is."""
    counted, unpacked_size = size, 0
    for chunk in _unpacked(name, raw, size, allowance.bounds):
        unpacked_size += len(chunk)
        if unpacked_size > counted:
            allowance.use(unpacked_size - counted)
            counted = unpacked_size
        yield chunk


def _batches(name: str, chunks: Iterator[bytes], max_line: int, alone: bool, dialect: Dialect) -> Iterator[Batch]:
    head, chunks = packing.peek(chunks, 4096)
    if packing.is_zip(head) or packing.is_tar(head):
        raise SourceError("it is an archive inside another; unpack the outer one and point `dump` at this")
    try:
        if alone or _is_data(name, next(as_utf8(iter([head]))), dialect):
            yield from _split(name, chunks, max_line, dialect) if head or alone else [Batch(name, None, [])]
    except UnicodeError:
        raise SourceError("it starts as UTF-16 or UTF-32 and does not go on so; save it as UTF-8") from None


def _split(name: str, chunks: Iterator[bytes], max_line: int, dialect: Dialect) -> Iterator[Batch]:
    kind, batch, envelopes, size = _kind_in(name), list[Entry](), list[Envelope](), 0
    cut = None
    try:
        for entry in entries(chunks, max_line, envelopes.append, dialect.holders):
            batch.append(entry)
            size += len(entry.text)
            if len(batch) == _BATCH_ENTRIES or size >= _BATCH_BYTES:
                yield Batch(name, kind, batch, tuple(envelopes))
                batch, size = [], 0
                envelopes.clear()
    except CutShortError as error:
        cut = error
    if batch or envelopes:
        yield Batch(name, kind, batch, tuple(envelopes))
    if cut:
        raise cut
