"""Writing files so that a crash leaves the old one or the new one, never half of either."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import orjson
import xxhash

from harvester._errors import StoreError, UsageError


@contextmanager
def staged(path: Path, durable: bool = True) -> Iterator[Path]:
    """A place to write a file or a folder, which gets the name `path` if the block succeeds."""
    draft = path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.tmp")
    try:
        yield draft
        if durable:
            for each in (*draft.iterdir(), draft) if draft.is_dir() else (draft,):
                sync(each)
        if draft.is_dir() and path.is_dir():  # a folder cannot be renamed over another
            old = path.rename(draft.with_suffix(".old"))
            draft.rename(path)
            remove(old)
        else:
            draft.replace(path)
        if durable:
            sync(path.parent)
    finally:
        remove(draft)


def write_file(path: Path, content: bytes | memoryview, durable: bool = True) -> None:
    with staged(path, durable) as draft:
        draft.write_bytes(content)


def touch_by_umask(path: Path) -> None:
    """Creates an empty file, if there is none, with the mode that the umask allows.

    SQLite would give it 0644 whatever the umask, and a store could not be shared by a group.
    A file that exists is not opened: closing it would drop this process's SQLite locks on it.
    """
    with suppress(FileExistsError):
        os.close(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666))


def read_json(path: Path) -> Any:
    """None for a file that is missing or torn."""
    try:
        return orjson.loads(path.read_bytes())
    except (FileNotFoundError, orjson.JSONDecodeError):
        return None


def sync(path: Path) -> None:
    if os.name == "nt" and path.is_dir():
        return
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def start_syncing(file: IO[bytes]) -> None:
    """Lets the disk take what has been written while more is being made, so that `sync` has little to wait for."""
    if hasattr(os, "posix_fadvise"):
        with suppress(OSError):  # it is only advice
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


def checksum(path: Path) -> str | None:
    """None for a missing file."""
    digest = xxhash.xxh3_128()
    try:
        with path.open("rb", buffering=0) as file:
            while chunk := file.read(1 << 18):
                digest.update(chunk)
    except FileNotFoundError:
        return None
    return digest.hexdigest()


def digest_of(*parts: Any) -> str:
    """A name for any JSON-like values."""
    return xxhash.xxh3_128_hexdigest(orjson.dumps(parts, option=orjson.OPT_SORT_KEYS))


def output_path(out: str | os.PathLike[str]) -> Path:
    path = Path(out).absolute()
    if not path.parent.is_dir():
        raise UsageError(f"cannot write {out}: the folder {path.parent} does not exist")
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise UsageError(f"cannot write {out}: it is not a regular file")
    return path.resolve()


@contextmanager
def disk_errors(place: Path) -> Iterator[None]:
    """The boundary at which the operating system's errors become ours."""
    try:
        yield
    except OSError as error:
        raise disk_error(error, place) from error


def disk_error(error: Exception, place: Path) -> StoreError:
    code, text = getattr(error, "errno", None), str(error).lower()
    if code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) or "no space left" in text or "disk is full" in text:
        return StoreError(
            f"the disk is full (no space left to write under {place}); "
            "what was published is intact: free some space and run again"
        )
    cause = getattr(error, "strerror", None) or error
    return StoreError(f"cannot use {getattr(error, 'filename', None) or place}: {cause}")
