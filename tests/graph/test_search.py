"""Questions to a harvested graph."""

import pytest

from harvester._graph.published import GraphStore
from harvester._graph.search import Search
from harvester._identifiers.query import parse_query
from harvester._identifiers.question import Condition, Question
from harvester._runtime.folding import words_in
from support.questions import RECORDS
from support.records import issn, orcid, ror, short
from support.site import Site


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
