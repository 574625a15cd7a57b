"""`resolve` against resolvers on loopback."""

import multiprocessing
import re
import shutil
import subprocess
import sys
import threading
import time
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from statistics import median
from urllib.parse import unquote

import httpx
import orjson

from harvester import Federation
from measuring import Row, harvester

_HEAVY = {"duckdb", "pyarrow", "pyld"}


class _Resolver(ThreadingHTTPServer):
    request_queue_size = 128

    def __init__(self, delay: float) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.delay, self.times = delay, list[float]()
        self.url = f"http://127.0.0.1:{self.server_port}"


class _Handler(BaseHTTPRequestHandler):
    protocol_version, disable_nagle_algorithm = "HTTP/1.1", True
    server: _Resolver

    def do_GET(self) -> None:
        answer: object = self.server.times if self.path == "/times" else ["local", "doi"]
        if self.path.startswith("/resolve/"):
            self.server.times.append(time.monotonic())
            time.sleep(self.server.delay)
            doi = unquote(self.path).partition(":")[2]
            pids = [{"scheme": "doi", "value": doi}]
            answer = {"@graph": [{"local_identifier": doi, "entity_type": "product", "identifiers": pids}]}
        body = orjson.dumps(answer)
        self.wfile.write(b"HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%b" % (len(body), body))


def _serve(servers: list[_Resolver]) -> None:
    for server in servers:
        threading.Thread(target=server.serve_forever).start()


@contextmanager
def _federation(folder: Path, sources: list[tuple[float, float]]) -> Iterator[list[str]]:
    """For each source its delay and its rate. The servers run in a process of their own. Gives their URLs."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    with ExitStack() as stack:
        servers = [stack.enter_context(_Resolver(delay)) for delay, _ in sources]
        listed = {f"s{n}": {"resolver": each.url, "rate": sources[n][1]} for n, each in enumerate(servers)}
        (folder / "registry.yaml").write_bytes(orjson.dumps({"sources": listed}))
        process = multiprocessing.get_context("fork").Process(target=_serve, args=(servers,))
        process.start()
        stack.callback(process.kill)
        yield [server.url for server in servers]


def fan_out(data: Path) -> Iterator[Row]:
    folder = data / "resolve"
    with _federation(folder, [(0.2, 100)] * 8), Federation(folder / "registry.yaml", folder / "store") as opened:

        def seconds(doi: str, sources: list[str]) -> float:
            started = time.perf_counter()
            if len(opened.resolve(doi, sources=sources).matches[0]["harvested_from"]) != (len(sources) or 8):
                raise SystemExit(f"not all sources found {doi}")
            return time.perf_counter() - started

        seconds("10.5555/first", [])
        one, eight = (median(seconds(f"10.5555/{len(of)}.{n}", of) for n in range(15)) for of in (["s0"], []))
    result = f"{eight / one:.2f} × one source ({eight * 1000:.0f} ms)"
    yield Row("`resolve` over 8 sources that each take 200 ms", result, "at most 1.25 ×", eight / one <= 1.25)
    cached = ["resolve", "10.5555/first", "--registry", folder / "registry.yaml", "--store", folder / "store"]
    for name, arguments in (("`--help`", ["--help"]), ("A cached `resolve`, with no harvested graph", cached)):
        heavy, took = _start_up(arguments)
        result = f"{took:.2f} s; imports {', '.join(sorted(heavy)) or 'none of them'}"
        yield Row(name, result, "no DuckDB, Arrow or pyld", not heavy)


def _start_up(arguments: list[object]) -> tuple[set[str], float]:
    command, started = [sys.executable, "-X", "importtime", "-m", "harvester", *map(str, arguments)], time.monotonic()
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return _HEAVY & set(re.findall(r"\| +(\w+)$", imports, re.MULTILINE)), time.monotonic() - started


def long_list(data: Path) -> Iterator[Row]:
    folder, sources = data / "resolve", [(0.02, 50), (0.2, 25), (1.5, 50)]
    with _federation(folder, sources) as urls:
        (folder / "dois.txt").write_text("".join(f"10.5555/{n}\n" for n in range(1000)))
        harvester(folder, "resolve", "--from", folder / "dois.txt", "--json")
        logs = [sorted(httpx.get(f"{url}/times", trust_env=False).json()) for url in urls]
    for (delay, rate), times in zip(sources[:2], logs, strict=False):  # the third is too slow to reach its rate
        share = (len(times) - 1) / (times[-1] - times[0]) / rate
        busiest = max(bisect_left(times, moment + 1) - at for at, moment in enumerate(times))
        measure = f"1,000 DOIs at {rate} a second and {delay * 1000:.0f} ms, beside a source that takes 1.5 s"
        result = f"{share:.1%} of the rate; {busiest} arrived in the busiest second"
        yield Row(measure, result, "90% to 100%", 0.9 <= share <= 1 and busiest <= rate)
