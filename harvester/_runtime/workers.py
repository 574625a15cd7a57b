"""Where tasks run: in this process, in local worker processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Self, TypeVar

import anyio
import anyio.from_thread

from harvester._errors import HarvesterError, UsageError
from harvester._runtime.tuning import tune_process

T = TypeVar("T")
U = TypeVar("U")

DEFAULT_MEMORY = 1 << 30
#: Less input than this, in bytes, is done sooner than a process starts.
SMALL = 3 << 20
_COORDINATOR_MEMORY, _WORKER_MEMORY = 200 << 20, 350 << 20
_ENVIRONMENT = {
    **dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "ARROW_IO_THREADS"), "1"),
    # Arrow, numpy and Python share one heap, which keeps a task's buffers for the next. New pages are slow to get.
    "ARROW_DEFAULT_MEMORY_POOL": "system",
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(64 << 20),
}


@dataclass(frozen=True)
class Resources:
    workers: int | None = None
    memory: int = DEFAULT_MEMORY
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise UsageError("the number of workers must be at least 1")
        if self.memory < DEFAULT_MEMORY // 2:
            raise UsageError("the memory budget must be at least 512MiB")

    @property
    def processes(self) -> int:
        if self.workers:
            return self.workers
        from loky import cpu_count  # knows a container's quota

        return max(1, min(int(cpu_count()), (self.memory - _COORDINATOR_MEMORY) // _WORKER_MEMORY))


class Workers:
    """Starts nothing until a task needs it. Its methods block, and are called from anyio's worker threads."""

    def __init__(self, resources: Resources) -> None:
        self.resources = resources
        self._lock = threading.Lock()
        self._pool: Any = None
        self._cluster: Any = None
        self._threads: ThreadPoolExecutor | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)
        if self._threads:
            self._threads.shutdown(cancel_futures=True)
        if self._cluster:
            self._cluster.close()

    def map(
        self, task: Callable[[T], U], jobs: Iterable[T], small: bool = False, ahead: int = 2, threads: bool = False
    ) -> Iterator[U]:
        """Results in order. Only `ahead` jobs for each worker are taken from `jobs` before they are needed.

        `threads` spare starting local processes, for short work that is mostly Arrow's or the disk's.
        """
        is_inline = small if threads else self._stays_in_this_process(small)
        if is_inline and not self.resources.scheduler:
            for job in jobs:
                check_cancelled()
                yield task(job)
            return
        running: deque[Future[U]] = deque()
        executor, width = None, 0
        for job in jobs:
            if executor is None:
                executor, width = self._executor(threads)
            running.append(_submit(executor, task, job))
            while running and (len(running) > ahead * width or running[0].done()):
                yield _result(running.popleft())
        while running:
            yield _result(running.popleft())

    def run_here(self, task: Callable[[T], U], job: T, small: bool) -> U:
        """On this machine, and if possible in a process that can be ended at once."""
        if self._stays_in_this_process(small):
            return task(job)
        return _result(_submit(self._local()[0], task, job))

    def _stays_in_this_process(self, small: bool) -> bool:
        """Small work starts no worker, but goes to those that run: they have imported what it needs."""
        return self._pool is None and (small or not _may_start_processes())

    def _executor(self, threads: bool) -> tuple[Executor, int]:
        """With the number of tasks that it runs at once."""
        if self.resources.scheduler:
            return self._remote()
        return self._in_threads() if threads and self._pool is None else self._local()

    def _in_threads(self) -> tuple[Executor, int]:
        count = self.resources.processes
        with self._lock:
            self._threads = self._threads or ThreadPoolExecutor(count)
        return self._threads, count

    def _local(self) -> tuple[Executor, int]:
        # loky, unlike multiprocessing, does not run the user's script again in each worker.
        from loky import ProcessPoolExecutor

        count = self.resources.processes
        with self._lock:
            if self._pool is None:
                self._pool = ProcessPoolExecutor(count, initializer=_prepare, initargs=(os.getpid(),), env=_ENVIRONMENT)
        return self._pool, count

    def _remote(self) -> tuple[Executor, int]:
        try:
            from distributed import Client
        except ImportError:
            raise UsageError("a scheduler needs the extra: pip install 'skg-harvester[dask]'") from None
        address = self.resources.scheduler
        with self._lock:
            if self._cluster is None:
                try:
                    self._cluster = Client(address, timeout=10, set_as_default=False)
                except (OSError, ValueError) as error:
                    raise HarvesterError(f"cannot reach the Dask scheduler at {address}: {error}") from None
        return self._cluster.get_executor(pure=False), max(2, sum(self._cluster.nthreads().values()))


def check_cancelled() -> None:
    """In one of anyio's worker threads, raises if the task that waits for it has been cancelled."""
    with suppress(anyio.NoEventLoopError):
        anyio.from_thread.check_cancelled()


def _may_start_processes() -> bool:
    """Python forbids it to a daemonic process, such as a worker of `multiprocessing.Pool` or of Celery."""
    return not multiprocessing.current_process().daemon


def _submit(executor: Executor, task: Callable[[T], U], job: T) -> Future[U]:
    try:
        return executor.submit(task, job)
    except BrokenExecutor:
        raise _worker_lost() from None


def _result(future: Future[U]) -> U:
    while True:
        check_cancelled()
        if wait([future], timeout=0.1).done or future.cancelled():
            break
    error = None if future.cancelled() else future.exception()
    if future.cancelled() or isinstance(error, BrokenExecutor) or type(error).__module__.startswith("distributed"):
        raise _worker_lost() from error
    return future.result()


def _worker_lost() -> HarvesterError:
    return HarvesterError("a worker was lost, perhaps for lack of memory; finished work is kept: run again")


def _prepare(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group, and the parent decides
    tune_process()
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()
    for module in ("pyarrow.compute", "pyarrow.parquet"):  # every task needs them, and an idle worker has the time
        import_module(module)


def _follow(parent: int) -> None:
    """Ends this worker when its parent has been killed."""
    while os.getppid() == parent:
        time.sleep(0.1)
    os._exit(1)
