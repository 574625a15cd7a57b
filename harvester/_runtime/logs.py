"""The package's one logger. INFO has retries, pauses and each stage's time; DEBUG has every request."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

log = logging.getLogger("harvester")


@contextmanager
def timed(stage: str) -> Iterator[None]:
    started = time.monotonic()
    try:
        yield
    finally:
        log.info("%s took %.2f s", stage, time.monotonic() - started)
