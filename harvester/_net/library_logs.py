"""Keeping secrets out of what httpx and httpcore log about our requests. The host program's own are left alone."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from harvester._net.redaction import without_secrets
from harvester._net.secrets import Secrets

#: A logger's filter does not see its children's records.
_LOGGERS = ("httpx", *(f"httpcore.{each}" for each in ("connection", "http11", "http2", "proxy", "socks")))

_secrets: ContextVar[Secrets | None] = ContextVar("secrets", default=None)


@contextmanager
def redacting_library_logs(secrets: Secrets) -> Iterator[None]:
    before = _secrets.set(secrets)
    try:
        yield
    finally:
        _secrets.reset(before)


def _redact(record: logging.LogRecord) -> bool:
    if secrets := _secrets.get():
        message = record.getMessage()
        # After an event's name httpcore gives whole headers, with cookies and signatures, and a proxy's password.
        record.msg = without_secrets(secrets.redact(message)) if record.name == "httpx" else message.partition(" ")[0]
        record.args = ()
    return True


for _name in _LOGGERS:
    logging.getLogger(_name).addFilter(_redact)
