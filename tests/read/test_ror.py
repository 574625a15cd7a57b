"""The crosswalk of ROR, on records written for each trap."""

import orjson
import pytest

from support.native import Harvested, assert_final, crossed, mutations, pids, reader_of

ONE, TWO, THREE = (f"https://ror.org/{each}" for each in ("03yrm5c26", "00f54p054", "00k4n6c32"))
NEW = {
    "id": ONE,
    "status": "inactive",
    "types": ["facility", "other"],
    "names": [
        {"value": "SI", "types": ["acronym"], "lang": None},
        {"value": "Bodeminstituut", "types": ["label"], "lang": "nl"},
        {"value": "Soil Institute", "types": ["ror_display", "label"], "lang": "en"},
    ],
    "links": [{"type": "wikipedia", "value": "https://w.example/"}, {"type": "website", "value": "https://s.example/"}],
    "locations": [{"geonames_details": {"country_code": "NL"}}],
    "external_ids": [
        {"type": "grid", "preferred": "grid.1.a", "all": ["grid.1.a"]},
        {"type": "wikidata", "preferred": None, "all": ["Q5"]},
        {"type": "fundref", "preferred": "100000002", "all": ["100000001", "100000002"]},
    ],
    "relationships": [{"type": "successor", "id": TWO, "label": "Land Institute"}],
}
OLD = {
    "id": ONE,
    "status": "inactive",
    "types": ["Facility", "Other"],
    "name": "Soil Institute",
    "acronyms": ["SI"],
    "labels": [{"label": "Bodeminstituut", "iso639": "nl"}],
    "links": ["https://s.example/"],
    "country": {"country_code": "NL"},
    "external_ids": {
        "GRID": {"preferred": "grid.1.a", "all": "grid.1.a"},
        "Wikidata": {"preferred": None, "all": ["Q5"]},
        "FundRef": {"preferred": "100000002", "all": ["100000001", "100000002"]},
    },
    "relationships": [{"type": "Successor", "id": TWO, "label": "Land Institute"}],
}


def organisation(url, *funder_ids, **fields):
    return {"id": url, "external_ids": [{"type": "fundref", "preferred": None, "all": funder_ids}], **fields}


def funder(number):
    return {"id": f"https://openalex.org/F{number}", "ids": {"doi": f"https://doi.org/10.13039/{number}"}}


@pytest.mark.parametrize("sent", [NEW, OLD])
def test_both_schemas_give_the_same_organisation(sent):
    own = {"ror": "03yrm5c26", "grid": "grid.1.a", "wikidata": "Q5", "fundref": "100000002"}
    assert crossed("ror", sent) == [
        {
            "local_identifier": ONE,
            "entity_type": "organisation",
            "identifiers": [{"scheme": scheme, "value": value} for scheme, value in own.items()],
            "name": "Soil Institute",
            "short_name": "SI",
            "other_names": ["Bodeminstituut"],
            "website": "https://s.example/",
            "country": "NL",
            "types": ["facility", "unspecified"],
            "ror_status": "inactive",
            "ror_relationships": [{"type": "successor", "id": TWO, "label": "Land Institute"}],
            "ror_other_ids": [{"scheme": "fundref", "value": "100000001"}],
        }
    ]


def test_a_successor_stays_apart_and_only_the_preferred_funder_id_links(site):
    found = Harvested(site, ror=[NEW, organisation(TWO)], openalex=[funder(100000001), funder(100000002)])
    assert (len(found.entities), pids(found[ONE], "openalex")) == (3, ["F100000002"])


def test_an_id_on_two_records_joins_neither(site):
    sent = [organisation(ONE, "100000001"), organisation(TWO, "100000001")]
    assert len(Harvested(site, ror=sent, openalex=[funder(100000001)]).entities) == 3


def test_a_withdrawn_record_leaves_its_ids_to_the_one_that_stays(site):
    sent = [organisation(ONE, "100000001", status="withdrawn"), organisation(TWO, "100000001")]
    found = Harvested(site, ror=sent, openalex=[funder(100000001)])
    assert (pids(found[ONE], "openalex"), pids(found[TWO], "openalex")) == ([], ["F100000001"])


def test_an_id_that_links_nothing_still_finds_the_record(site):
    Harvested(site, ror=[organisation(THREE, "100000001", "100000002")])
    with site.open() as federation:
        assert federation.get("fundref:100000002")["local_identifier"] == THREE


@pytest.mark.parametrize("sent", [NEW, OLD])
def test_an_unforeseen_shape_loses_only_that_field(sent):
    whole, reader = crossed("ror", sent)[0], reader_of("ror")
    names = {"name", "short_name", "other_names"}
    feeds = dict.fromkeys(("names", "name", "acronyms", "labels"), names) | {
        "external_ids": {"identifiers", "ror_other_ids"},
        "links": {"website"},
        "locations": {"country"},
    }
    for path, changed in mutations(sent, seed=3):
        if path != ("id",):
            (own,) = reader.records(orjson.dumps(changed))
            allowed = feeds.get(path[0], {path[0], f"ror_{path[0]}"})
            assert {name for name in whole if own.data.get(name) != whole[name]} <= allowed, path
            assert_final([own.data])
    assert reader.lost_fields
