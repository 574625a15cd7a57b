"""The crosswalk of OpenAlex, on records written for each trap."""

import json

import orjson
import pytest

from harvester._read.crosswalks.reader import ServiceReader
from harvester._read.settings import ReadSettings
from harvester._unpack.framing import Entry
from support.native import Harvested, assert_final, crossed, mutations, pids, reader_of
from support.segments import stored

OA = "https://openalex.org/"
ORCID, OTHER_ORCID = "0000-0002-1825-0097", "0000-0001-5109-3700"
ROR = "https://ror.org/03yrm5c26"
FUNDER = {"id": OA + "F1", "display_name": "Soil Fund", "ror": ROR}
INSTITUTE = {"id": OA + "I1", "display_name": "Soil Institute", "ror": ROR, "country_code": "NL", "type": "facility"}
JOURNAL = {
    "id": OA + "S1",
    "display_name": "Soils",
    "issn_l": "0378-5955",
    "issn": ["0378-5955"],
    "type": "journal",
    "host_organization": OA + "P1",
    "host_organization_name": "Soil Press",
}
ARCHIVE = {"id": OA + "S2", "display_name": "Soil Archive", "type": "repository"}


def work(number=1, **fields):
    return {"id": f"{OA}W{number}", "title": f"Work {number}", **fields}


def by(profile, name, orcid=None, **more):
    author = {"id": profile and OA + profile, "display_name": name, "orcid": orcid and f"https://orcid.org/{orcid}"}
    return {"author": author, "raw_author_name": name, **more}


WORK = work(
    doi="https://doi.org/10.1234/ABC",
    ids={"pmid": "https://pubmed.ncbi.nlm.nih.gov/12", "pmcid": "https://www.ncbi.nlm.nih.gov/pmc/articles/34"},
    title="Clay and <i>loam</i>",
    language="nl",
    abstract_inverted_index={"Clay": [0], "holds": [1]},
    type="article",
    publication_date="2020-03-04",
    is_retracted=True,
    authorships=[
        by(
            "A1",
            "First Author",
            ORCID,
            institutions=[INSTITUTE],
            affiliations=[
                {"raw_affiliation_string": "Soil Inst.", "institution_ids": [OA + "I1"]},
                {"raw_affiliation_string": "A farm", "institution_ids": []},
            ],
        )
    ],
    biblio={"volume": "3", "issue": "2", "first_page": "10", "last_page": "19"},
    primary_location={"source": JOURNAL, "is_oa": True, "license": "cc-by", "landing_page_url": "https://a.example/1"},
    locations=[{"source": ARCHIVE, "is_oa": True, "version": "acceptedVersion", "pdf_url": "https://b.example/1"}],
    funders=[FUNDER, {"id": OA + "F2", "display_name": "Loam Fund"}],
    awards=[{"id": OA + "G1", "funder_award_id": "S-17", "funder_id": OA + "F1"}],
    topics=[{"id": OA + "T1", "display_name": "Soil", "score": 0.5}],
    keywords=[{"id": OA + "keywords/clay", "display_name": "Clay"}],
    concepts=[{"id": OA + "C1", "display_name": "Geology", "score": "0.25"}],
    mesh=[{"descriptor_ui": "D1", "descriptor_name": "Soil"}] * 2,
    referenced_works=[OA + "W8", OA + "W9"],
)
AWARD = {
    "id": OA + "G1",
    "display_name": "Soil survey",
    "funder_award_id": "S-17",
    "funder": FUNDER,
    "amount": 1500.5,
    "currency": "EUR",
    "start_date": "2019-02-01",
    "end_year": 2022,
}
AUTHOR = {
    "id": OA + "A1",
    "display_name": "First Author",
    "orcid": f"https://orcid.org/{ORCID}",
    "affiliations": [{"institution": INSTITUTE, "years": [2021, 2015]}],
    "last_known_institutions": [INSTITUTE],
}


def by_url(record):
    records = crossed("openalex", record)
    assert_final(records)
    return {each["local_identifier"]: each for each in records}


def product(**fields):
    return by_url(work(**fields))[OA + "W1"]


