"""Every error, under one root, split by what the caller does next."""


class HarvesterError(Exception):
    """The root of every error that this package raises."""


class UsageError(HarvesterError):
    """The request is wrong: change it, do not repeat it."""


class RegistryError(UsageError):
    """The registry cannot be used. The message has the file and the line."""


class IdentifierError(UsageError):
    """A typed identifier is malformed or ambiguous."""


class StoreError(HarvesterError):
    """The store, or a file being written, cannot be used. What was published is intact."""


class StoreLockedError(StoreError):
    """Another harvest holds the store: try again later."""


class SourceError(HarvesterError):
    """One source cannot be used now. The others go on."""


class OutageError(SourceError):
    """The whole source is out of service for now, whatever it is asked."""


class UnreachableError(OutageError):
    """The source gave no answer at all."""


class QuotaError(UnreachableError):
    """The source has asked for a pause."""


class UnsupportedError(SourceError):
    """The source cannot be asked this question."""


class RecordError(HarvesterError):
    """One record cannot be read: set it aside and go on."""
