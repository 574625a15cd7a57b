"""DataCite's records as SKG-IF, and the traps in them."""

import gzip
import zipfile

import orjson
import pytest

from make_federation import issn, orcid, ror
from support.native import Harvested, assert_final, crossed, pids, reader_of
from support.registered import ARTICLE, AWARD, CC_BY, DATASET, FUNDER, FUNDING, GRANT, ISBN, deposit, related, work


def read(record):
    """Its own record, and all by their URLs."""
    records = crossed("datacite", record)
    assert_final(records)
    return records[0], {each["local_identifier"]: each for each in records}


def ids(*values, scheme="ORCID"):
    return {"nameIdentifiers": [{"nameIdentifier": value, "nameIdentifierScheme": scheme} for value in values]}


def test_a_dataset_is_read_whole():
    own, named = read(DATASET)
    assert (own["local_identifier"], own["product_type"]) == (
        "https://api.datacite.org/dois/10.5555/data",
        "research data",
    )
    assert list(own["titles"].items()) == [("en-GB", ["Rain"]), ("de", ["Regen"])]
    assert own["abstracts"] == {"none": ["Daily rain."]}
    assert [(each["role"], named[each["by"]]["name"]) for each in own["contributions"]] == [
        ("author", "First, Given"),
        ("author", "Station C"),
        ("editor", "Editor, Given"),
        ("publisher", "Archive A"),
    ]
    assert own["contributions"][0]["declared_affiliations"] == [f"https://ror.org/{ror(1)}"]
    assert own["contributions"][3]["by"] == f"https://ror.org/{ror(2)}"
    assert [named[url]["name"] for url in own["relevant_organisations"]] == ["Institute B"]
    assert pids(named[own["topics"][0]["term"]], "url") == ["https://example.org/terms/rain"]
    [grant] = map(named.get, own["funding"])
    assert (grant["grant_number"], grant["funding_agency"]) == ("AB-1", f"https://doi.org/{FUNDER}")
    assert own["related_products"] == {
        "cites": ["https://doi.org/10.5555/article"],
        "is_new_version_of": ["https://doi.org/10.5555/data.0"],
    }
    [published] = own["manifestations"]
    assert published["dates"] == {"collected": ["2018", "2019-04"], "publication": ["2021-06-02"]}
    assert (published["licence"], published["access_rights"], published["version"]) == (
        CC_BY,
        {"status": "open"},
        "1.1",
    )
    assert named[published["biblio"]["in"]]["type"] == "repository"
    assert published["biblio"]["hosting_data_source"] == "https://api.datacite.org/clients/archive.a"


def test_a_record_reads_alike_bare_wrapped_or_in_an_answer():
    wrapped = deposit(creators=[{"name": "Station C"}])
    assert read(wrapped) == read(wrapped["attributes"]) == read({"data": wrapped}) == read({"data": [wrapped]})


@pytest.mark.parametrize("state", ["registered", "draft"])
def test_a_record_that_is_not_findable_is_counted_and_left_out(state):
    reader = reader_of("datacite")
    assert reader.records(orjson.dumps(deposit(state=state))) == []
    assert (reader.rejected, reader.other_kinds) == ([], {f"{state} DOI": 1})


def test_a_record_needs_no_general_type():
    own, _ = read(deposit(types={"resourceType": "Map"}))
    assert (own["product_type"], own["manifestations"][0]["type"]) == ("other", {"labels": {"en": "Map"}})


@pytest.mark.parametrize(
    ("creator", "kind", "listed"),
    [
        ({}, "agent", []),
        ({"familyName": "A"}, "person", []),
        (ids(orcid(1)), "person", [orcid(1)]),
        (ids(f"https://orcid.org/{orcid(1)}", orcid(1), scheme="Other"), "person", [orcid(1)]),
        ({"nameIdentifiers": [f"https://orcid.org/{orcid(1)}"]}, "person", [orcid(1)]),
        (ids(None), "agent", []),
        (ids(orcid(1), scheme="ISNI"), "agent", []),
        (ids(orcid(1), orcid(2)), "person", []),
        (ids(ror(1), scheme="ROR"), "organisation", [ror(1)]),
        (ids(ror(1), scheme="ROR") | {"nameType": "Personal"}, "person", []),
        (ids(orcid(1)) | {"nameType": "Organizational"}, "organisation", []),
    ],
)
def test_a_creator_is_what_the_record_shows_it_to_be(creator, kind, listed):
    own, named = read(deposit(creators=[{"name": "A", **creator}]))
    found = named[own["contributions"][0]["by"]]
    assert (found["entity_type"], [each["value"] for each in found.get("identifiers", ())]) == (kind, listed)


@pytest.mark.parametrize("affiliation", ["B", ["B"], {"name": "B"}, [{"name": "B"}, None]])
def test_an_affiliation_has_many_shapes(affiliation):
    own, named = read(deposit(creators=[{"name": "A", "affiliation": affiliation}]))
    assert [named[url]["name"] for url in own["contributions"][0]["declared_affiliations"]] == ["B"]


