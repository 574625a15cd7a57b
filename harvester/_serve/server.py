"""Running the application on uvicorn."""

import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import anyio
import uvicorn

from harvester._errors import HarvesterError
from harvester._graph.published import GraphStore
from harvester._runtime.concurrency import task_group
from harvester._runtime.workers import Resources
from harvester._serve.app import application


class _Config(uvicorn.Config):
    def configure_logging(self) -> None:
        """Logging is the caller's business too. uvicorn would silence the access log of the program's own server."""


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals are the caller's business: it cancels."""
        yield


async def serve(store: GraphStore, resources: Resources, host: str, port: int, ready: Callable[[str], None]) -> None:
    """Until it is cancelled."""
    config = _Config(application(store, resources), lifespan="off", timeout_graceful_shutdown=5)
    server = _Server(config)

    async def run(listener: socket.socket) -> None:
        with anyio.CancelScope(shield=True):
            await server.serve([listener])

    with _listen(host, port) as listener:
        async with task_group() as group:
            group.start_soon(run, listener)
            try:
                ready(f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}")
                await anyio.sleep_forever()
            finally:
                server.should_exit = True


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        raise HarvesterError(f"cannot listen on {host} port {port}: {error}; choose another with --port") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # else each answer waits 40 ms for an ACK
    return listener
