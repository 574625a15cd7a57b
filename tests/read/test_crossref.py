"""Crossref's records as SKG-IF, and the traps in them."""

import pytest

from make_federation import issn, orcid, ror
from support.native import Harvested, assert_final, crossed, pids
from support.registered import ARTICLE, CC_BY, FUNDER, GRANT, ISBN, UNIVERSITY, day, work


def read(record):
    """Its own record, and all by their URLs."""
    records = crossed("crossref", record)
    assert_final(records)
    return records[0], {each["local_identifier"]: each for each in records}


def manifestation(**fields):
    return read(work(**fields))[0]["manifestations"][0]


def test_an_article_is_read_whole():
    own, named = read(ARTICLE)
    assert own["local_identifier"] == "https://api.crossref.org/works/10.5555/article"
    assert own["identifiers"] == [{"scheme": "doi", "value": "10.5555/article"}]
    title = "Soil <i>types</i> &amp; rain"
    assert own["titles"] == {"en": [title, f"{title}: A survey"], "none": ["Bodenarten"]}
    assert own["abstracts"] == {"en": ["<jats:p>On soil.</jats:p>"]}
    roles = [(each["role"], each.get("rank"), named[each["by"]]["entity_type"]) for each in own["contributions"]]
    assert roles == [
        ("author", 1, "person"),
        ("author", 2, "organisation"),
        ("editor", 1, "person"),
        ("publisher", None, "organisation"),
    ]
    assert pids(named[own["contributions"][0]["by"]], "orcid") == [orcid(1)]
    assert own["contributions"][0]["declared_affiliations"] == [f"https://ror.org/{ror(1)}"]
    assert named[own["topics"][0]["term"]]["labels"] == {"none": "Soil Science"}
    grants = [(named[url].get("grant_number"), named[named[url]["funding_agency"]]["name"]) for url in own["funding"]]
    assert grants == [("AB-1", "Council A"), ("AB-2", "Council A"), (None, "Trust B")]
    assert own["related_products"] == {
        "cites": ["https://doi.org/10.5555/cited"],
        "is_new_version_of": ["https://doi.org/10.5555/preprint"],
    }
    [published] = own["manifestations"]
    assert published["type"]["class"] == "http://purl.org/spar/fabio/JournalArticle"
    assert published["dates"] == {
        "acceptance": ["2020-01-09"],
        "publication": ["2020-05"],
        "retraction": ["2022-03-04"],
    }
    assert (published["licence"], published["access_rights"]) == (CC_BY, {"status": "open"})
    venue = named[published["biblio"].pop("in")]
    assert published["biblio"] == {"issue": "2", "volume": "3", "number": "e7", "pages": {"first": "12", "last": "19"}}
    assert (venue["name"], pids(venue, "issn"), pids(venue, "eissn")) == ("Journal A", [issn(1)], [issn(2)])


def test_a_work_needs_only_its_doi():
    own, _ = read(work(title=[""], author=[{"affiliation": []}], member=None, issued=day(None)))
    assert own.keys() == {"local_identifier", "entity_type", "identifiers", "product_type", "manifestations"}
    assert "dates" not in own["manifestations"][0]


@pytest.mark.parametrize(
    ("parts", "date"),
    [((2020,), "2020"), ((2020, 2, 29), "2020-02-29"), ((2021, 2, 29), "2021-02"), ((2020, 21), "2020")],
)
def test_a_date_is_as_precise_as_it_can_be(parts, date):
    assert manifestation(issued=day(*parts))["dates"] == {"publication": [date]}


def test_a_doi_with_the_signs_of_a_url_survives_in_one():
    own, _ = read(work("10.5555/(SICI)1<2>3;2-#", reference=[{"DOI": "10.5555/50%?"}, {"DOI": "none"}]))
    assert own["local_identifier"] == "https://api.crossref.org/works/10.5555/(sici)1%3C2%3E3;2-%23"
    assert own["related_products"] == {"cites": ["https://doi.org/10.5555/50%25%3F"]}


@pytest.mark.parametrize(
    ("url", "version", "year", "licence", "status"),
    [
        (CC_BY, "vor", 2030, CC_BY, "embargoed"),
        (CC_BY, "am", 2020, None, None),
        ("https://example.org/mining", "tdm", 2020, None, None),
        ("https://example.org/terms", "unspecified", 2020, "https://example.org/terms", None),
    ],
)
def test_only_the_published_versions_licence_counts(url, version, year, licence, status):
    found = manifestation(license=[{"URL": url, "content-version": version, "start": day(year)}], indexed=day(2024))
    assert (found.get("licence"), found.get("access_rights", {}).get("status")) == (licence, status)


def test_a_retraction_notice_is_not_retracted_unless_it_replaced_the_work():
    update = [{"DOI": "10.5555/A", "type": "retraction", "updated": day(2022)}]
    assert "dates" not in manifestation(doi="10.5555/notice", update_to=update)
    assert manifestation(doi="10.5555/a", update_to=update)["dates"] == {"retraction": ["2022"]}


@pytest.mark.parametrize("names", [["Lecture Notes in Soil", "Clay"], ["Clay", "Lecture Notes in Soil"]])
def test_a_chapter_is_in_a_book_of_a_series(names):
    own, named = read(work(type="book-chapter", container_title=names, ISBN=[ISBN]))
    venue = named[own["manifestations"][0]["biblio"]["in"]]
    assert (venue["name"], venue["series"], pids(venue, "isbn")) == ("Clay", "Lecture Notes in Soil", [ISBN])
    assert not pids(own, "isbn")


