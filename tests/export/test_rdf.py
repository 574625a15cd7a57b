"""Our N-Quads against pyld's over the official context, and expanded JSON-LD read back."""

import json

import pytest
from pyld import jsonld
from rdflib import DCTERMS, OWL, RDF, Dataset, Graph, Literal, URIRef
from rdflib.compare import graph_diff, to_isomorphic

from harvester._model.ontology import output_context
from harvester._model.vocabulary import ENTITIES, all_fields
from support.everything import BASE, everything
from support.memory import linked_in_memory
from support.records import product, url

UNDEFINED = "https://undefined.invalid/"
XSD = "http://www.w3.org/2001/XMLSchema#"
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:rdflib")


@pytest.fixture(autouse=True)
def _literals_as_written(monkeypatch):
    monkeypatch.setattr("rdflib.NORMALIZE_LITERALS", False)


def parsed(quads):
    graph = Graph()
    for subject, predicate, value, _ in Dataset().parse(data=quads, format="nquads"):
        graph.add((subject, predicate, value))
    return graph


@pytest.fixture(scope="module")
def official(shared):
    return json.loads((shared / "spec/context/1.1.0.json").read_text(encoding="utf-8"))["@context"]


def corrected(official):
    """The corrections that docs/formats.md lists, as changes to the context."""
    context = official | output_context()[1]  # licence, restricted, roles, same_as, harvested_from
    context["validity"] = context["validity"] | {"@id": "dcterms:valid"}
    context["number"] = "fabio:hasSequenceIdentifier"
    return context


def as_literals(node, words):
    """The correction for values: what is neither a term nor a URL is a literal, not a URL under the base."""
    if isinstance(node, list):
        return [as_literals(each, words) for each in node]
    if not isinstance(node, dict):
        return node

    def value(name, inner):
        if isinstance(inner, list):
            return [value(name, each) for each in inner]
        if (
            name in COERCED
            and isinstance(inner, str)
            and (inner not in words or (name, inner) == ("scheme", "other"))
            and "://" not in inner
        ):
            return {"@value": inner}
        return inner if name in ("titles", "abstracts", "labels") else as_literals(inner, words)

    return {name: value(name, inner) for name, inner in node.items()}


COERCED = {"scheme", "licence", "website", "documented_at", "defined_in"} | {
    field.name for struct in ENTITIES.values() for field in all_fields(struct) if field.shape.name == "TERM"
} - {"disciplines", "product_type"}


def comparable(graph):
    """Dates by their text, as ours have the datatype of their precision; numbers by their value."""
    out = Graph()
    for subject, predicate, value in graph:
        datatype = str(getattr(value, "datatype", "")).removeprefix(XSD)
        if datatype in ("dateTime", "date", "gYearMonth", "gYear", "string"):
            value = Literal(str(value))
        elif datatype in ("float", "double"):
            value = Literal(float(value))
        out.add((subject, DCTERMS.type if predicate == RDF.type and isinstance(value, Literal) else predicate, value))
    return to_isomorphic(out)


def assert_isomorphic(site, official):
    context = corrected(official)
    document = {"@context": context, "@graph": as_literals(site.entities(), context)}
    theirs = parsed(jsonld.to_rdf(document, {"format": "application/n-quads", "base": UNDEFINED}))
    ours = parsed(site.export("out.nq").read_text(encoding="utf-8"))
    _, only_ours, only_theirs = graph_diff(comparable(ours), comparable(theirs))
    assert ({triple[1:] for triple in only_ours}, {triple[1:] for triple in only_theirs}) == (set(), set())
    assert len(ours) > 20


def test_every_field_gives_pylds_graph(site, official):
    site.merge(a=everything(), b=[product("1", "doi:10.5555/loam")])
    assert_isomorphic(site, official)


@pytest.mark.parametrize(
    "sample",
    ["spec/1.1.0", "spec/api", "three-providers", "cessda/product_single.json", "opencitations/products_page1.json"],
)
def test_the_samples_give_pylds_graph(site, shared, official, sample):
    site.source("a", dump=str(shared / "samples" / sample))
    site.harvest()
    assert_isomorphic(site, official)


def test_the_corrections_and_awkward_text(site):
    odd = 'a "b"\\\n\x00\u2028> . <x> <y> <z>'
    site.merge(a=everything(), b=[product("book", "doi:10.5555/loam"), product("a> b", titles={"en": odd, "e n": "c"})])
    graph = parsed(site.export("out.nq").read_text(encoding="utf-8"))
    assert (URIRef(BASE + "article"), OWL.sameAs, URIRef(url("b", "book"))) in graph
    assert (None, DCTERMS.license, URIRef("https://licences.example.org/by")) in graph
    assert (None, DCTERMS.valid, Literal("2024-03-16", datatype=XSD + "date")) in graph
    assert (None, None, URIRef("http://purl.org/spar/pso/restricted-access")) in graph
    assert set(graph.objects(URIRef(url("b", "a%3E%20b")), DCTERMS.title)) == {Literal(odd, lang="en"), Literal("c")}


@pytest.mark.parametrize("form", [jsonld.expand, jsonld.flatten])
def test_expanded_and_flattened_documents_read_as_the_plain_one(official, form):
    processed = form({"@context": corrected(official), "@graph": everything()})
    assert unordered(linked_in_memory({"a": processed})) == unordered(linked_in_memory({"a": everything()}))


def unordered(value):
    """JSON-LD keeps no order among values."""
    if isinstance(value, list):
        return sorted(map(unordered, value), key=lambda each: json.dumps(each, sort_keys=True))
    return {name: unordered(inner) for name, inner in value.items()} if isinstance(value, dict) else value
