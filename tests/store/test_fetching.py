"""Fetching single records from a segment."""

import pyarrow.parquet as pq
import pytest

from support.records import product


@pytest.mark.parametrize(("count", "words", "most_rows"), [(300, 1, 128), (100, 2000, 13), (3, 40_000, 1)])
def test_large_records_lie_in_small_groups_and_each_is_found(site, count, words, most_rows):
    works = [product(f"p{n}", f"doi:10.5555/{n}", title=f"{n}{' word' * words}") for n in range(count)]
    site.merge(a=works)
    [path] = site.store.glob("segments/*.records.parquet")
    assert most_rows * 0.9 <= pq.read_metadata(path).row_group(0).num_rows <= most_rows
    with site.open() as federation:
        assert [federation.get(f"10.5555/{n}")["titles"] for n in range(count)] == [each["titles"] for each in works]
