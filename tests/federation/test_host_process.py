"""What the library does to the process that it lives in. Each program runs in a process of its own."""

import subprocess
import sys
from textwrap import dedent

import pytest

from harvester._runtime.workers import SMALL
from support.providers import Resolver
from support.records import product, products

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="they fork, and read /proc")


@pytest.fixture(autouse=True)
def _sources(site, serve):
    site.source("live", resolver=serve(Resolver(products(40))).url)
    site.dump("dumped", products(600, 100))


@pytest.fixture
def _large(site):
    """Enough to want worker processes."""
    site.dump("dumped", [product(f"p{n}", abstracts={"en": ["word " * (SMALL // 400)]}) for n in range(100)])


def printed(program):
    flags = ["-W", "error::ResourceWarning"]
    ran = subprocess.run([sys.executable, *flags, "-c", dedent(program)], capture_output=True, text=True, timeout=120)
    assert (ran.returncode, ran.stderr) == (0, "")
    return ran.stdout.splitlines()


def test_a_federation_works_on_both_sides_of_a_fork():
    assert printed("""
        import gc, os, signal, sys
        from harvester import Federation, UsageError

        def use(federation, n):
            found = federation.resolve(f"10.5555/{n}").sources["live"].status
            cached = federation.resolve("10.5555/0").sources["live"].cached
            print(found, cached, federation.harvest().complete, len(list(federation.changes(0))), flush=True)

        used, unused = Federation(), Federation()
        use(used, 0)
        begun = used.entities()
        next(begun)
        for n, ending in enumerate(["closes", "drops", "exits"], 1):
            if not os.fork():
                signal.alarm(60)
                use(unused if ending == "exits" else used, n)
                try:
                    list(begun)
                except UsageError:
                    print("not the child's")
                if ending == "closes":
                    used.close()
                elif ending == "drops":
                    del used, unused, begun
                    gc.collect()
                sys.exit()
            assert os.wait()[1] == 0
            assert len(os.listdir("store/scratch")) == 2  # the iterator's folder and lock
        use(used, 4)
        print(1 + len(list(begun)), used.resolve("10.5555/2").sources["live"].cached)
        used.close()
    """) == ["found True True 600", *["found True True 600", "not the child's"] * 3, "found True True 600", "600 True"]


@pytest.mark.usefixtures("_large")
def test_a_pools_worker_harvests_and_exports_what_would_take_processes():
    assert printed("""
        import asyncio, multiprocessing, sys
        from harvester import AsyncFederation, Federation

        federation, other = Federation(workers=2), AsyncFederation()
        federation.resolve("10.5555/0"), asyncio.run(other.resolve("10.5555/1"))

        def job(_):
            asked = asyncio.run(other.resolve("10.5555/2")).sources["live"].status
            return asked, federation.harvest().entities, federation.export("out.nq").entities

        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(*pool.apply_async(job, [0]).get(100))
        print(len(list(federation.entities())))
    """) == ["found {'product': 100} 100", "100"]


def test_twenty_federations_leave_no_descriptor_or_thread():
    """Also while they are still referred to, and with no help from the collector."""
    before, after = printed("""
        import asyncio, gc, os, threading, time
        from harvester import AsyncFederation, Federation

        async def use(federation):
            async with federation:
                assert (await federation.resolve("10.5555/1", refresh=True)).matches
                assert (await federation.harvest()).complete and await federation.get("10.5555/100")

        def count(rounds):
            for _ in range(rounds):
                kept.extend([Federation(), AsyncFederation()])
                with kept[-2] as federation:
                    assert federation.resolve("10.5555/1", refresh=True).matches
                    assert federation.harvest().complete and federation.get("10.5555/100")
                asyncio.run(use(kept[-1]))
            assert Federation().resolve("10.5555/1", refresh=True).matches  # never closed
            for thread in set(threading.enumerate()) - {threading.current_thread()}:
                thread.join(5)  # anyio tells its threads to end, and does not wait
            print(len(os.listdir("/proc/self/fd")), threading.active_count())

        kept = []
        gc.disable()
        count(1)
        count(10)
    """)
    assert after == before
    assert after.endswith(" 1")


@pytest.mark.usefixtures("_large")
def test_the_programs_settings_are_left_alone():
    assert printed("""
        import gc, logging, multiprocessing, os, queue, signal, sys, threading, urllib.request

        loggers = [logging.getLogger(name) for name in (None, "harvester", "httpx", "uvicorn", "uvicorn.access")]
        loggers[-1].addHandler(logging.NullHandler())

        def settings():
            return {
                "signals": [signal.getsignal(each) for each in signal.Signals],
                "mask": signal.pthread_sigmask(signal.SIG_BLOCK, []),
                "logging": [(each.level, each.propagate, each.disabled, each.handlers[:]) for each in loggers],
                "levels": logging.getLevelNamesMapping(),
                "gc": (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()),
                "environment": (dict(os.environ), os.getcwd()),
                "hooks": (sys.excepthook, threading.excepthook, sys.getrecursionlimit()),
                "start method": multiprocessing.get_start_method(allow_none=True),
            }

        before, urls = settings(), queue.Queue()
        from harvester import Federation

        federation = Federation(workers=1)
        federation.resolve("10.5555/1"), federation.harvest(), federation.report("out.html")
        print("loky.process_executor" in sys.modules)

        def serve():
            try:
                federation.serve(port=0, on_ready=urls.put)
            except Exception as error:
                print(error)

        (serving := threading.Thread(target=serve)).start()
        urllib.request.urlopen(urls.get(timeout=60) + "/list_schemes").close()
        print([name for name, value in settings().items() if value != before[name]])
        federation.close()
        serving.join()
        import pandas
    """) == ["True", "[]", "this federation is closed"]
