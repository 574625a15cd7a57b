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
from harvester._model.kinds import Kind
from harvester._model.marks import STORE_MARK
from harvester._runtime.files import checksum, digest_of
from harvester._unpack import archives, names, packing
from harvester._unpack.dialect import SKG_IF, Dialect
from harvester._unpack.encoding import as_utf8
from harvester._unpack.framing import MAX_LINE, CutShortError, Entry, Envelope, entries, is_one_value
from harvester._unpack.nesting import File, files_in, naming, unpacked
from harvester._unpack.packing import Allowance, Bounds, LimitError

_BATCH_ENTRIES, _BATCH_BYTES = 10_000, 20 << 20
#: So much of a packed part is unpacked, at least, before it passes for no bomb.
_SURVEYED = 512 << 10
_SAMPLED_FILES, _SAMPLED_ENTRIES = 16, 5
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


@dataclass(frozen=True)
class Part:
    """A file, or a zip member, that a worker can open by itself."""

    path: Path
    name: str
    size: int  # once unpacked; a guess if it is packed
    member: zipfile.ZipInfo | None = None
    alone: bool = False  # it is the whole dump

    def identity(self) -> str:
        if self.member:
            return digest_of(self.name, self.member.file_size, self.member.CRC)
        with packing.damage():
            return digest_of(self.name, checksum(self.path))

    def batches(
        self, allowance: Allowance, max_line: int, dialect: Dialect = SKG_IF, batch_bytes: int | None = None
    ) -> Iterator[Batch]:
        """An error names the file that it is about, unless that is the whole dump."""
        for file in self.files(allowance, dialect):
            with naming(file):
                yield from _batches(file, max_line, dialect, batch_bytes or _BATCH_BYTES)

    def files(self, allowance: Allowance, dialect: Dialect = SKG_IF) -> Iterator[File]:
        """Itself, or the files of the archive that it is."""
        file = File(self.name, self.name, iter(()), depth=1 if self.member else 0, is_dump=self.alone)
        with naming(file), packing.damage():
            share = allowance.share(self.member.compress_size if self.member else self.path.stat().st_size)
        chunks = share.metered(unpacked(self.name, self._raw(share.bounds), share.packed_size, share.bounds))
        yield from files_in(file._replace(chunks=chunks), share, dialect, None if self.member else self.path)

    def _raw(self, bounds: Bounds) -> Iterator[bytes]:
        with packing.damage(), self.path.open("rb") as file:
            if self.member:
                packing.check_size(self.member.file_size, self.member.compress_size, bounds)
            yield from archives.zip_chunks(file, self.member, bounds) if self.member else packing.read_chunks(file)


def refuse_bombs(parts: list[Part], allowance: Allowance, check_cancelled: Callable[[], None]) -> None:
    """Unpacks each packed part for as long as it is repetitive, and raises LimitError past a limit.

    Reading would come to the same refusal, but only after it has parsed all that the limits allow.
    """
    for part in (each for each in parts if each.alone or names.PACKED.search(each.name)):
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
            files = (each for each in part.files(allowance) if not names.ABOUT_THE_DUMP.search(each.name))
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
            return [Part(file, inner, names.likely_size(inner, file.stat().st_size)) for inner, file in _files(path)]
        with path.open("rb") as file:
            if not archives.is_zip(head := file.read(6)):
                packed = head[:1] not in b"{[" and b"ustar" not in head
                return [Part(path, name, path.stat().st_size * (8 if packed else 1), alone=True)]
            members = [(names.tidy(each.filename), each) for each in archives.zip_directory(file)]
    Allowance(bounds, path.stat().st_size).use(sum(each.file_size for _, each in members), len(members))
    return [
        Part(path, inner, names.likely_size(inner, member.file_size), member)
        for inner, member in members
        if not inner.endswith("/") and not names.NEVER_DATA.search(inner)
    ]


def packed_size(path: Path) -> int:
    """Of a file, or of a folder's files. What cannot be read is left for reading to name."""
    try:
        return sum(file.stat().st_size for _, file in _files(path)) if path.is_dir() else path.stat().st_size
    except OSError:
        return 0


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
    is_packed = archives.is_zip(head) or archives.is_tar(head) or packing.is_compressed(head)
    return is_packed or is_one_value(chunks, MAX_LINE, dialect.holders)


def _files(folder: Path) -> list[tuple[str, Path]]:
    def fail(error: OSError) -> None:
        raise error  # a folder that cannot be listed must not pass for an empty one

    found: list[Path] = []
    for root, folders, files in os.walk(folder, onerror=fail, followlinks=True):
        folders[:] = [name for name in folders if not Path(root, name, STORE_MARK).exists()]
        found += (Path(root, name) for name in files)
    named = ((names.tidy(file.relative_to(folder).as_posix()), file) for file in found)
    return sorted((name, file) for name, file in named if not names.NEVER_DATA.search(name) and not file.is_fifo())


def _is_data(name: str, head: bytes, dialect: Dialect) -> bool:
    if names.ABOUT_THE_DUMP.search(name):
        return re.search(rb"local.identifier|skg-if/context", head) is not None
    is_usual_name = names.ONLY_PACKED.search(name) if dialect.holders else names.kind_in(name) and "/" in name
    is_named_so = names.SURELY_DATA.search(name) or is_usual_name
    return bool(is_named_so or _STARTS_LIKE_DATA.match(head) or _HAS_A_RECORD_LINE.search(head))


def _batches(file: File, max_line: int, dialect: Dialect, batch_bytes: int) -> Iterator[Batch]:
    name, (head, chunks) = file.name, packing.peek(file.chunks, 4096)
    try:
        if file.is_dump or _is_data(file.own_name, next(as_utf8(iter([head]))), dialect):
            is_empty = not head and not file.is_dump
            yield from [Batch(name, None, [])] if is_empty else _split(name, chunks, max_line, dialect, batch_bytes)
    except UnicodeError:
        raise SourceError("it starts as UTF-16 or UTF-32 and does not go on so; save it as UTF-8") from None


def _split(name: str, chunks: Iterator[bytes], max_line: int, dialect: Dialect, batch_bytes: int) -> Iterator[Batch]:
    kind, batch, envelopes, size = names.kind_in(name), list[Entry](), list[Envelope](), 0
    cut = None
    try:
        for entry in entries(chunks, max_line, envelopes.append, dialect.holders):
            batch.append(entry)
            size += len(entry.text)
            if len(batch) == _BATCH_ENTRIES or size >= batch_bytes:
                yield Batch(name, kind, batch, tuple(envelopes))
                batch, size = [], 0
                envelopes.clear()
    except CutShortError as error:
        cut = error
    if batch or envelopes:
        yield Batch(name, kind, batch, tuple(envelopes))
    if cut:
        raise cut
