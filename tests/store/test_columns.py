"""The columns that are made with Arrow agree with the definitions in Python."""

import pytest

from harvester._identifiers.pids import pid_in_url
from harvester._model.records import FULL, Record
from harvester._store.columns import TableBuilder
from harvester._store.hashing import hashes

SUFFIXES = [
    "a",
    "AbC.1(2):3;4",
    "nnnn",
    "NNNNN.nn",
    "xxx",
    "XXXX.x",
    "nxnx",
    "nnn1",
    "a#product",
    "a?b",
    "a%2Fb",
    "é",
    "a.",
]
PREFIXES = ["10.5555", "10.0", "10.1.2", "10.13039", "10.48550", "10.485501", "11.5555"]
DOIS = [*(f"{prefix}/{suffix}" for prefix in PREFIXES for suffix in SUFFIXES), "10.13039/501100000780", "10.5555/"]


@pytest.mark.parametrize("resolver", ["https://doi.org/", "http://dx.doi.org/", "HTTPS://DOI.ORG/", "https://a.org/"])
def test_a_reference_has_the_hash_of_the_pid_that_its_url_stands_for(resolver):
    urls = [resolver + doi for doi in [*DOIS, "10.48550/arXiv.2101.00001"]]
    data = {"local_identifier": "https://a.org/1", "entity_type": "product", "related_products": {"cites": list(urls)}}
    builder = TableBuilder()
    builder.add(Record("https://a.org/1", "product", data, FULL, "1", "https://a.org/", []), 0, None)
    found = builder.tables().references.to_pydict()
    expected = [tuple(half[0] for half in hashes([pid.name])) if pid else (0, 0) for pid in map(pid_in_url, urls)]
    assert list(zip(found["pid_high"], found["pid_low"], strict=True)) == expected
