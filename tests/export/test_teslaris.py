"""Every row of the crosswalk's table that has a target."""

import json
import re

import pandas
import pytest

from harvester._export.teslaris.crosswalk import mappings
from support.everything import BASE, everything
from support.records import authors, fabio, issn, orcid, person, product, record, url


def text(content, language=None, priority=1):
    return {"languageTag": language, "content": content, "priority": priority}


def paper(local, kind, venue="icss"):
    biblio = {"in": venue, "pages": {"first": "5", "last": "9"}, "number": "3"}
    manifestation = {"type": kind, "dates": {"publication": "2023"}, "biblio": biblio}
    fields = {
        "abstracts": {"en": "On clay."},
        "contributions": authors(BASE + "ana"),
        "manifestations": [manifestation],
    }
    return product(local, f"doi:10.5555/{local}", title="Clay", **fields)


CONFERENCE = record(
    "venue",
    "icss",
    name="Soil Days",
    acronym="SD",
    type="conference",
    contributions=authors(BASE + "ana", role="editor"),
)


def exported(site, records):
    site.merge(a=records)
    folder = site.export("out", "teslaris")
    objects = {
        path.stem: [json.loads(line) for line in path.read_bytes().splitlines()] for path in folder.glob("*.jsonl")
    }
    return objects | json.loads((folder / "report.json").read_bytes())


@pytest.fixture
def out(site):
    return exported(site, [*everything(), CONFERENCE, *(paper(local, fabio("ConferencePaper")) for local in "pq")])


def contribution(role, **more):
    return {"class": "PersonDocumentContribution", "person": BASE + "ana", "contributionType": role, **more}


def test_agents(out):
    employment = {
        "class": "Employment",
        "role": "affiliate",
        "organisation": BASE + "institute",
        "dateFrom": "2019-01-01",
        "dateTo": "2023-06-30",
    }
    assert out["Person"] == [
        {
            "class": "Person",
            "localIdentifier": BASE + "ana",
            "orcid": orcid(1),
            "firstname": "Ana",
            "lastname": "Šarić",
            "involvements": [employment],
        }
    ]
    assert out["OrganisationUnit"] == [
        {
            "class": "OrganisationUnit",
            "localIdentifier": BASE + "institute",
            "name": [text("Soil Institute"), text("Институт за земљиште", priority=2)],
            "nameAbbreviation": "SI",
            "uris": ["https://soil.example.org"],
            "location": {"address": "RS"},
        }
    ]


def test_venues(out):
    assert out["Journal"] == [
        {
            "class": "Journal",
            "localIdentifier": BASE + "journal",
            "printIssn": issn(1),
            "eIssn": issn(2),
            "title": [text("Journal of Soil")],
            "nameAbbreviation": [text("JoS")],
            "contributors": [contribution("editor")],
        }
    ]
    conference = url("a", "icss")
    assert out["Conference"] == [
        {
            "class": "Conference",
            "localIdentifier": conference,
            "name": [text("Soil Days")],
            "nameAbbreviation": [text("SD")],
            "contributors": [contribution("editor", orderNumber=1)],
        }
    ]
    assert out["Proceedings"] == [
        {
            "class": "Proceedings",
            "localIdentifier": f"{conference}#proceedings",
            "title": [text("Proceedings of Soil Days", "EN")],
            "event": conference,
        }
    ]


def test_a_journal_publication_and_its_contributions(out):
    details = {
        "orderNumber": 1,
        "contributionDescription": [text("software, data curation", "EN")],
        "affiliationStatement": [text("Soil Institute")],
        "institution": [BASE + "institute"],
    }
    assert out["JournalPublication"] == [
        {
            "class": "JournalPublication",
            "localIdentifier": BASE + "article",
            "documentDate": "2024-03-12",
            "doi": "10.5555/loam",
            "title": [text("Loam and löss", "EN"), text("Иловача и лес", "SR", 2)],
            "description": [text('A "short" one,\nin two lines.', "EN")],
            **{"volume": "12", "issue": "4", "startPage": "101", "endPage": "118", "articleNumber": "e17"},
            "journal": BASE + "journal",
            "contributors": [contribution("author", **details)],
        }
    ]


def test_a_proceedings_publication(out, site):
    assert out["ProceedingsPublication"][0] == {
        "class": "ProceedingsPublication",
        "localIdentifier": url("a", "p"),
        "documentDate": "2023",
        "doi": "10.5555/p",
        "title": [text("Clay", "EN")],
        "description": [text("On clay.", "EN")],
        **{"startPage": "5", "endPage": "9", "articleNumber": "3"},
        "proceedings": url("a", "icss#proceedings"),
        "contributors": [contribution("author", orderNumber=1)],
    }
    assert list(pandas.read_json(site.folder / "out/ProceedingsPublication.jsonl", lines=True)["doi"]) == [
        "10.5555/p",
        "10.5555/q",
    ]


