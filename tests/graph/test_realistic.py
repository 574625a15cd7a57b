"""The benchmarks' realistic federation gives its true works and persons, and the check of that can fail."""

import json

import pytest

from make_realistic import make
from realistic import truth
from support.records import lines
from support.site import Site


@pytest.fixture(scope="module")
def export(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("realistic"))
    make(site.folder, works=300)
    assert site.harvest().complete
    return site.export()


def test_the_export_is_the_truth(export):
    truth.check(export, export.with_name("truth"))


def merged_work(entities):
    merged = (each for each in entities if {"crossref", "openalex"} <= set(each["harvested_from"]))
    return next(each for each in merged if len(each.get("contributions", ())) > 3 and "related_products" in each)


def split_a_work(entities):
    merged_work(entities)["same_as"].pop()


def join_two_authors(entities):
    first, second, *_ = merged_work(entities)["contributions"]
    second["by"] = first["by"]


def leave_a_mention_apart(entities):
    entities.append({"local_identifier": "https://example.org/apart", "entity_type": "person", "name": "Apart"})


def lose_a_venue(entities):
    entities.remove(next(each for each in entities if each["entity_type"] == "venue"))


def lose_a_citation(entities):
    merged_work(entities)["related_products"]["cites"].pop()


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (split_a_work, "no work has exactly"),
        (join_two_authors, "joins the persons"),
        (leave_a_mention_apart, "was not joined"),
        (lose_a_venue, "dangling"),
        (lose_a_citation, "does not cite"),
    ],
)
def test_a_spoilt_export_is_not_the_truth(export, tmp_path, spoil, complaint):
    entities = [json.loads(line) for line in export.read_bytes().splitlines()]
    spoil(entities)
    (tmp_path / "spoilt.jsonl").write_bytes(lines(entities))
    with pytest.raises(ValueError, match=complaint):
        truth.check(tmp_path / "spoilt.jsonl", export.with_name("truth"))
