"""One source's check, from end to end."""

import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from harvester._check.data.records import DataCheck
from harvester._check.dumps import DumpCheck
from harvester._check.endpoint.run import EndpointReport, check_endpoint
from harvester._check.request import Request
from harvester._errors import UsageError
from harvester._model.findings import CheckReport
from harvester._net.client import Client, Mode
from harvester._runtime.files import disk_error, disk_errors
from harvester._runtime.threads import run_sync
from harvester._store.store import Store


async def check(client: Client, store: Store, request: Request) -> CheckReport:
    started, requests, source = time.monotonic(), client.usage.requests, client.source
    sampled, why_partial, notes = False, None, []
    with _scratch(store) as scratch, closing(DataCheck(client, request.mode, scratch)) as data:
        if source.dump:
            sampled, why_partial = await run_sync(DumpCheck(client, request, data, store.inputs, scratch).run)
        endpoint = await _check_endpoint(client, request, data)
        if source.harvest or not source.dump:
            why_partial = "an API may hold more than it lists"
        if why_partial and data.records and not source.profile.service:
            notes.append(f"References were not followed, as {why_partial}")
        findings = await run_sync(data.findings, not why_partial)
    return CheckReport(
        client.name,
        [*endpoint.findings, *findings],
        endpoint.profile,
        records=data.records,
        sampled=sampled or endpoint.sampled,
        requests=client.usage.requests - requests,
        seconds=round(time.monotonic() - started, 3),
        coverage=data.coverage(),
        endpoint=endpoint.outcomes,
        notes=[*endpoint.notes, *notes, *data.notes()],
    )


async def _check_endpoint(client: Client, request: Request, data: DataCheck) -> EndpointReport:
    source = client.source
    if not (source.api or source.resolver):
        return EndpointReport()
    if request.mode is not Mode.OFFLINE:
        return await check_endpoint(client, request, data)
    if not source.dump:
        raise UsageError(f"{client.name} has no dump, and an endpoint cannot be checked offline")
    return EndpointReport(notes=["Its endpoint was not checked, as that cannot be done offline"])


@contextmanager
def _scratch(store: Store) -> Iterator[Path]:
    """In the store, whose disk has room for a dump. A check makes no store where there is none."""
    place = store.scratch() if store.scratch_root.is_dir() else tempfile.TemporaryDirectory(prefix="harvester-")
    with place as folder, disk_errors(Path(folder)):
        try:
            yield Path(folder)
        except sqlite3.OperationalError as error:
            raise disk_error(error, Path(folder)) from error
