"""IDs and names as programs hold them: in columns, arrays, generators and cursors."""

import sqlite3
from contextlib import closing

import numpy as np
import pandas
import pyarrow as pa
import pytest

from harvester import UsageError
from support.records import person, products
from support.site import Site

HOLDERS = {
    "series": lambda items: pandas.Series(items, index=range(len(items), 0, -1)),
    "nullable series": lambda items: pandas.Series(items, dtype="string"),
    "categories": lambda items: pandas.Series(items, dtype="category"),
    "index": pandas.Index,
    "array": np.array,
    "generator": lambda items: (each for each in items),
    "keys": lambda items: dict.fromkeys(items).keys(),
}


@pytest.fixture(scope="module")
def federation(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("iterables"))
    site.merge(a=products(2), b=[person("1")], c=products(1, 5))
    with site.open() as federation:
        yield federation


@pytest.mark.parametrize("hold", HOLDERS.values(), ids=HOLDERS)
def test_ids_and_names_come_in_any_iterable(federation, hold):
    results = federation.resolve_many(hold(["10.5555/1", "", "10.5555/0"]), sources=hold(["a", "b"]))
    assert [(len(each.matches), bool(each.error)) for each in results] == [(1, False), (0, True), (1, False)]
    assert {type(each.query) for each in results} == {str}
    assert federation.resolve_many(hold([])) == []
    found = federation.entities(hold(["person", "product"]), sources=hold(["b", "c"]))
    assert sorted(each["harvested_from"] for each in found) == [["b"], ["c"]]


def test_an_empty_cell_gets_an_error_in_its_place(federation):
    empty = [None, float("nan"), pandas.NA, pandas.NaT, np.nan, "", "  "]
    results = federation.resolve_many(pandas.Series([*empty, "10.5555/1"], dtype=object))
    assert [bool(each.error) for each in results] == [*[True] * len(empty), False]


def test_an_arrow_column_is_read_as_its_values(federation):
    results = federation.resolve_many(pa.table({"doi": ["10.5555/1", None]})["doi"])
    assert [(len(each.matches), bool(each.error)) for each in results] == [(1, False), (0, True)]


def test_an_iterable_is_read_in_the_callers_thread(federation):
    with closing(sqlite3.connect(":memory:")) as db:
        [result] = federation.resolve_many(doi for (doi,) in db.execute("select '10.5555/1'"))
    assert result.matches


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda f: f.resolve_many(pandas.DataFrame({"DOI": ["10.5555/1"]})), "one column, not a whole DataFrame"),
        (lambda f: f.harvest(pandas.Series(["a", pandas.NA], dtype="string")), "'<NA>' is not a source"),
        (lambda f: f.harvest(7), "'7' is not a source"),
        (lambda f: list(f.entities([None])), "None"),
    ],
)
def test_what_is_no_name_is_a_usage_error(federation, call, words):
    with pytest.raises(UsageError, match=words):
        call(federation)