def authors(*authorships):
    found = by_url(work(authorships=authorships))
    people = (found[each["by"]] for each in found[OA + "W1"]["contributions"])
    return [(each["name"], *pids(each, "openalex"), *pids(each, "orcid")) for each in people]


def test_a_work_is_read_whole():
    found = by_url(WORK)
    own = found[OA + "W1"]
    assert [each["value"] for each in own["identifiers"]] == ["10.1234/abc", "12", "PMC34", "W1"]
    assert (own["titles"], own["abstracts"]) == ({"nl": ["Clay and <i>loam</i>"]}, {"nl": ["Clay holds"]})
    author, publisher = own["contributions"]
    assert [found[url]["name"] for url in author["declared_affiliations"]] == ["Soil Institute", "A farm"]
    assert (pids(found[OA + "I1"], "ror"), publisher) == (["03yrm5c26"], {"by": OA + "P1", "role": "publisher"})
    published, copy = own["manifestations"]
    assert published["type"]["class"] == "http://purl.org/spar/fabio/JournalArticle"
    assert published["biblio"] == {"issue": "2", "volume": "3", "pages": {"first": "10", "last": "19"}, "in": OA + "S1"}
    assert (published["licence"], published["access_rights"]) == (OA + "licenses/cc-by", {"status": "open"})
    assert found[copy["biblio"]["hosting_data_source"]]["name"] == "Soil Archive"
    assert (pids(own, "issn"), pids(found[OA + "S1"], "issn")) == ([], ["0378-5955"])
    grants = [(found[url].get("grant_number"), found[url]["funding_agency"]) for url in own["funding"]]
    assert grants == [("S-17", OA + "F1"), (None, OA + "F2")]
    assert [found[each["term"]]["labels"]["none"] for each in own["topics"]] == ["Soil", "Clay", "Soil"]
    assert own["topics"][0]["provenance"][0]["trust"] == 0.5
    assert own["related_products"] == {"cites": [OA + "W8", OA + "W9"]}


def test_an_older_work_has_a_host_venue_grants_and_concepts():
    host = {"id": OA + "V1", "display_name": "Soils", "type": "publisher", "publisher": "Soil Press", "is_oa": False}
    grants = [{"funder": OA + "F1", "funder_display_name": "Soil Fund", "award_id": "S-17"}]
    found = by_url(work(type="journal-article", host_venue=host, grants=grants, concepts=WORK["concepts"]))
    own = found[OA + "W1"]
    assert own["manifestations"][0]["biblio"] == {"in": OA + "V1"}
    assert own["manifestations"][0]["access_rights"] == {"status": "closed"}
    assert found[own["contributions"][0]["by"]]["name"] == "Soil Press"
    assert found[own["funding"][0]]["grant_number"] == "S-17"
    assert [(each["term"], each["provenance"][0]["trust"]) for each in own["topics"]] == [(OA + "C1", 0.25)]


def test_a_work_needs_no_doi_and_no_source():
    own = product(doi=None, primary_location={"source": None}, language=None)
    assert (own["identifiers"], own["titles"]) == ([{"scheme": "openalex", "value": "W1"}], {"none": ["Work 1"]})


@pytest.mark.parametrize(
    ("sent", "read"),
    [("2020-01-01", "2020"), ("2020-01-02", "2020-01-02"), ("2020-11-01", "2020-11-01"), (None, "2020")],
)
def test_the_first_of_january_stands_for_a_year(sent, read):
    assert product(publication_date=sent, publication_year=2020)["manifestations"][0]["dates"] == {
        "publication": [read]
    }


INDEX = {"the": [0, 7], "InvertedIndex": [10**12], "clay": [1], "loam": [8]}
WRAPPED = {"IndexLength": 9, "InvertedIndex": INDEX}


@pytest.mark.parametrize("index", [INDEX, WRAPPED, json.dumps(WRAPPED)])
def test_an_abstract_is_read_across_gaps_in_every_wrapping(index):
    assert product(abstract_inverted_index=index)["abstracts"] == {"none": ["the clay the loam InvertedIndex"]}


