"""Questions to a harvested graph."""

import pytest

from harvester._graph.published import GraphStore
from harvester._graph.search import Search
from harvester._identifiers.query import parse_query
from harvester._identifiers.question import Condition, Question
from harvester._runtime.folding import words_in
from support.records import authors, issn, orcid, person, product, record, ror, short
from support.site import Site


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


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("search"))
    site.merge(a=RECORDS)
    return GraphStore(site.store).graph()


@pytest.mark.parametrize(
    ("asked", "expected"),
    [
        ({"by": orcid(1)}, "march old undated"),
        ({"by": orcid(2)}, "undated"),
        ({"by": ror(1)}, "june march"),
        ({"by": orcid(3)}, ""),
        ({"cites": "10.5555/old"}, "june padded"),
        ({"cites": "10.5555/outside"}, "padded"),
        ({"cited_by": "10.5555/padded"}, "old"),
        ({"funded_by": "10.5555/g"}, "old"),
        ({"funded_by": ror(1)}, "old"),
        ({"funded_by": ror(1), "kind": "grant", "years": (2018, 2018)}, "g"),
        ({"in": issn(1)}, "old"),
        ({"text": "CLAY"}, "june march"),
        ({"text": "h2o clay"}, "june"),
        ({"text": "ete SOLS"}, "old"),
        ({"text": "土壤"}, "padded"),
        ({"text": "amp"}, ""),
        ({"text": "ray", "kind": "person"}, "ana bo"),
        ({"years": (2020, 2020)}, "june march padded"),
        ({"years": (2021, 9999)}, ""),
        ({"years": (2000, 2020), "by": orcid(1), "text": "soils"}, "march"),
    ],
)
def test_answers_come_newest_first(graph, asked, expected):
    asked = dict(asked)
    kind, text, years = asked.pop("kind", "product"), asked.pop("text", ""), asked.pop("years", None)
    conditions = tuple(Condition(relation, parse_query(typed)) for relation, typed in asked.items())
    search = Search(graph, Question(kind, text, tuple(words_in(text)), conditions, years))
    assert [short(each["local_identifier"])[2:] for _, each in search.answers()] == expected.split()
    assert len(search.candidates) == len(expected.split())
