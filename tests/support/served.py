"""Asking `serve` in this process."""

import anyio
import httpx

from harvester._graph.published import GraphStore
from harvester._runtime.workers import Resources
from harvester._serve.app import application


def app_of(site):
    return application(GraphStore(site.store), Resources(1))


def client_of(app, **options):
    transport = httpx.ASGITransport(app)

    async def answer(request):
        response = await transport.handle_async_request(request)
        body = b"".join([each async for each in response.stream])
        return httpx.Response(response.status_code, headers=response.headers, content=body)

    blocking = httpx.MockTransport(lambda request: anyio.run(answer, request))
    return httpx.Client(base_url="http://skg.test", transport=blocking, **options)