def test_an_abstract_that_was_cut_inside_its_string_is_counted_as_lost():
    reader = reader_of("openalex")
    (own,) = reader.records(orjson.dumps(work(abstract_inverted_index=json.dumps(WRAPPED)[:-9])))
    assert ("abstracts" in own.data, reader.lost_fields) == (False, {"abstract_inverted_index": 1})


@pytest.mark.parametrize(
    ("inferred", "stated", "read"),
    [
        (ORCID, None, ("A1", ORCID)),
        (ORCID, ORCID, ("A1", ORCID)),
        (ORCID, "0000-0000-0000-0000", ("A1", ORCID)),
        (ORCID, OTHER_ORCID, (OTHER_ORCID,)),
        (None, OTHER_ORCID, (OTHER_ORCID,)),
    ],
)
def test_the_orcid_that_the_work_states_beats_the_profile(inferred, stated, read):
    assert authors(by("A1", "One", inferred, raw_orcid=stated)) == [("One", *read)]


def test_of_authors_with_one_profile_only_the_likeliest_is_it():
    first, second = by("A1", "Wei Li", ORCID, raw_author_name="Wen Li"), by("A1", "Wei Li", ORCID)
    assert authors(first, second) == [("Wen Li",), ("Wei Li", "A1", ORCID)]


def test_a_work_says_that_its_authors_were_cut():
    assert product(is_authors_truncated=True)["openalex_is_authors_truncated"] is True


def test_what_only_looks_the_same_stays_apart(site):
    unknown = [by(None, "Same Name"), by("A9999999999", "Same Name", ORCID), by("A5317838346", "Same Name")] * 2
    preprint = {"id": "doi:10.1234/pre", "landing_page_url": "https://doi.org/10.1234/pre", "source": ARCHIVE}
    arxiv = {"landing_page_url": "https://arxiv.org/abs/2001.00001"}
    funded = {"funders": [FUNDER, FUNDER | {"id": OA + "F2", "display_name": "Its programme"}]}
    awards = [{"id": f"{OA}G{n}", "funder_award_id": "H2020", "funder_id": OA + "F1"} for n in (1, 2)]
    sent = [
        work(1, doi="10.1234/article", locations=[preprint, arxiv], authorships=unknown, is_retracted=True),
        work(2, doi="10.1234/pre", type="preprint", primary_location=preprint, authorships=unknown),
        work(3, doi="10.48550/arxiv.2001.00001", awards=awards, **funded),
        work(4, doi="10.1234/book", type="book", title="Soils of the world"),
        work(5, doi="10.1234/book", type="book-chapter", title="Preface"),
        INSTITUTE,
        *({"id": f"{OA}C{n}", "display_name": f"Concept {n}", "wikidata": "Q5"} for n in (1, 2)),
    ]
    found = Harvested(site, openalex=sent)
    assert (len(found.of_kind("product")), len(found.of_kind("person"))) == (5, 12)
    assert not any("identifiers" in each for each in found.of_kind("person"))
    assert "10.1234/pre" not in json.dumps(found[OA + "W1"])
    assert found[OA + "W1"]["manifestations"][0]["openalex_is_retracted"] is True
    assert [found[OA + each]["name"] for each in ("I1", "F1", "F2")] == ["Soil Institute", "Soil Fund", "Its programme"]
    assert found[OA + "F2"]["openalex_ror"] == ROR
    assert (len(found.of_kind("topic")), found[OA + "G1"] != found[OA + "G2"]) == (2, True)


def test_two_ids_of_one_work_merge_by_its_doi(site):
    found = Harvested(site, openalex=[work(n, doi="10.1234/a", title="Clay") for n in (1, 2)])
    assert [pids(each, "openalex") for each in found.entities] == [["W1", "W2"]]


