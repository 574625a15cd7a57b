"""One federation among several event loops and threads."""

import asyncio
import queue
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import anyio
import pytest
import trio
import trio.testing

from harvester import AsyncFederation, UsageError
from support.providers import Dump, Resolver
from support.records import lines, products


@pytest.fixture
def server(site, serve):
    server = serve(Resolver(products(40)))
    site.source("live", resolver=server.url)
    site.source("dumped", dump=serve(Dump(lines(products(5, 100)))).url + "/dump.jsonl")
    return server


async def ask(federation, *numbers):
    results = await federation.resolve_many([f"10.5555/{n}" for n in numbers], refresh=True)
    return [each.sources["live"].status for each in results]


@pytest.mark.parametrize("records", [False, True])
def test_one_loop_follows_another(server, records):
    federation = AsyncFederation(record="exchanges" if records else None)
    for backend in ("asyncio", "asyncio", "trio", "trio", "asyncio"):
        assert anyio.run(ask, federation, 1, 2, 3, backend=backend) == ["found"] * 3
    asyncio.run(federation.aclose())


def test_a_trio_run_follows_one_whose_clock_was_ahead(server):
    async def ask_in_time():
        with anyio.fail_after(30):
            return await ask(federation, 1)

    federation = AsyncFederation()
    for start in (100_000, 0):
        clock = trio.testing.MockClock(rate=1)
        clock.jump(start)
        assert trio.run(ask_in_time, clock=clock) == ["found"]


def test_a_loop_that_follows_another_keeps_to_the_rate(site, server):
    site.source("live", resolver=server.url, rate=10)
    federation = AsyncFederation()
    for n in range(4):
        asyncio.run(ask(federation, n))
    times = [each.time for each in server.requests]
    assert sum(later - earlier for earlier, later in pairwise(times[1:])) > 0.05 * (len(times) - 2)


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_loop_that_was_closed_by_hand_is_forgotten(server):
    federation = AsyncFederation()
    for n in range(2):
        loop = asyncio.new_event_loop()
        assert loop.run_until_complete(ask(federation, n)) == ["found"]
        loop.close()
    assert len(federation._lender.get()._loans) == 1


def test_loops_run_at_once(server):
    federation = AsyncFederation()
    with ThreadPoolExecutor(4) as pool:
        answers = pool.map(lambda n: asyncio.run(ask(federation, n, n + 10)), range(8))
        assert list(answers) == [["found"] * 2] * 8


def test_under_trio_all_works_but_serving(site, server):
    async def main():
        async with AsyncFederation() as federation:
            with pytest.raises(UsageError, match="needs asyncio"):
                await federation.serve(port=0)
            assert all(each.reachable for each in await federation.sources())
            assert (await federation.harvest()).entities == {"product": 5}
            assert await ask(federation, 1) == ["found"]
            assert len((await federation.find("work")).matches) == 5
            assert len([each async for each in federation.entities()]) == 5
            assert len([each async for each in federation.changes()]) == 5
            assert [each async for each in federation.conflicts()] == []
            assert await federation.explain("10.5555/100")
            assert (await federation.export("out.jsonl")).entities == 5
            assert (await federation.report("out.html")).exists()
        assert site.resolve("10.5555/2").matches  # the blocking one too

    anyio.run(main, backend="trio")


def test_many_threads_share_one_federation_from_its_first_call(site, server):
    site.harvest()

    def use(n):
        return (
            federation.resolve(f"10.5555/{n}").matches[0].get("titles"),
            federation.get("10.5555/100") is not None,
            len(list(federation.entities())),
            federation.export(f"{n}.jsonl").entities,
        )

    with site.open() as federation, ThreadPoolExecutor(9) as pool:
        harvest = pool.submit(federation.harvest, refresh=True)
        assert list(pool.map(use, range(16))) == [({"en": [f"Work number {n}"]}, True, 5, 5) for n in range(16)]
        assert harvest.result().complete


def test_closing_ends_another_threads_server_and_iterator(site):
    site.merge(a=products(600))
    urls = queue.Queue()
    with ThreadPoolExecutor(1) as pool:
        with site.open() as federation:
            serving, items = pool.submit(federation.serve, port=0, on_ready=urls.put), federation.entities()
            assert urls.get(timeout=30) and next(items)
        with pytest.raises(UsageError, match="closed"):
            serving.result(30)
    assert list((site.store / "scratch").iterdir()) == []
    with pytest.raises(UsageError, match="closed"):
        list(items)


def test_a_callback_that_calls_the_federation_is_told_so(site):
    site.merge(a=products(1))
    with site.open() as federation, pytest.raises(UsageError, match="a callback must not"):
        federation.resolve_many(["10.5555/0"], on_result=lambda result: federation.get(result.query))
