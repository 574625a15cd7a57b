"""Records as Crossref and DataCite send them, with every field that the crosswalks read."""

from make_federation import issn, orcid, ror

ISBN, CC_BY = "9780306406157", "https://creativecommons.org/licenses/by/4.0/"
FUNDER = "10.13039/501100000001"


def day(*parts):
    return {"date-parts": [list(parts)]}


def work(doi="10.5555/a", **fields):
    named = {name.replace("_", "-"): value for name, value in fields.items()}
    return {"DOI": doi, "type": "journal-article", "member": "7", "title": [f"Title of {doi}"], **named}


def deposit(doi="10.5555/d", general="Dataset", **fields):
    attributes = {"doi": doi, "state": "findable", "types": {"resourceTypeGeneral": general}}
    return {"id": doi, "type": "dois", "attributes": attributes | {"titles": [{"title": f"Title of {doi}"}]} | fields}


def related(relation, value, scheme="DOI"):
    return {"relationType": relation, "relatedIdentifier": value, "relatedIdentifierType": scheme}


UNIVERSITY = {"name": "University A", "id": [{"id": f"https://ror.org/{ror(1)}", "id-type": "ROR"}]}
AUTHOR = {"given": "Given", "family": "First", "ORCID": f"http://orcid.org/{orcid(1)}", "affiliation": [UNIVERSITY]}

ARTICLE = work(
    "10.5555/Article",
    title=["Soil <i>types</i> &amp; rain"],
    subtitle=["A survey"],
    original_title=["Bodenarten"],
    language="en",
    abstract="<jats:p>On soil.</jats:p>",
    subject=["Soil Science"],
    author=[AUTHOR, {"name": "The Soil Consortium"}],
    editor=[{"given": "Given", "family": "Editor", "affiliation": [{"name": "Institute B"}]}],
    publisher="Press A",
    container_title=["Journal A"],
    ISSN=[issn(1), issn(2)],
    issn_type=[{"type": "electronic", "value": issn(2)}],
    volume="3",
    issue="2",
    page="12-19",
    article_number="e7",
    resource={"primary": {"URL": "https://example.org/article"}},
    issued=day(2020, 5),
    accepted=day(2020, 1, 9),
    indexed=day(2024, 1, 1),
    license=[{"URL": CC_BY, "content-version": "vor", "start": day(2020, 5, 1)}],
    funder=[{"DOI": FUNDER, "name": "Council A", "award": ["AB-1", "AB-2"]}, {"name": "Trust B"}],
    reference=[{"DOI": "10.5555/Cited"}, {"unstructured": "A letter"}, {"DOI": "10.5555/cited"}],
    relation={"has-preprint": [{"id": "10.5555/preprint", "id-type": "doi"}]},
    updated_by=[{"DOI": "10.5555/notice", "type": "retraction", "updated": day(2022, 3, 4)}],
    aliases=["10.5555/Old"],
)

PROJECT = {
    "project-title": [{"title": "Soils", "language": "en"}],
    "project-description": [{"description": "On soils."}],
    "lead-investigator": [AUTHOR],
    "award-amount": {"amount": 1500.5, "currency": "EUR"},
    "award-start": day(2019, 1, 1),
    "award-end": [day(2021)],
    "funding": [{"scheme": "Starters", "funder": {"name": "Council A", "id": [{"id": FUNDER, "id-type": "DOI"}]}}],
}
GRANT = work("10.5555/grant", type="grant", award="AB-1", project=[PROJECT])

CREATOR = {
    "name": "First, Given",
    "nameType": "Personal",
    "givenName": "Given",
    "familyName": "First",
    "nameIdentifiers": [{"nameIdentifier": orcid(1), "nameIdentifierScheme": "ORCID"}],
    "affiliation": [{"name": "University A", "affiliationIdentifier": f"https://ror.org/{ror(1)}"}],
}
FUNDING = {"funderName": "Council A", "funderIdentifier": f"https://doi.org/{FUNDER}", "awardNumber": "AB-1"}

DATASET = deposit(
    "10.5555/DATA",
    url="https://example.org/data",
    titles=[{"title": "Regen", "lang": "de", "titleType": "TranslatedTitle"}, {"title": "Rain", "lang": "en-GB"}],
    descriptions=[
        {"description": "Daily rain.", "descriptionType": "Abstract"},
        {"description": "A bucket.", "descriptionType": "Methods"},
    ],
    subjects=[{"subject": "Rain", "valueUri": "https://example.org/terms/rain", "lang": "en"}],
    creators=[CREATOR, {"name": "Station C"}],
    contributors=[
        {"name": "Curator, Given", "contributorType": "DataCurator"},
        {"name": "Editor, Given", "nameType": "Personal", "contributorType": "Editor"},
        {"name": "Institute B", "contributorType": "HostingInstitution"},
    ],
    publisher={"name": "Archive A", "publisherIdentifier": f"https://ror.org/{ror(2)}"},
    container={"type": "DataRepository", "title": "Archive A"},
    publicationYear=2021,
    dates=[{"date": "2021-06-02T10:00:00Z", "dateType": "Issued"}, {"date": "2018/2019-04", "dateType": "Collected"}],
    version="1.1",
    rightsList=[{"rightsUri": "info:eu-repo/semantics/openAccess"}, {"rightsUri": CC_BY}],
    fundingReferences=[FUNDING | {"awardTitle": "Soils", "awardUri": "https://example.org/soils"}],
    relatedIdentifiers=[related("References", "10.5555/article"), related("IsNewVersionOf", "10.5555/data.0")],
) | {"relationships": {"client": {"data": {"id": "archive.a", "type": "clients"}}}}

AWARD = deposit(
    "10.5555/award",
    "Award",
    creators=[{"name": "Council A", "nameType": "Organizational"}],
    contributors=[CREATOR | {"contributorType": "ProjectLeader"}],
    dates=[{"date": "2019-01-01/2021", "dateType": "Valid"}],
    fundingReferences=[FUNDING | {"awardNumber": "AB-2"}],
)
