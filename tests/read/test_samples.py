"""Documents that others wrote: the specification's examples, and providers' answers."""

import json
from urllib.parse import unquote

import pytest

from harvester._identifiers.pids import pid
from support.memory import linked_in_memory, read
from support.records import urls_of
from support.servers import Reply


def documents(shared):
    for path in sorted(shared.glob("samples/**/*.json")):
        content = json.loads(path.read_text(encoding="utf-8"))
        if path.name == "expected_search_products.json":
            yield from ((f"{path.name} {key}", records) for key, records in content.items())
        elif not path.name.startswith("error_"):
            yield str(path.relative_to(shared)), content


def values_in(node):
    """Each plain value, with PIDs in canonical form. The envelope is no part of a record."""
    if isinstance(node, list):
        for item in node:
            yield from values_in(item)
    elif isinstance(node, dict):
        if isinstance(node.get("scheme"), str) and isinstance(node.get("value"), str):
            yield from pid(node["scheme"], node["value"])[:2]
        else:
            yield from values_in([inner for key, inner in node.items() if key not in ("@context", "meta")])
    elif node not in (None, ""):
        yield node


def key(value):
    """Controlled words are respelt, and numbers may have come as text."""
    return "".join(filter(str.isalnum, unquote(str(value)).casefold()))


def lost(sent, output):
    kept = set(map(key, values_in(output)))
    urls = [key(each) for each in values_in(output) if str(each).startswith("http")]
    missing = (each for each in values_in(sent) if key(each) not in kept and "otf___" not in str(each))
    return {each for each in missing if not any(url.endswith(key(each)) for url in urls)}


def test_every_document_reads_with_no_reject_and_no_value_lost(shared):
    names = []
    for name, content in documents(shared):
        assert not lost(content, [each.data for each in read(content)]), name
        names.append(name)
    assert len(names) > 35


def test_the_specifications_examples_harvest_with_no_field_lost(site, shared):
    folders = {"model": shared / "samples/spec/1.1.0", "api": shared / "samples/spec/api"}
    for name, folder in folders.items():
        site.source(name, dump=str(folder))
    assert site.harvest().complete
    sent = [json.loads(path.read_text(encoding="utf-8")) for folder in folders.values() for path in folder.iterdir()]
    with site.open() as federation:
        entities = list(federation.entities())
        beaten = [
            each.value
            for entity in entities
            for origin in federation.explain(entity["local_identifier"])[0].fields.values()
            for each in origin.lost
        ]
    assert not lost(sent, [entities, beaten])


@pytest.mark.parametrize("older", ["0.1.0", "1.0.0"])
def test_older_examples_have_the_fields_of_the_newest(shared, older):
    for path in (shared / "samples/spec/1.1.0").iterdir():
        old, new = (
            json.loads(each.read_text(encoding="utf-8")) for each in (path.parent.parent / older / path.name, path)
        )
        assert {name for each in read(old) for name in each.data} <= {name for each in read(new) for name in each.data}


def test_three_providers_give_one_good_record(site, shared):
    for name in ("opencitations", "openaire", "gotriple"):
        site.source(name, dump=str(shared / f"samples/three-providers/{name}.json"))
    assert site.harvest().complete
    [work], [author], [journal] = (site.entities(kind) for kind in ("product", "person", "venue"))
    assert len(urls_of(work)) == 3
    assert [each["by"] for each in work["contributions"] if each["role"] == "author"] == [author["local_identifier"]]
    assert {each.get("biblio", {}).get("in") for each in work["manifestations"]} == {journal["local_identifier"], None}
    assert all(site.call("get", each) == work for each in urls_of(work))


def test_each_product_of_a_page_with_colliding_ids_keeps_its_own_agents_and_grants(shared):
    page = json.loads((shared / "samples/cessda/products_page_otf_collision.json").read_text(encoding="utf-8"))
    entities = {url: each for each in linked_in_memory({"a": page}) for url in urls_of(each)}
    for sent in page["@graph"]:
        [alone] = (each for each in linked_in_memory({"a": [sent]}) if each["entity_type"] == "product")
        merged = entities[alone["local_identifier"]]
        names = [entities[each["by"]].get("name") for each in merged["contributions"]]
        assert set(names) == {each["by"].get("name") for each in sent["contributions"]}
        numbers = [entities[each].get("grant_number") for each in merged["funding"]]
        assert numbers == [each.get("grant_number") for each in sent["funding"]]


@pytest.mark.parametrize(
    ("file", "status", "asked", "expected"),
    [
        ("cessda/error_400_filter.json", 400, "10.5555/x", "unsupported"),
        ("cessda/error_422_filter.json", 422, "10.5555/x", "unsupported"),
        ("cessda/error_404.json", 404, "local:x", "not_found"),
        ("cessda/products_past_end.json", 200, "10.5555/x", "not_found"),
        ("opencitations/error_400_filter.json", 400, "10.5555/x", "unsupported"),
        ("opencitations/error_422_past_end.json", 422, "10.5555/x", "unsupported"),
        ("opencitations/error_404.json", 404, "https://w3id.org/oc/meta/br/1", "not_found"),
        ("opencitations/products_empty.json", 200, "10.5555/x", "not_found"),
    ],
)
def test_error_answers_are_classed(site, serve, shared, file, status, asked, expected):
    server = serve(lambda _: Reply((shared / "samples" / file).read_bytes(), status))
    site.source("a", api=server.url, profile=file.partition("/")[0])
    assert site.resolve(asked, sources="a").sources["a"].status == expected
