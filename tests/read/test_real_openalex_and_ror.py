"""Real records of OpenAlex and ROR. What each must give is read from its plain JSON, without the crosswalk."""

from collections import Counter

import pytest

from support.native import Harvested, assert_final, crossed, pids, real_records
from support.site import Site

KINDS = {"A": "person", "I": "organisation", "F": "organisation", "P": "organisation", "S": "venue"}


@pytest.fixture(scope="module")
def sent(shared):
    return {service: real_records(shared, service) for service in ("openalex", "ror")}


@pytest.fixture(scope="module")
def found(sent, tmp_path_factory):
    return Harvested(Site(tmp_path_factory.mktemp("real")), **sent)


@pytest.fixture(scope="module")
def works(sent, found):
    """Each with its entity. Two ids of one book are left out, as their entity is neither's alone."""
    records = [each for each in sent["openalex"] if "authorships" in each]
    dois = Counter(each.get("doi") for each in records)
    alone = [(each, found[each["id"]]) for each in records if not each.get("doi") or dois[each["doi"]] == 1]
    assert (len(records), len(alone)) == (733, 731)
    return alone


def tail(url):
    return url.split("/", 3)[3]


def test_nothing_is_rejected_or_lost_or_left_to_normalise(sent):
    for service, records in sent.items():
        distinct = {data["local_identifier"]: data for record in records for data in crossed(service, record)}
        assert distinct.keys() >= {record["id"] for record in records}
        assert_final(distinct.values())


def test_each_work_is_a_product_with_its_doi_title_and_year(works, found):
    assert len(found.of_kind("product")) == len(works) + 1
    for work, product in works:
        doi = work.get("doi") or work["ids"].get("doi")
        assert pids(product, "doi") == ([tail(doi).lower()] if doi else [])
        title = work["title"].strip()
        assert product.get("titles") == ({work.get("language") or "none": [title]} if title else None)
        assert product["manifestations"][0]["dates"]["publication"][0][:4] == str(work["publication_year"])
        assert ("abstracts" in product) == bool(work["abstract_inverted_index"])


def test_each_work_has_its_authors_in_order_with_their_orcids(works, found):
    for work, product in works:
        people = found.contributors(product)
        assert len(people) == len(work["authorships"])
        ids = [each["author"]["id"] for each in work["authorships"]]
        for rank, (authorship, person) in enumerate(zip(work["authorships"], people, strict=True)):
            profile, stated = authorship["author"], authorship.get("raw_orcid")
            if profile["id"] and profile["id"] not in ids[:rank] and stated in (None, profile["orcid"]):
                assert person is found[profile["id"]]
                orcid = profile["orcid"]
            else:
                orcid = stated
                assert orcid or person["name"] == (authorship.get("raw_author_name") or profile["display_name"])
            assert not orcid or pids(person, "orcid") == [tail(orcid)]


def test_each_work_has_its_venue_funders_and_references(works, found):
    for work, product in works:
        source = work.get("host_venue") or (work["primary_location"] or {}).get("source") or {}
        if source.get("id"):
            assert found[product["manifestations"][0]["biblio"]["in"]] is found[source["id"]]
            assert set(pids(found[source["id"]], "issn")) >= set(source["issn"] or ())
        named = {"funders": "id", "awards": "funder_id", "grants": "funder"}
        funders = {each[key] for field, key in named.items() for each in work.get(field, ())}
        assert {found[url]["funding_agency"] for url in product.get("funding", ())} == funders
        cited = product.get("related_products", {}).get("cites", ())
        assert set(cited) == {found.url_of(url) for url in work["referenced_works"]}


def test_the_other_records_have_their_ids_and_names(sent, found):
    for record in (each for each in sent["openalex"] if "authorships" not in each):
        entity = found[record["id"]]
        assert entity["entity_type"] == KINDS[tail(record["id"])[0]]
        assert tail(record["id"]) in pids(entity, "openalex")
        assert entity["name"] == record["display_name"] or len(pids(entity, "openalex")) > 1
        for scheme in {"orcid", "ror"} & record["ids"].keys():
            assert pids(entity, scheme) == [tail(record["ids"][scheme])]


def test_each_ror_record_is_an_organisation_of_its_own(sent, found):
    for record in sent["ror"]:
        entity = found[record["id"]]
        assert pids(entity, "ror") == [tail(record["id"])]
        names = {entity["name"], entity.get("short_name"), *entity.get("other_names", ())}
        assert names >= {each["value"] for each in record["names"]} or "same_as" in entity
        kept = [each["value"] for each in (*entity["identifiers"], *entity.get("ror_other_ids", ()))]
        assert set(kept) >= {value.replace(" ", "") for group in record["external_ids"] for value in group["all"]}


def test_works_in_crossref_too_merge_and_stay_apart_from_their_preprints_and_books(sent, shared, site):
    theirs = real_records(shared, "crossref")
    ours = {tail(each["doi"]).lower(): each for each in sent["openalex"] if each.get("doi")}
    both = {each["DOI"].lower() for each in theirs} & ours.keys()
    versions = [each for each in theirs if {"has-preprint", "is-preprint-of"} & each.get("relation", {}).keys()]
    books = [each for each in theirs if each.get("ISBN") and each["type"] in ("book", "monograph", "book-chapter")]
    crossref = {each["DOI"].lower(): each for each in theirs if each["DOI"].lower() in both}
    crossref |= {each["DOI"].lower(): each for each in (*versions, *books)}
    openalex = {doi: each for doi, each in ours.items() if doi in both or each["type"] in ("preprint", "book-chapter")}
    products = Harvested(site, crossref=[*crossref.values()], openalex=[*openalex.values()]).of_kind("product")
    assert (len(both), bool(versions), bool(books)) == (33, True, True)
    assert sorted(pids(each, "doi") for each in products) == sorted([doi] for doi in crossref.keys() | openalex.keys())
    assert {pids(each, "doi")[0] for each in products if len(each["harvested_from"]) == 2} == both