def test_a_grant_is_a_grant():
    own, named = read(GRANT)
    assert (own["entity_type"], own["grant_number"], own["titles"]) == ("grant", "AB-1", {"en": "Soils"})
    assert (own["funding_agency"], own["funding_stream"]) == (f"https://doi.org/{FUNDER}", "Starters")
    assert (own["funded_amount"], own["currency"]) == (1500.5, "EUR")
    assert own["duration"] == {"start": "2019-01-01", "end": "2021"}
    assert own["beneficiaries"] == [f"https://ror.org/{ror(1)}"]
    assert [(named[each["by"]]["family_name"], each["roles"]) for each in own["contributions"]] == [
        ("First", ["lead applicant"])
    ]


def test_the_answers_about_a_journal_and_a_funder_are_read():
    journal, _ = read({"message-type": "journal", "message": {"title": "Journal A", "ISSN": [issn(1)], "counts": {}}})
    assert (journal["entity_type"], journal["name"], pids(journal, "issn")) == ("venue", "Journal A", [issn(1)])
    funder, _ = read({"message": {"uri": f"http://dx.doi.org/{FUNDER}", "name": "Council A", "alt-names": ["CA"]}})
    assert (funder["name"], funder["other_names"], pids(funder, "fundref")) == ("Council A", ["CA"], ["501100000001"])


def test_what_shares_a_container_or_is_related_stays_apart(site):
    same = {"title": ["Clay"], "ISSN": [issn(3)]}
    records = [
        work("10.5555/book", type="book", ISBN=[ISBN], **same),
        work("10.5555/chapter.1", type="book-chapter", ISBN=[ISBN], **same),
        work("10.5555/chapter.2", type="book-chapter", ISBN=[ISBN], **same),
        work("10.5555/other.1", type="book-chapter", ISBN=["9783161484100"], **same),
        work("10.5555/preprint", type="posted-content", title=["Clay"], relation={"is-same-as": [{"id": "10.5555/a"}]}),
        work("10.5555/a", title=["Clay"], ISSN=[issn(1)], relation={"has-preprint": [{"id": "10.5555/preprint"}]}),
        work("10.5555/issue", type="journal-issue", ISSN=[issn(1)], ISBN=[ISBN]),
    ]
    found = Harvested(site, crossref=[*records, work("10.5555/journal", type="journal", ISSN=[issn(1)])])
    products = {doi: each for each in found.of_kind("product") for doi in pids(each, "doi")}
    assert len(found.of_kind("product")) == len(products) == len(records)
    venue = {doi[8:]: each["manifestations"][0].get("biblio", {}).get("in") for doi, each in products.items()}
    assert venue["chapter.1"] == venue["chapter.2"] != venue["other.1"]
    assert venue["a"] == venue["issue"] == "https://api.crossref.org/works/10.5555/journal"
    assert products["10.5555/a"]["related_products"]["is_new_version_of"] == [
        products["10.5555/preprint"]["local_identifier"]
    ]


def test_one_orcid_on_two_authors_or_two_rors_on_one_affiliation_join_nothing(site):
    both = UNIVERSITY | {"id": [*UNIVERSITY["id"], {"id": ror(2), "id-type": "ROR"}]}
    authors = [{"given": given, "family": "Same", "ORCID": orcid(1), "affiliation": [both]} for given in ("One", "Two")]
    found = Harvested(site, crossref=[work(author=[*authors, {"family": "Same"}, {"family": "Same"}])])
    assert len(found.of_kind("person")) == 4
    assert [each.type for each in site.call("conflicts")] == ["shared_pid"]
    assert pids(found[f"https://ror.org/{ror(1)}"], "ror") == [ror(1)]


def test_grants_join_by_funder_and_a_real_number(site):
    funders = [{"DOI": FUNDER, "award": ["AB-1", "H2020", "2019", "N/A"]}, {"name": "Trust B", "award": ["AB-1"]}]
    found = Harvested(site, crossref=[work("10.5555/a", funder=funders), work("10.5555/b", funder=funders), GRANT])
    first, second = (set(each["funding"]) for each in found.of_kind("product"))
    assert len(first) == 5
    assert first & second == {"https://api.crossref.org/works/10.5555/grant"}


def test_an_alias_finds_the_survivor_and_is_not_its_doi(site):
    stranger = {
        "local_identifier": "p",
        "entity_type": "product",
        "identifiers": [{"scheme": "doi", "value": "10.5555/x"}],
    }
    site.dump("other", [stranger])
    found = Harvested(site, crossref=[ARTICLE | {"aliases": ["10.5555/Old", "10.5555/x"]}])
    [survivor] = site.resolve("10.5555/old").matches
    assert pids(survivor, "doi") == ["10.5555/article"]
    assert "https://api.crossref.org/works/10.5555/old" in survivor["same_as"]
    assert (len(found.of_kind("product")), site.call("conflicts")) == (2, [])


def test_a_members_works_share_a_publisher_but_its_imprints_stay_apart(site):
    sent = [("Apress", "297"), ("Apress", "297"), ("Springer", "297"), ("Springer", "1")]
    works = [work(f"10.5555/{n}", publisher=name, member=member) for n, (name, member) in enumerate(sent)]
    site.dump("a", works, profile="crossref")
    entities = {each["local_identifier"]: each for each in site.merge()}
    publishers = [each["contributions"][-1]["by"] for each in entities.values() if each["entity_type"] == "product"]
    assert [entities[url]["name"] for url in publishers] == [name for name, _ in sent]
    assert len(set(publishers)) == 3


@pytest.mark.parametrize(("delay", "status"), [(0, "open"), (365, "embargoed")])
def test_a_licence_that_starts_with_publication_is_no_embargo(delay, status):
    licence = {"URL": CC_BY, "content-version": "vor", "start": day(2025), "delay-in-days": delay}
    assert manifestation(license=[licence], indexed=day(2024))["access_rights"] == {"status": status}
