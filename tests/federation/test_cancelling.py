"""However a call is cancelled, its work has ended and its locks are free by the time that it raises."""

import asyncio
import socket
import threading
import time
from importlib import import_module

import anyio
import pytest

from harvester import AsyncFederation
from harvester._runtime.threads import run_sync
from harvester._runtime.workers import check_cancelled
from support.providers import Resolver
from support.records import products
from support.servers import HANG
from support.site import Site


async def until(event):
    with anyio.fail_after(30):
        while not event.is_set():  # noqa: ASYNC110  # another thread sets it
            await anyio.sleep(0.002)


async def by_timeout(call, busy):
    async def expire(timeout):
        await until(busy)
        timeout.reschedule(0)

    with pytest.raises(TimeoutError):
        async with asyncio.timeout(None) as timeout:
            expiring = asyncio.create_task(expire(timeout))
            await call
    await expiring
    assert not asyncio.current_task().cancelling()


async def by_wait_for(call, busy):
    task = asyncio.create_task(call)
    await until(busy)
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(task, 0)


async def by_cancelling_again_and_again(call, busy):
    task = asyncio.create_task(call)
    await until(busy)
    while task.cancel():  # noqa: ASYNC110
        await asyncio.sleep(0.001)
    assert task.cancelled()


async def by_scope(call, busy):
    async def run():
        await call
        pytest.fail("it was not cancelled")

    async with anyio.create_task_group() as group:
        group.start_soon(run)
        await until(busy)
        group.cancel_scope.cancel()


WAYS = [
    (by_timeout, "asyncio"),
    (by_wait_for, "asyncio"),
    (by_cancelling_again_and_again, "asyncio"),
    (by_scope, "asyncio"),
    (by_scope, "trio"),
]


class Slow:
    """Holds a step in its thread until the cancellation reaches it, and then lets it go on regardless."""

    def __init__(self, step):
        self.step, self.busy, self.was_told, self.has_ended = step, threading.Event(), False, False

    def __call__(self, *arguments, **options):
        self.busy.set()
        try:
            for _ in range(2000):
                check_cancelled()
                time.sleep(0.002)
        except BaseException:
            self.was_told = True
        time.sleep(0.02)
        try:
            return self.step(*arguments, **options)
        finally:
            self.has_ended = True


async def drain(items):
    async for _ in items:
        pass
    await anyio.lowlevel.checkpoint()  # a scope lets a call return that has finished all the same


#: Each call, and a step in the middle of its blocking work.
CALLS = {
    "entities": (lambda f: drain(f.entities()), "_graph.scan.partitions"),
    "export": (lambda f: f.export("out.jsonl"), "_export.run.encoded"),
    "harvest": (lambda f: f.harvest(), "_harvest.run.build_graph"),
    "changes": (lambda f: drain(f.changes(0)), "_inspect.changes.digests_of"),
    "conflicts": (lambda f: drain(f.conflicts()), "_graph.queries.attach_keys"),
    "report": (lambda f: f.report("out.html"), "_report.page._template"),
    "find": (lambda f: f.find("work"), "_graph.published.GraphStore.open_graph"),
}


@pytest.fixture(scope="module")
def harvested(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("cancelling"))
    site.merge(a=products(3))
    site.dump("a", products(4))  # for the next harvest, which never ends
    return site


@pytest.mark.parametrize(("cancel", "backend"), WAYS)
@pytest.mark.parametrize("method", CALLS)
def test_a_cancelled_call_leaves_nothing_behind(method, cancel, backend, harvested, tmp_path, monkeypatch):
    call, step = CALLS[method]
    package, module, *names = step.split(".")
    owner = import_module(f"harvester.{package}.{module}")
    owner = getattr(owner, names[0]) if len(names) > 1 else owner
    slow = Slow(getattr(owner, names[-1]))
    monkeypatch.setattr(owner, names[-1], lambda *arguments, **options: slow(*arguments, **options))

    async def main():
        async with AsyncFederation(harvested.registry, harvested.store) as federation:
            await cancel(call(federation), slow.busy)
            assert (slow.was_told, slow.has_ended) == (True, True)
            assert [*tmp_path.iterdir(), *(harvested.store / "scratch").iterdir()] == []
            with federation._store.writing():
                assert len((await federation.status()).runs) == 1

    anyio.run(main, backend=backend)


@pytest.mark.parametrize(("cancel", "backend"), WAYS)
def test_a_cancelled_request_frees_its_turn(cancel, backend, site, serve):
    asked, answer = threading.Event(), Resolver(products(2))
    server = serve(lambda request: (asked.set() or HANG) if request.path.endswith("0") else answer(request))
    site.source("a", resolver=server.url, concurrency=1)

    async def main():
        async with AsyncFederation() as federation:
            await cancel(federation.resolve("10.5555/0"), asked)
            assert (await federation.resolve("10.5555/1")).matches

    anyio.run(main, backend=backend)


@pytest.mark.parametrize("cancel", [cancel for cancel, backend in WAYS if backend == "asyncio"])
def test_a_cancelled_server_frees_its_port(cancel, harvested):
    ready, urls = threading.Event(), []

    async def main():
        async with AsyncFederation(harvested.registry, harvested.store) as federation:
            await cancel(federation.serve(port=0, on_ready=lambda url: (urls.append(url), ready.set())), ready)
            socket.create_server(("127.0.0.1", int(urls[0].rpartition(":")[2]))).close()
            assert asyncio.all_tasks() == {asyncio.current_task()}

    asyncio.run(main())


def test_work_that_is_left_running_ends_before_its_loop():
    slow, tasks = Slow(lambda: None), []

    async def main():
        tasks.append(asyncio.create_task(run_sync(slow)))
        await until(slow.busy)

    asyncio.run(main())
    assert (slow.was_told, slow.has_ended) == (True, True)


def test_a_thread_that_waits_for_the_loop_is_cancelled_too():
    """As one does that needs a JSON-LD context."""
    busy = threading.Event()

    async def fetch():
        busy.set()
        await anyio.sleep(30)
        pytest.fail("it was not cancelled")

    asyncio.run(by_timeout(run_sync(anyio.from_thread.run, fetch), busy))