@pytest.mark.parametrize(
    ("sent", "kind", "field", "value"),
    [
        (AWARD, "grant", "duration", {"start": "2019-02-01", "end": "2022"}),
        (AWARD, "grant", "funding_agency", OA + "F1"),
        (
            AUTHOR,
            "person",
            "affiliations",
            [{"affiliation": OA + "I1", "role": "affiliate", "period": {"start": "2015", "end": "2021"}}],
        ),
        (INSTITUTE, "organisation", "types", ["facility"]),
        (FUNDER, "organisation", "types", ["funder"]),
        ({"id": OA + "P1", "country_codes": ["BR"]}, "organisation", "country", "BR"),
        (ARCHIVE, "venue", "type", "repository"),
        *(
            ({"id": OA + each, "display_name": "Soil"}, "topic", "labels", {"none": "Soil"})
            for each in ("T1", "C1", "keywords/soil", "fields/11")
        ),
    ],
)
def test_the_other_entities(sent, kind, field, value):
    own = by_url(sent)[sent["id"]]
    assert (own["entity_type"], own[field]) == (kind, value)


def test_what_has_no_kind_is_counted_and_what_has_no_id_is_rejected():
    reader = reader_of("openalex")
    sent = [{"id": OA + "countries/NL"}, {"id": OA + "A9999999999"}, {"title": "No id"}, work()]
    assert [each.url for each in reader.records(orjson.dumps({"meta": {}, "results": sent}))] == [OA + "W1"]
    assert (reader.other_kinds, len(reader.rejected)) == ({"countries": 1, "placeholder author": 1}, 1)


#: The fields of ours that one of theirs feeds, where the names differ.
FEEDS = {
    "identifiers manifestations": "doi ids",
    "titles abstracts": "title language abstract_inverted_index",
    "product_type manifestations": "type publication_date is_retracted biblio locations",
    "contributions": "authorships",
    "contributions manifestations": "primary_location",
    "funding": "funders awards",
    "topics": "topics keywords concepts mesh",
    "related_products": "referenced_works",
}


def test_an_unforeseen_shape_in_a_work_loses_only_that_field():
    whole, reader = crossed("openalex", WORK)[0], reader_of("openalex")
    feeds = {theirs: set(ours.split()) for ours, fields in FEEDS.items() for theirs in fields.split()}
    for path, changed in mutations(WORK, seed=1):
        if path != ("id",):
            records = [each.data for each in reader.records(orjson.dumps(changed))]
            assert {name for name in whole if records[0].get(name) != whole[name]} <= feeds[path[0]], path
            assert_final(records)
    assert not reader.rejected
    assert {path.partition(".")[0] for path in reader.lost_fields} >= {"authorships", "primary_location", "funders"}


@pytest.mark.parametrize("sent", [AWARD, AUTHOR, INSTITUTE, JOURNAL])
def test_an_unforeseen_shape_in_another_entity_loses_only_that_field(sent):
    whole, reader = crossed("openalex", sent)[0], reader_of("openalex")
    for path, changed in mutations(sent, seed=2):
        if path != ("id",):
            records = [each.data for each in reader.records(orjson.dumps(changed))]
            assert sum(records[0].get(name) != whole[name] for name in whole) <= 1, path
            assert_final(records)


def test_an_entity_that_is_mentioned_again_in_the_same_words_is_stored_as_if_it_had_come_again(tmp_path):
    renamed = INSTITUTE | {"display_name": "Institute of Soil"}
    sent = [
        work(1, authorships=[by("A1", "One", institutions=[INSTITUTE])]),  # outdated, so it gives nothing
        work(2, authorships=[by("A1", "One", institutions=[INSTITUTE])]),
        work(3, authorships=[by("A2", "Two", institutions=[INSTITUTE, renamed])]),  # the first wording counts
        work(4, authorships=[by("A3", "Three", institutions=[renamed, INSTITUTE])]),
        *(WORK | {"id": f"{OA}W{number}"} for number in (5, 6)),
    ]
    entries = [Entry(line, orjson.dumps(each)) for line, each in enumerate(sent, 1)]
    settings = ReadSettings(OA, service="openalex")
    whole, spared = (
        list(ServiceReader(settings, frozenset({OA + "W1"}), repeats).entries(entries)) for repeats in (True, False)
    )
    assert [each.line for each in spared if each.url == INSTITUTE["id"]][:2] == [2, 4]
    assert len(spared) < len(whole)
    assert stored(spared, tmp_path) == stored(whole, tmp_path)
