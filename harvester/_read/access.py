"""The words of other vocabularies for a status of access."""

import re
from functools import lru_cache

from harvester._read.legacy import squashed

# The codes are COAR's.
_WORDS = {
    "open": ("open", "openaccess", "opensource", "cabf2"),
    "closed": ("closed", "closedaccess", "metadataonly", "metadataonlyaccess", "c14cb"),
    "embargoed": ("embargo", "embargoed", "embargoedaccess", "cf1cf"),
    "restricted": ("restricted", "restrictedaccess", "retricted", "c16ec"),
    "unavailable": ("unavailable",),
}
_STATUSES = {word: status for status, words in _WORDS.items() for word in words}
_VOCABULARY = re.compile(
    r"(?:https?://)?(?:purl\.org/(?:coar/access_right|eprint/accessrights|spar/pso|eu-repo/semantics)"
    r"|vocabularies\.coar-repositories\.org/access_rights)/|info:eu-repo/semantics/|coar:|pso:"
)


@lru_cache(256)
def access_status(sent: str) -> str | None:
    """SKG-IF's word for it, if it has one."""
    word = sent.strip().lower()
    if prefix := _VOCABULARY.match(word):
        word = word[prefix.end() :]
    return _STATUSES.get(squashed(word))
