"""Every generation and nesting of the format reads as the same flat 1.1.0 records."""

import json

import pytest

from support.everything import BASE, everything
from support.memory import linked_in_memory, read
from support.records import CONTEXT, authors, document, lines, orcid, person, pids, product, url, without_sources
from support.servers import Reply


def data(value, **options):
    return [each.data for each in read(value, **options)]


def test_every_field_of_every_kind_survives_a_harvest(site):
    assert without_sources(site.merge(a=everything())) == everything()


def test_relative_ids_join_the_documents_base_before_the_registrys(site):
    relative = json.loads(json.dumps(everything()).replace(BASE, ""))
    site.dump("a", lines([document(relative, BASE), product("bare")]), base="https://other.example.org")
    site.harvest()
    assert without_sources(site.entities()) == [product_of("https://other.example.org/bare"), *everything()]


def product_of(local):
    return {"local_identifier": local, "entity_type": "product", "product_type": "literature"}


def test_embedded_entities_become_records():
    article, _, ana, institute, *_ = everything()
    article["contributions"][0] |= {"by": ana, "declared_affiliations": [institute]}
    flat = everything()
    assert data(article) == [flat[0], flat[2], flat[3]]


def test_nulls_and_empty_values_are_absent():
    sent = product(
        "1", titles=None, abstracts={"en": [None]}, contributions=[None], manifestations=[{"biblio": {"in": None}}]
    )
    assert data(sent) == [product_of(url("a", "1"))]


def test_colliding_on_the_fly_ids_stay_apart_and_renumbering_changes_nothing():
    def page(stamp):
        return [
            product(local, contributions=authors(person(f"otf___{stamp}___person-1", name=name)))
            for local, name in (("1", "Ana Ray"), ("2", "Bo Lind"), ("3", "Ana Ray"))
        ]

    entities = linked_in_memory({"a": page(100)})
    names = {each["local_identifier"]: each["name"] for each in entities[3:]}
    assert [names[each["contributions"][0]["by"]] for each in entities[:3]] == ["Ana Ray", "Bo Lind", "Ana Ray"]
    assert len(names) == 3
    assert linked_in_memory({"a": page(200)}) == entities


MODERN = product(
    "1",
    "doi:10.5555/x",
    title="Soil",
    contributions=[{"by": "ana", "rank": 1, "contribution_types": ["software"]}],
    topics=[{"term": "t"}],
    manifestations=[
        {
            "type": {"labels": {"none": "Article"}},
            "identifiers": pids("url:https://example.org/1"),
            "dates": {"publication": ["2020-01-02"]},
            "access_rights": {"status": "open"},
            "licence": "https://example.org/by",
            "biblio": {"pages": {"first": "1", "last": "9"}, "in": "v"},
        }
    ],
    related_products={"cites": ["2"]},
)
OF_2024 = {
    "local_identifier": "1",
    "identifiers": pids("doi:10.5555/x"),
    "product_type": "literature",
    "titles": {"en": "Soil"},
    "contributions": [{"person": "ana", "rank": "1", "roles": ["software"]}],
    "topics": [{"topic": "t"}],
    "manifestations": [
        {
            "product_local_type": "Article",
            "url": "https://example.org/1",
            "dates": [{"type": "publication", "value": "2020-01-02"}],
            "access_rights": "open",
            "license": "https://example.org/by",
            "biblio": {"start_page": 1, "end_page": 9, "venue": "v"},
        }
    ],
    "related_products": [{"relation_type": "cites", "products": ["2"]}],
}


def spaced(value):
    if isinstance(value, dict):
        return {key.replace("_", " "): spaced(inner) for key, inner in value.items()}
    return list(map(spaced, value)) if isinstance(value, list) else value


def renamed(node, **names):
    return {names.get(key, key): value for key, value in node.items()}


TITLES = {"@id": "http://purl.org/dc/terms/title", "@container": "@language"}
GENERATIONS = {
    "2024": OF_2024,
    "0.1.0": {"@context": [CONTEXT.replace("1.1.0", "0.1.0"), {"": "x"}], "@graph": [spaced(MODERN)]},
    "keywords": renamed(MODERN, local_identifier="@id", entity_type="@type"),
    "one object as the graph": document(MODERN),
    "the results envelope": {"meta": {"count": 1}, "results": [MODERN]},
    "renamed terms": {
        "@context": [CONTEXT, {"naslov": TITLES, "id": "@id"}],
        "@graph": [renamed(MODERN, titles="naslov", local_identifier="id")],
    },
    "prefixes": {
        "@context": [CONTEXT, {"dc": "http://purl.org/dc/terms/", "my": url("a", "")}],
        "@graph": [
            renamed(MODERN, titles="dc:title")
            | {"dc:title": {"@value": "Soil", "@language": "en"}, "local_identifier": "my:1"}
        ],
    },
}


@pytest.mark.parametrize("generation", GENERATIONS)
def test_generations_read_alike(generation):
    assert data(GENERATIONS[generation], kind="product") == data(MODERN)


def test_a_remote_context_on_the_sources_own_origin_is_fetched_once(site, serve):
    context = {"@context": {"naslov": TITLES}}
    server = serve(lambda request: context if request.path == "/terms" else Reply(dump()))

    def dump():
        declared = [CONTEXT, f"{server.url}/terms"]
        return lines({"@context": declared, **product(str(n), naslov={"en": "Soil"})} for n in range(3))

    site.source("a", dump=f"{server.url}/dump.jsonl")
    assert site.harvest().complete
    assert [each["titles"] for each in site.entities()] == [{"en": ["Soil"]}] * 3
    assert server.targets.count("/terms") == 1


def test_what_orjson_refuses_or_rounds_is_read(site):
    line = rb'{"@id": "1", "@type": "topic", "labels": "a\ud800", "x": NaN, "y": 123456789012345678901234}'
    big = b'{"local_identifier": "2", "entity_type": "topic", "y": [123456789012345678901234]}'
    first, second = site.merge(a=line + b"\n" + big)
    assert (first["labels"], first["y"], "x" in first) == ({"none": "a\ufffd"}, "123456789012345678901234", False)
    assert second["y"] == ["123456789012345678901234"]


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (b'{"local_identifier": "\xff"}', "not UTF-8"),
        (b'{"local_identifier": "x", ', "not JSON"),
        (b'{"entity_type": "product"}', "no `local_identifier`"),
        (b'{"local_identifier": "x", "entity_type": 7}', "no kind of SKG-IF entity"),
        (
            b'{"local_identifier": "x", "entity_type": "product", "manifestations": 7}',
            "`manifestations` holds a number",
        ),
        (b"17", "where a record belongs"),
    ],
)
@pytest.mark.parametrize("line", [1, 2, 3])
def test_a_bad_line_is_set_aside_with_its_place(site, run, bad, reason, line):
    content = lines([product("1"), person("2", f"orcid:{orcid(1)}")]).splitlines()
    content.insert(line - 1, bad)
    site.dump("a", b"\n".join(content))
    assert run("harvest").code == 3
    assert len(site.entities()) == 2
    [reject] = site.call("status").sources["a"].rejects
    assert (reject.file, reject.line) == ("a.jsonl", line)
    assert reason in reject.reason
