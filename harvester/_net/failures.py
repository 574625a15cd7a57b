"""Failures of a request that another attempt or a smaller request may not have. Importing them does not load httpx."""

from harvester._errors import OutageError, QuotaError, SourceError, UnreachableError


class TooLargeError(SourceError):
    """The answer is past `limits.answer`. A smaller question may do."""


class PassingError(SourceError):
    """A failure that another attempt may not have."""


class DroppedError(PassingError, UnreachableError):
    """The connection failed, broke or stalled."""


class UnavailableError(PassingError, OutageError):
    """The status says that the server is down or busy, and not that this request broke it."""


class ThrottledError(PassingError, QuotaError):
    """The server asked for a pause that is short enough to wait out."""