def test_what_cannot_be_held_and_what_is_doubtful_is_counted(out):
    assert out["not_held"].items() >= {
        ("product of type research data", 1),
        ("grant", 1),
        ("contributions of JournalPublication with by.entity_type=organisation", 1),
        ("access_rights of Journal", 1),
        ("identifiers.pmid of JournalPublication", 1),
        ("values of other_names that do not fit OrganisationUnit.name", 1),
    }
    assert out["confidence_below_1"] == {
        "confidence 0.3: other_names as OrganisationUnit.name": 1,
        "confidence 0.7: country as OrganisationUnit.location": 1,
        "confidence 0.7: contributions as Journal.contributors": 1,
        "confidence 0.7: contributions as Conference.contributors": 1,
    }


@pytest.mark.parametrize(
    ("declared", "expected"),
    [
        ({"class": "http://purl.org/coar/resource_type/c_6501"}, "JournalPublication"),
        ({"class": "http://purl.org/coar/resource_type/c_2df8fbb1"}, "JournalPublication"),
        ({"class": "https://api.crossref.org/types/journal-article"}, "JournalPublication"),
        ({"labels": {"en": "journal-article"}}, "JournalPublication"),
        ({"class": "http://purl.org/coar/resource_type/c_5794"}, "ProceedingsPublication"),
        ({"class": "https://api.crossref.org/types/proceedings-article"}, "ProceedingsPublication"),
        (fabio("BookChapter"), None),
    ],
)
def test_the_types_that_providers_use(site, declared, expected):
    written = exported(site, [paper("p", declared, "unknown")])["written"]
    assert [name for name, count in written.items() if count] == ([expected] if expected else [])


@pytest.mark.parametrize(
    ("declared", "venue", "count"),
    [
        (None, "journal", 1),
        (fabio("Article"), "journal", 1),
        (fabio("BookChapter"), "journal", 0),
        (None, "repository", 0),
    ],
)
def test_an_untyped_product_in_a_journal_is_a_journal_publication(site, declared, venue, count):
    out = exported(site, [paper("p", declared, "v"), record("venue", "v", type=venue)])
    assert [each["journal"] for each in out["JournalPublication"]] == [url("a", "v")] * count
    assert sum(out["confidence_below_1"].values()) == count


def test_dates_lose_their_time(site):
    dates = {
        "2023-04-05T00:00:00": "2023-04-05",
        "2023-04-05 10:00Z": "2023-04-05",
        "2023-04": "2023-04",
        "spring": None,
    }
    manifestations = [{"type": fabio("JournalArticle"), "dates": {"publication": sent}} for sent in dates]
    out = exported(site, [product(str(n), manifestations=[each]) for n, each in enumerate(manifestations)])
    assert [each.get("documentDate") for each in out["JournalPublication"]] == list(dates.values())


@pytest.mark.parametrize("name", ["Proceedings of Soil Days", "Soil Days 2023: proceedings"])
def test_proceedings_are_called_so_once(site, name):
    out = exported(site, [paper("p", fabio("ConferencePaper")), record("venue", "icss", name=name, type="conference")])
    assert out["Proceedings"][0]["title"] == [text(name, "EN")]


def test_our_two_additions_are_counted_as_doubtful(site):
    out = exported(site, [person("1", name="Ana Ray"), record("venue", "v", f"issn:{issn(1)}"), record("venue", "w")])
    assert (out["Person"][0]["lastname"], len(out["Journal"]), len(out["confidence_below_1"])) == ("Ana Ray", 1, 2)
    assert out["not_held"] == {"venue of type none": 1}


def test_our_table_has_every_target_of_the_published_one(shared):
    table = (shared / "spec/text/teslaris-crosswalk.txt").read_text(encoding="utf-8").partition("subject_id")[2]
    published = set(re.findall(r"(?m)Match teslaris:(\w+)", table))
    assert len(published) > 35
    assert published <= {each.target for each in mappings()}


def test_the_print_issn_is_not_the_one_that_is_also_given_as_electronic(site):
    site.merge(a=[record("venue", "j", f"issn:{issn(2)}", f"issn:{issn(1)}", f"eissn:{issn(2)}", type="journal")])
    journal = json.loads((site.export("cris", "teslaris") / "Journal.jsonl").read_bytes())
    assert (journal["printIssn"], journal["eIssn"]) == (issn(1), issn(2))


def test_a_journal_that_is_only_online_has_no_print_issn(site):
    site.merge(a=[record("venue", "j", f"issn:{issn(2)}", f"eissn:{issn(2)}", type="journal")])
    journal = json.loads((site.export("cris", "teslaris") / "Journal.jsonl").read_bytes())
    assert (journal.get("printIssn"), journal["eIssn"]) == (None, issn(2))
