"""Recording HTTP exchanges to a folder, and playing them back. No request header is saved."""

from collections.abc import AsyncIterator, Callable
from pathlib import Path

import httpx
import orjson

from harvester._errors import SourceError
from harvester._net.connections import disconnect
from harvester._net.secrets import Secrets
from harvester._runtime.files import digest_of, disk_errors, read_json, staged, write_file

_KEPT_HEADERS = ("content-type", "content-encoding", "etag", "last-modified", "link", "location", "retry-after")


def _exchange_file(folder: Path, method: str, url: str) -> Path:
    return folder / f"{digest_of(method, url)[:20]}.json"


class Recorder(httpx.AsyncBaseTransport):
    """`on_record` gives the URL under which an exchange is kept."""

    def __init__(
        self, client: httpx.AsyncClient, folder: Path, secrets: Secrets, on_record: Callable[[str], str]
    ) -> None:
        self._client, self._folder, self._secrets, self._on_record = client, folder, secrets, on_record

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        request.headers["Accept-Encoding"] = "identity"  # so that the body can be read, and redacted
        response = await self._client.send(request, stream=True)
        url = self._on_record(str(request.url))
        path = _exchange_file(self._folder, request.method, url)
        with disk_errors(self._folder):
            self._folder.mkdir(parents=True, exist_ok=True)
        headers = {
            name: self._secrets.redact(value) for name, value in response.headers.items() if name in _KEPT_HEADERS
        }
        head = {"method": request.method, "url": url, "status": response.status_code, "headers": headers}
        text = orjson.dumps(head, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)
        with disk_errors(self._folder):
            write_file(path, text, durable=False)
            path.with_suffix(".body").unlink(missing_ok=True)
        tee = _Tee(response, path.with_suffix(".body"), self._secrets)
        return httpx.Response(response.status_code, headers=response.headers, stream=tee)

    async def aclose(self) -> None:
        await disconnect(self._client)


class _Tee(httpx.AsyncByteStream):
    """Saves as much of a body as is read."""

    def __init__(self, response: httpx.Response, path: Path, secrets: Secrets) -> None:
        self._response, self._path, self._secrets = response, path, secrets

    async def __aiter__(self) -> AsyncIterator[bytes]:
        assert isinstance(self._response.stream, httpx.AsyncByteStream)
        overlap, pending = self._secrets.reach, b""  # a token can straddle two chunks
        with disk_errors(self._path), staged(self._path, durable=False) as draft, draft.open("wb") as file:
            async for chunk in self._response.stream:
                pending = self._secrets.redact_bytes(pending + chunk)
                cut = max(0, len(pending) - overlap)
                file.write(pending[:cut])
                pending = pending[cut:]
                yield chunk
            file.write(pending)

    async def aclose(self) -> None:
        await self._response.aclose()


class Player(httpx.AsyncBaseTransport):
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        path = _exchange_file(self._folder, request.method, str(request.url))
        match read_json(path):
            case {"status": int(status), "headers": dict(headers)}:
                return httpx.Response(status, headers=headers, stream=_Saved(path.with_suffix(".body")))
        raise SourceError(f"the recording in {self._folder} has no answer to {request.url}")


class _Saved(httpx.AsyncByteStream):
    def __init__(self, path: Path) -> None:
        self._path = path

    async def __aiter__(self) -> AsyncIterator[bytes]:
        if self._path.exists():
            with self._path.open("rb") as file:
                while chunk := file.read(1 << 18):
                    yield chunk
