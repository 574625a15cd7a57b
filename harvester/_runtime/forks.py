"""What a forked child must not share with its parent: threads, event loops and open databases."""

import os
import threading
from collections.abc import Callable
from typing import Generic, TypeVar
from weakref import WeakSet

T = TypeVar("T")


class PerProcess(Generic[T]):
    """A value that each process makes for itself. `make` must be cheap, as racing threads may each call it.

    A child keeps its parent's value and never touches it: cleaning it up would close what the parent still uses.
    """

    def __init__(self, make: Callable[[], T]) -> None:
        self._make = make
        self._values: dict[int, T] = {}

    def get(self) -> T:
        process = os.getpid()
        return self._values[process] if process in self._values else self._values.setdefault(process, self._make())


class ClosedForForks:
    """Something that is used under its `lock`, opens again on demand, and is closed whenever the process forks.

    SQLite needs this. A child that inherits a connection believes that it holds its parent's locks on the file.
    """

    def __init__(self) -> None:
        self.lock = threading.Lock()
        with _forking:
            _living.add(self)

    def close(self) -> None:
        with self.lock:
            self._close()

    def _close(self) -> None:
        raise NotImplementedError


_forking = threading.Lock()
_living = WeakSet[ClosedForForks]()
_held: list[ClosedForForks] = []


def _before_fork() -> None:
    _forking.acquire()
    for each in list(_living):
        each.lock.acquire()
        _held.append(each)
        each._close()


def _after_fork() -> None:
    while _held:
        _held.pop().lock.release()
    _forking.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork)