@pytest.mark.parametrize(
    ("year", "issued", "published"),
    [("2020", None, "2020"), (2020, "2020-03", "2020-03"), (2020, "2023-01-01", "2020"), (None, "2019/", "2019")],
)
def test_the_date_of_issue_makes_the_year_precise(year, issued, published):
    own, _ = read(deposit(publicationYear=year, dates=[{"date": issued, "dateType": "Issued"}]))
    assert own["manifestations"][0]["dates"] == {"publication": [published]}


def test_an_embargo_outranks_an_open_licence():
    rights = [{"rightsUri": CC_BY}, {"rightsUri": "info:eu-repo/semantics/embargoedAccess"}]
    [found] = read(deposit(rightsList=rights, dates=[{"date": "2030", "dateType": "Available"}]))[0]["manifestations"]
    assert (found["access_rights"], found["dates"]) == ({"status": "embargoed"}, {"embargo": ["2030"]})


def test_the_venue_is_what_it_is_published_in_and_not_what_it_is_part_of():
    named_by = {"relatedItemIdentifier": issn(1), "relatedItemIdentifierType": "ISSN"}
    item = {"relationType": "IsPublishedIn", "titles": [{"title": "Journal A"}], "relatedItemIdentifier": named_by}
    own, named = read(deposit(general="Text", relatedItems=[item | {"firstPage": "3"}]))
    biblio = own["manifestations"][0]["biblio"]
    assert (named[biblio["in"]]["name"], pids(named[biblio["in"]], "issn")) == ("Journal A", [issn(1)])
    assert biblio["pages"] == {"first": "3"}
    figure, _ = read(deposit(container={"type": "Series", "identifier": "10.5555/a", "identifierType": "DOI"}))
    assert "biblio" not in figure["manifestations"][0]


def test_an_award_is_a_grant():
    own, named = read(AWARD)
    assert (own["entity_type"], own["grant_number"]) == ("grant", "AB-2")
    assert (own["funding_agency"], own["duration"]) == (
        f"https://doi.org/{FUNDER}",
        {"start": "2019-01-01", "end": "2021"},
    )
    assert [(named[each["by"]]["family_name"], each["roles"]) for each in own["contributions"]] == [
        ("First", ["project leader"])
    ]


@pytest.mark.parametrize(
    ("general", "kept"), [("Dataset", []), ("BookChapter", ["handle"]), ("Book", ["handle", "isbn"])]
)
def test_alternate_identifiers_that_may_name_something_else_are_left_out(general, kept):
    sent = {
        "DOI": "10.5555/a",
        "arXiv": "2001.00001",
        "PMID": "7",
        "Handle": "1/2",
        "ISBN": ISBN,
        "URN": "urn:lsid:a:1",
    }
    alternates = [{"identifierType": scheme, "identifier": value} for scheme, value in sent.items()]
    own, _ = read(deposit(general=general, identifiers=alternates))
    assert [each["scheme"] for each in own["identifiers"]] == ["doi", *kept]


def test_only_the_same_doi_merges(site):
    relations = [related(name, "10.5555/a") for name in ("IsIdenticalTo", "IsVersionOf", "HasVersion")]
    copy = deposit("10.5555/A", "Text") | {"relationships": {"client": {"data": {"id": "crossref.citations"}}}}
    found = Harvested(site, crossref=[work()], datacite=[copy, deposit(relatedIdentifiers=relations)])
    assert sorted(pids(each, "doi") for each in found.of_kind("product")) == [["10.5555/a"], ["10.5555/d"]]
    assert not found.of_kind("datasource")


def test_a_vocabularys_url_joins_no_topics_and_a_funders_doi_no_grants(site):
    subjects = [{"subject": name, "valueUri": "https://example.org/fields/all.pdf"} for name in ("Law", "Physics")]
    funding = [FUNDING | {"awardNumber": number, "awardUri": f"https://doi.org/{FUNDER}"} for number in ("1", "2")]
    found = Harvested(site, datacite=[deposit(subjects=subjects, fundingReferences=funding)])
    assert (len(found.of_kind("topic")), len(found.of_kind("grant"))) == (2, 2)


def test_it_joins_crossrefs_graph_which_every_format_can_hold(site):
    found = Harvested(site, crossref=[ARTICLE, GRANT], datacite=[DATASET, AWARD])
    article, data = (
        found[f"https://api.{path}"]
        for path in ("crossref.org/works/10.5555/article", "datacite.org/dois/10.5555/data")
    )
    assert found.contributors(article)[0] == found.contributors(data)[0]
    assert data["related_products"]["cites"] == [article["local_identifier"]]
    assert article["funding"][:2] == [*data["funding"], "https://api.datacite.org/dois/10.5555/award"]
    for name in ("zip", "jsonl", "jsonld", "parquet", "nquads", "csv", "teslaris"):
        written = contents(site.export(f"out-{name}", format=name))
        assert written.startswith(b"PAR1") if name == "parquet" else b"10.5555/article" in written, name


def contents(path):
    if path.is_dir():
        return b"".join(contents(each) for each in sorted(path.iterdir()))
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        return b"".join(gzip.decompress(part) if name.endswith(".gz") else part for name, part in parts.items())
    return path.read_bytes()
