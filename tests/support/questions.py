"""A small graph to put questions to."""

from support.records import authors, issn, orcid, person, product, record, ror, short


def dated(local, date, title=None, venue=None, **fields):
    manifestation = {"dates": {"publication": date}} | ({"biblio": {"in": venue}} if venue else {})
    return product(local, f"doi:10.5555/{local}", title=title, manifestations=[manifestation], **fields)


AT_LOAM = [{"by": "bo", "declared_affiliations": ["loam"]}]
OUTSIDE = "https://doi.org/10.5555/OUTSIDE"
RECORDS = [
    dated("old", "1999", "Sols de l'Été", contributions=authors("ana"), funding=["g"], venue="j"),
    dated(
        "june",
        "2020-06-14",
        "<i>Clay</i> &amp; H<sub>2</sub>O",
        contributions=AT_LOAM,
        related_products={"cites": ["old"]},
    ),
    dated(
        "march", ["2021", "2020-03"], "Clay-rich soils", relevant_organisations=["loam"], contributions=authors("ana")
    ),
    dated("padded", "2020-01-01", "土壤研究", related_products={"cites": [OUTSIDE, "https://doi.org/10.5555/old"]}),
    product("undated", title="Claystone", contributions=authors("ana", f"https://orcid.org/{orcid(2)}")),
    person("ana", f"orcid:{orcid(1)}", given_name="Ana", family_name="Ray"),
    record("agent", "bo", name="Bo Ray"),
    record("organisation", "loam", f"ror:{ror(1)}", name="Loam"),
    record("grant", "g", "doi:10.5555/g", funding_agency="loam", duration={"start": "2018-02-01"}),
    record("venue", "j", f"issn:{issn(1)}", name="Journal"),
]


def ids(resolution):
    return " ".join(short(each["local_identifier"]).partition("/")[2] for each in resolution.matches)
