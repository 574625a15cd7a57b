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
from harvester._runtime.folding import words_in, words_that_find
from support.questions import RECORDS
from support.records import issn, orcid, person, product, record, ror, short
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
    assert [each.split() for each in indexed] == list(map(words_that_find, labels))


TITLES = {
    "cramped": "Isolates of<i>Salmonella enterica</i>from the<i>p53</i>gene",
    "within": "CO<sub>2</sub> and <i>Eco</i>RI",
    "mark": "Circuits with Xyce™ 7.1",
    "heart": "दिल की बात",
    "lentils": "दाल के दाम",
    "arabic": "كِتَاب التاريخ",
    "hebrew": "שָׁלוֹם",
    "khmer": "ភាសាខ្មែរ",
}
NAMES = {
    "given": {"given_name": "Shuoping Wang"},
    "fuller": {"name": "Joshua B. Gross", "given_name": "J B", "family_name": "Gross"},
    "pen": {"name": "Teffi", "family_name": "Lokhvitskaya"},
}


@pytest.fixture(scope="module", params=[0, 10], ids=["few", "enough to be read as columns"])
def worded(request, tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("worded"))
    records = [product(local, titles={"none": [title]}) for local, title in TITLES.items()]
    records += [person(local, **names) for local, names in NAMES.items()]
    records += [
        record("organisation", "cern", name="European Laboratory", short_name="CERN", other_names=["Европейская"]),
        record("grant", "numbered", grant_number="CMMI-1332891"),
    ]
    site.merge(a=records + [person(f"other{n}", family_name="Other") for n in range(request.param)])
    with site.open() as opened:
        yield opened


@pytest.mark.parametrize(
    ("kind", "text", "expected"),
    [
        *(("product", text, "cramped") for text in ("salmonella from", "p53 gene")),
        *(("product", text, "within") for text in ("co2", "ecori", "CO<sub>2</sub>")),
        *(("product", text, "mark") for text in ("xyce", "Xyce™")),
        ("product", "दिल", "heart"),
        ("product", "दूल", ""),
        ("product", "كتاب", "arabic"),
        ("product", "שלום", "hebrew"),
        ("product", "ខ្មែរ", "khmer"),
        *(("organisation", text, "cern") for text in ("cern", "европейская", "laboratory")),
        ("grant", "CMMI-1332891", "numbered"),
        ("person", "shuoping", "given"),
        *(("person", text, "fuller") for text in ("Joshua Gross", "J B Gross")),
        *(("person", text, "pen") for text in ("teffi", "lokhvitskaya")),
    ],
)
def test_words_as_a_reader_sees_them(worded, kind, text, expected):
    found = worded.find(text, kind=kind).matches
    assert [short(each["local_identifier"])[2:] for each in found] == expected.split()
