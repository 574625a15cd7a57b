"""Questions to a harvested graph."""

import random
from itertools import pairwise

import pyarrow as pa
import pytest

from harvester._graph import index
from harvester._graph.published import GraphStore
from harvester._graph.search import Search
from harvester._graph.words import WordWriter, as_words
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


def test_the_index_has_the_words_of_any_label(tmp_path):
    rng = random.Random(0)
    characters = [*map(chr, (*range(0x400), *range(0x2000, 0x2030))), *"土壤😀", "&amp;", "<i>", "</i>"]
    labels = ["", *(f"a{each}b {each}" for each in characters)]
    labels += ("".join(rng.choices(characters[:0x190], k=4)) for _ in range(2000))
    writer = WordWriter(tmp_path)
    writer.add(as_words(pa.array(labels)))
    text, offsets = (index.mapped(tmp_path, name) for name in ("words", "word_offsets"))
    indexed = [bytes(text[start:end]).decode() for start, end in pairwise(offsets)]
    assert [each.split() for each in indexed] == list(map(words_in, labels))
