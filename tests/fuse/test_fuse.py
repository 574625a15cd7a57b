"""How the records of one cluster read as one."""

from support.memory import linked_in_memory
from support.records import authors, orcid, person, pids, product, record, url

X = "doi:10.5555/x"


def fused(*fields, others=()):
    sources = {name: [product("1", X, **own), *others] for name, own in zip("abc", fields, strict=False)}
    return linked_in_memory(sources)[0]


def test_the_first_source_names_the_entity_and_wins_a_single_value():
    entity = fused({"product_type": "literature"}, {"product_type": "other"})
    assert (entity["local_identifier"], entity["product_type"]) == (url("a", "1"), "literature")
    assert (entity["same_as"], entity["harvested_from"]) == ([url("b", "1")], ["a", "b"])
    assert entity["identifiers"] == pids(X)


def test_an_on_the_fly_id_names_an_entity_only_as_a_last_resort():
    [entity] = linked_in_memory({"a": [product("otf___1___p", X)], "b": [product("z", X)]})
    assert entity["local_identifier"] == url("b", "z")


def test_titles_are_united_by_language_and_case_makes_no_new_one():
    entity = fused(
        {"titles": {"en": ["Soil types"]}},
        {"titles": {"en": ["SOIL  TYPES."], "sr": ["Типови"]}},
        {"titles": {"none": ["Soil types"]}},
    )
    assert entity["titles"] == {"en": ["Soil types"], "sr": ["Типови"]}


def test_each_role_takes_its_longest_list_completed_from_the_others():
    people = [person(f"p{n}", f"orcid:{orcid(n)}") for n in (1, 2)]
    first = [{"by": "p2", "rank": 1, "role": "author", "declared_affiliations": ["o"]}, {"by": "e", "role": "editor"}]
    entity = fused({"contributions": first}, {"contributions": authors("p1", "p2")}, others=people)
    assert entity["contributions"] == [
        {"by": url("a", "p1"), "rank": 1, "role": "author"},
        {"by": url("a", "p2"), "rank": 2, "role": "author", "declared_affiliations": [url("a", "o")]},
        {"by": url("a", "e"), "role": "editor"},
    ]


def test_of_equally_long_lists_the_one_with_real_agents_wins():
    entity = fused({"contributions": authors("Ana Ray")}, {"contributions": authors("ana")})
    assert [each["by"] for each in entity["contributions"]] == [url("b", "ana")]


def test_manifestations_that_agree_fold_with_the_more_precise_date():
    entity = fused(
        {"manifestations": [{"identifiers": pids(X), "dates": {"publication": "2019-01-01T00:00:00"}, "version": "1"}]},
        {
            "manifestations": [
                {"identifiers": pids(X), "dates": {"publication": "2019-03-26"}, "biblio": {"volume": "2"}}
            ]
        },
        {"manifestations": [{"identifiers": pids(X), "version": "2"}]},
    )
    assert entity["manifestations"] == [
        {"identifiers": pids(X), "dates": {"publication": ["2019-03-26"]}, "version": "1", "biblio": {"volume": "2"}},
        {"identifiers": pids(X), "version": "2"},
    ]


def test_references_are_rewritten_once_each_and_unknown_ones_stay():
    cited = product("2", "doi:10.5555/y")
    entity = fused(
        {"related_products": {"cites": ["2"]}},
        {"related_products": {"cites": ["2", "gone", "https://doi.org/10.5555/Y"]}},
        others=[cited],
    )
    assert entity["related_products"] == {"cites": [url("a", "2"), url("b", "gone")]}


def test_a_reference_to_a_reused_url_finds_the_kind_that_belongs_there():
    hosted = product("p", manifestations=[{"biblio": {"hosting_data_source": "1"}}], relevant_organisations=["1"])
    entity = linked_in_memory({"a": [hosted, record("datasource", "1"), record("organisation", "1")]})[0]
    assert entity["manifestations"][0]["biblio"]["hosting_data_source"] == url("a", "1#datasource")
    assert entity["relevant_organisations"] == [url("a", "1")]


def test_extensions_are_kept():
    entity = fused(
        {"x_score": {"value": 1, "note": None}, "x_tags": ["a"]}, {"x_score": 2, "x_tags": ["b"], "x_more": True}
    )
    assert (entity["x_score"], entity["x_tags"], entity["x_more"]) == ({"value": 1, "note": None}, ["a", "b"], True)


def test_a_full_record_beats_its_embedded_summary():
    paper = product("p", contributions=authors(person("ana", name="A. Ray")))
    assert linked_in_memory({"a": [paper, person("ana", name="Ana Ray")]})[1]["name"] == "Ana Ray"
