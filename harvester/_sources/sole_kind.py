"""Whether the record that has a DOI leaves room for one of another kind, as a book does for its chapters' venue."""

from harvester._identifiers.keys import pids_of
from harvester._identifiers.pids import Pid
from harvester._model.genres import may_be_other_kind
from harvester._model.records import Record

_OF_VENUES = ("isbn", "issn", "eissn", "lissn")
#: re3data and FAIRsharing register data sources, which others then list as data sets.
_OF_DATA_SOURCES = ("10.17616/", "10.25504/")


def is_sole_kind(record: Record, doi: Pid) -> bool:
    if record.kind != "product":
        return record.kind == "grant"  # a journal or a repository may be both a venue and a data source
    return not (
        record.data.get("product_type") == "other"
        or doi.value.startswith(_OF_DATA_SOURCES)
        or any(pid.scheme in _OF_VENUES for pid in pids_of(record.data))
        or any(map(may_be_other_kind, record.data.get("manifestations", ())))
    )
