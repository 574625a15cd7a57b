"""A value of a shape that was not foreseen costs its own field, and no more."""

import orjson
import pytest

from support.native import assert_final, crossed, mutations, reader_of
from support.registered import ARTICLE, AWARD, DATASET, GRANT

# For each field of a product, the native fields that feed it. The others feed its manifestation.
FEEDS = {
    "titles": "title subtitle original-title language titles",
    "abstracts": "abstract language descriptions",
    "contributions": "author editor publisher member creators contributors",
    "relevant_organisations": "contributors",
    "topics": "subject subjects",
    "funding": "funder fundingReferences",
    "related_products": "reference relation relatedIdentifiers",
    "product_type": "type types",
    "same_as": "aliases",
}


def native_field(path):
    return path[1] if path[0] == "attributes" and len(path) > 1 else path[0]


@pytest.mark.parametrize(
    ("service", "record"), [("crossref", ARTICLE), ("crossref", GRANT), ("datacite", DATASET), ("datacite", AWARD)]
)
def test_an_odd_value_anywhere_leaves_the_rest_of_the_record(service, record):
    whole, counted = crossed(service, record)[0], 0
    for path, changed in mutations(record, seed=12, each=5):
        reader, field = reader_of(service), native_field(path)
        records = [each.data for each in reader.records(orjson.dumps(changed))]
        assert_final(records)
        if field in ("DOI", "doi", "attributes"):
            assert records or reader.rejected
            continue
        assert not reader.rejected
        assert all(field in lost.split(".") for lost in reader.lost_fields), path
        counted += bool(reader.lost_fields)
        differing = {name for name in whole | records[0] if whole.get(name) != records[0].get(name)}
        assert differing.isdisjoint({"local_identifier", "identifiers"}), path
        if whole["entity_type"] == "product":
            fed = {name for name, fields in FEEDS.items() if field in fields.split()}
            assert differing <= (fed if fed and field not in ("type", "types") else fed | {"manifestations"}), path
    assert counted > 50
