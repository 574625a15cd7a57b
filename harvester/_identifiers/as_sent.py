"""Keeping the identifiers that reading changes, so that `explain` can show them as they were sent."""

from contextvars import ContextVar

from harvester._identifiers.pids import Pid, pid
from harvester._model.records import Json, Record

#: The path under which they are kept, also for a manifestation's.
PATH = "identifiers"
_USUAL_PREFIXES = frozenset(
    {"", "https://doi.org/", "https://orcid.org/", "https://ror.org/", "https://pubmed.ncbi.nlm.nih.gov/"}
)
_changed: ContextVar[list[tuple[str, str]] | None] = ContextVar("changed", default=None)


def is_rewritten(sent: str, canonical: str) -> bool:
    """Whether they differ in more than case and the usual resolver."""
    return sent.lower().removesuffix(canonical.lower()) not in _USUAL_PREFIXES


def read_pid(scheme: str, sent: str) -> Pid:
    """As `pid`. A value that it rewrites is noted for the `Rewrites` that is open."""
    found = pid(scheme, sent)
    if found.value != sent and is_rewritten(sent, found.value) and (changed := _changed.get()) is not None:
        changed.append((found.value, sent))
    return found


class Rewrites:
    """Open while one entry is read. It collects what `read_pid` rewrites, however deep in the entry."""

    def __enter__(self) -> "Rewrites":
        self._values: list[tuple[str, str]] = []
        self._token = _changed.set(self._values)
        return self

    def __exit__(self, *_: object) -> None:
        _changed.reset(self._token)

    def keep_in(self, records: list[Record]) -> None:
        """Each goes to the records that list it, or else to the first, which is the entry's own."""
        if not self._values or not records:
            return
        holders: dict[str, list[Record]] = {}
        for record in (each for each in records if "identifiers" in each.data or each.kind == "product"):
            for value in {each["value"] for each in _identifiers_in(record.data)}:
                holders.setdefault(value, []).append(record)
        for canonical, sent in dict.fromkeys(self._values):
            for record in holders.get(canonical, records[:1]):
                record.as_sent.append((PATH, sent))


def mend_stored(record: Record) -> Record:
    """Gives a record that an older release read the identifiers that it would get today. It is changed in place."""
    with Rewrites() as rewrites:
        for each in _identifiers_in(record.data):
            each["scheme"], each["value"], *_ = read_pid(each["scheme"], each["value"])
    rewrites.keep_in([record])
    return record


def _identifiers_in(data: Json) -> list[Json]:
    manifestations = data.get("manifestations", ()) if data["entity_type"] == "product" else ()
    return [each for holder in (data, *manifestations) for each in holder.get("identifiers", ())]
