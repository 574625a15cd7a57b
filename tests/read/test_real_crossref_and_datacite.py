"""Real records of Crossref and DataCite. What each must give is read from its plain JSON, without the crosswalk."""

import re
from html import unescape
from urllib.parse import unquote

import pytest

from support.native import Harvested, assert_final, crossed, pids, real_records
from support.site import Site

ORCID = re.compile(r"\d{4}-\d{4}-\d{4}-\d{3}[\dX]")
DOI = re.compile(r"10\.\d+/\S+$")


def said_by_crossref(work):
    named = [each for each in work.get("author", ()) if each.keys() & {"family", "given", "name"}]
    return {
        "url": "https://api.crossref.org/works/",
        "doi": work["DOI"].lower(),
        "titles": work.get("title", []),
        "authors": [(name_of(each, "family", "given", "name"), each.get("ORCID")) for each in named],
        "year": work["issued"]["date-parts"][0][0],
        "venues": work.get("container-title", []),
        "funders": [
            each.get("DOI") or each["name"] for each in work.get("funder", ()) if each.keys() & {"DOI", "name"}
        ],
        "cited": [each["DOI"] for each in work.get("reference", ()) if "DOI" in each],
    }


def said_by_datacite(record):
    sent = record["attributes"]
    cited = [each for each in sent["relatedIdentifiers"] if each["relationType"] in ("Cites", "References")]
    return {
        "url": "https://api.datacite.org/dois/",
        "doi": sent["doi"].lower(),
        "titles": [each["title"] for each in sent["titles"] if not each.get("titleType")],
        "authors": [(name_of(each, "name", "familyName", "givenName"), orcid_of(each)) for each in sent["creators"]],
        "year": sent["publicationYear"],
        "venues": [title] if (title := sent.get("container", {}).get("title")) else [],
        "funders": [each.get("funderIdentifier") or each["funderName"] for each in sent["fundingReferences"]],
        "cited": [each["relatedIdentifier"] for each in cited if each["relatedIdentifierType"] == "DOI"],
    }


def name_of(author, *fields):
    return next(filter(None, map(author.get, fields))).strip()


def orcid_of(creator):
    listed = creator.get("nameIdentifiers", ()) if creator.get("nameType") != "Organizational" else ()
    return next((each.get("nameIdentifier") for each in listed if "orcid" in str(each).lower()), None)


@pytest.fixture(scope="module")
def sent(shared):
    return {service: real_records(shared, service) for service in ("crossref", "datacite")}


@pytest.fixture(scope="module")
def found(sent, tmp_path_factory):
    return Harvested(Site(tmp_path_factory.mktemp("real")), **sent)


@pytest.fixture(scope="module")
def works(sent, found):
    """What each says, with its entity."""
    said = [said_by_crossref(each) for each in sent["crossref"] if each["type"] != "journal"]
    said += map(said_by_datacite, sent["datacite"])
    by_doi = {doi: each for each in found.of_kind("product") for doi in pids(each, "doi")}
    assert len(said) == 2808
    return [(each, by_doi[each["doi"]]) for each in said]


def test_nothing_is_rejected_or_lost_or_left_to_normalise(sent):
    for service, records in sent.items():
        assert_final({data["local_identifier"]: data for each in records for data in crossed(service, each)}.values())


def test_each_doi_is_one_product_of_its_own(works, found):
    assert len(found.of_kind("product")) == len({said["doi"] for said, _ in works})
    for said, entity in works:
        assert pids(entity, "doi") == [said["doi"]]
        assert said["url"] + said["doi"] in map(unquote, [entity["local_identifier"], *entity.get("same_as", ())])


def test_journals_are_venues(sent, found):
    venues = {doi for each in found.of_kind("venue") for doi in pids(each, "doi")}
    journals = {each["DOI"].lower() for each in sent["crossref"] if each["type"] == "journal"}
    assert len(journals) == 18
    assert journals <= venues


def test_titles_and_years(works):
    for said, entity in works:
        titles = [title for each in entity.get("titles", {}).values() for title in each]
        assert {each.strip() for each in said["titles"]} - {""} <= set(titles), said["doi"]
        dates = [date for each in entity["manifestations"] for date in each.get("dates", {}).get("publication", ())]
        assert not said["year"] or str(said["year"]) in [date[:4] for date in dates], said["doi"]


def test_authors_in_order_with_their_orcids(works, found):
    for said, entity in works:
        if "same_as" in entity:  # both services have it, and one list wins
            continue
        authors = found.contributors(entity)
        assert len(authors) == len(said["authors"]), said["doi"]
        for (name, orcid), author in zip(said["authors"], authors, strict=True):
            if valid := ORCID.search(orcid or ""):  # the name may be as another work spells it
                assert pids(author, "orcid") == [valid[0]], said["doi"]
            else:
                assert name in map(author.get, ("family_name", "given_name", "name")), said["doi"]
                assert orcid or not pids(author, "orcid")


def test_venues(sent, works, found):
    spellings = {}  # a venue has one name, which any of its works or its own record may have given
    for work in (each for each in sent["crossref"] if each["type"] == "journal"):
        spellings[found.url_of(f"https://api.crossref.org/works/{work['DOI'].lower()}")] = set(work["title"])
    for said, entity in works:
        urls = [url for each in entity["manifestations"] if (url := each.get("biblio", {}).get("in"))]
        assert urls or not said["venues"], said["doi"]
        for url in urls if said["venues"] else ():
            spellings.setdefault(url, set()).update(map(str.strip, said["venues"]))
    assert all(found[url]["name"] in names for url, names in spellings.items())
    for work in (each for each in sent["crossref"] if each["type"] == "journal-article" and each.get("ISSN")):
        if (url := f"https://api.crossref.org/works/{work['DOI'].lower()}").isascii() and not set(url) & set("<>#[]"):
            venue = found[found[url]["manifestations"][0]["biblio"]["in"]]
            assert set(work["ISSN"]) <= {each["value"] for each in venue["identifiers"]}


def test_funders(works, found):
    for said, entity in works:
        funders = [found[url] for grant in entity.get("funding", ()) if (url := found[grant].get("funding_agency"))]
        known = {each.get("name") for each in funders}
        known |= {each["value"] for funder in funders for each in funder.get("identifiers", ())}
        for funder in said["funders"]:
            assert funder.strip() in known or funder.rpartition("/")[2] in known, said["doi"]
        assert bool(funders) == bool(said["funders"])


def test_referenced_dois(works, found):
    for said, entity in works:
        cited = entity.get("related_products", {}).get("cites", ())
        dois = {unquote(url).split("/", 4 if "//api." in url else 3)[-1] for url in cited}
        wanted = {valid[0].lower() for each in said["cited"] if (valid := DOI.search(unescape(each.strip())))}
        assert wanted - {said["doi"]} <= dois, said["doi"]
