"""The store's folder: its manifest, its lock and its scratch space."""

import os
import secrets
import socket
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

import msgspec
import orjson
from platformdirs import user_data_path

from harvester._errors import StoreError, StoreLockedError
from harvester._model.marks import STORE_MARK
from harvester._runtime.files import digest_of, disk_errors, remove, write_file
from harvester._store.manifest import FORMAT, Manifest


def find_store(given: str | os.PathLike[str] | None, registry: Path) -> Path:
    if chosen := given or os.environ.get("HARVESTER_STORE"):
        return Path(chosen).expanduser().absolute()
    path = registry.resolve()
    return user_data_path("skg-harvester") / f"{path.parent.name}-{digest_of(os.fsencode(path).hex())[:12]}"


def find_store_of_mapping(given: str | os.PathLike[str] | None, digest: str) -> Path:
    """A harvest drops the sources that its registry lacks, so by default no two registries share a store."""
    if given:
        return Path(given).expanduser().absolute()
    home = Path(os.environ.get("HARVESTER_STORE") or user_data_path("skg-harvester"))
    return home.expanduser().absolute() / f"mapping-{digest[:16]}"


def timestamp(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%SZ}"


class Store:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.segments, self.graphs, self.inputs = root / "segments", root / "graphs", root / "inputs"
        self.scratch_root, self.cache = root / "scratch", root / "http-cache"
        self._path = root / "manifest.json"
        self._seen: tuple[tuple[int, int, int], Manifest] | None = None

    def owns(self, path: Path) -> bool:
        """Whether writing there would harm the store."""
        folders = (self.segments, self.graphs, self.inputs, self.scratch_root, self.cache, self.root / "quotas")
        return any(path.is_relative_to(each.resolve()) for each in (self.root / STORE_MARK, self._path, *folders))

    def manifest(self) -> Manifest:
        """As it is now. Readers take no lock: publishing is one rename."""
        with disk_errors(self.root):
            try:
                with self._path.open("rb") as file:
                    stat = os.fstat(file.fileno())
                    stamp = stat.st_ino, stat.st_mtime_ns, stat.st_size
                    if self._seen is None or self._seen[0] != stamp:
                        self._seen = stamp, self._parse(file.read())
            except FileNotFoundError:
                return Manifest()
        return self._seen[1]

    def _parse(self, content: bytes) -> Manifest:
        try:
            document = orjson.loads(content)
            if document["format"] > FORMAT:
                raise StoreError(
                    f"the store {self.root} has format {document['format']}, and this release reads up to "
                    f"format {FORMAT}; upgrade skg-harvester, or use another store"
                )
            return msgspec.convert(document, Manifest)
        except (ValueError, TypeError, KeyError, msgspec.ValidationError):
            raise StoreError(
                f"{self._path} is damaged; restore it, or delete it and harvest again, which reuses the segments"
            ) from None

    def publish(self, manifest: Manifest) -> None:
        write_file(self._path, orjson.dumps(manifest))

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Holds the one writer's lock. The system frees it when a holder dies."""
        from filelock import FileLock, Timeout  # slow to import, and readers take no lock

        self.root.mkdir(parents=True, exist_ok=True)
        lock, holder = FileLock(self.root / "harvest.lock", thread_local=False), self.root / "harvest.holder"
        try:
            lock.acquire(blocking=False)
        except Timeout:
            who = holder.read_text(errors="replace") if holder.exists() else "another process"
            raise StoreLockedError(f"the store {self.root} is locked: a harvest is being run by {who}") from None
        try:
            self._claim()
            now = timestamp(datetime.now(UTC).timestamp())
            holder.write_text(f"process {os.getpid()} on {socket.gethostname()}, since {now}")
            yield
        finally:
            holder.unlink(missing_ok=True)
            lock.release()

    def _claim(self) -> None:
        """Pruning deletes what it does not know, so the folders must be ours."""
        folders = (self.segments, self.graphs, self.inputs, self.scratch_root)
        if not (self.root / STORE_MARK).exists() and not self._path.exists():
            if taken := [folder.name for folder in folders if folder.exists() and any(folder.iterdir())]:
                raise StoreError(f"{self.root} is not a store, and has its own {taken[0]}/; choose another folder")
            (self.root / STORE_MARK).write_text("This folder is a store of skg-harvester.\n")
        for folder in folders:
            folder.mkdir(exist_ok=True)

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """A folder for the length of a job: in the store, where a cluster sees it, unless that is read-only."""
        from filelock import FileLock

        folder = self.scratch_root / secrets.token_hex(8)
        lock = FileLock(folder.with_suffix(".lock"), thread_local=False)
        try:
            lock.acquire()
        except OSError:
            with tempfile.TemporaryDirectory() as elsewhere:
                yield Path(elsewhere)
            return
        try:
            folder.mkdir()
            yield folder
        finally:
            remove(folder)
            lock.release()
            remove(folder.with_suffix(".lock"))
