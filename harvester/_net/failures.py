"""Why a request failed: whether another attempt may help, and the cause in words."""

from harvester._errors import SourceError, UnreachableError


class PassingError(SourceError):
    """A failure that another attempt may not have."""

    retry_after: float | None = None


class DroppedError(PassingError, UnreachableError):
    """The connection failed, broke or stalled."""


class ThrottledError(PassingError, UnreachableError):
    """The server asked for a pause that is short enough to wait out."""
