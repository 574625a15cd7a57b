"""What a document holds beyond the core: extensions, other kinds, and contexts that cannot be had."""

import json

import pytest

from harvester._read.reader import Reader, items_of
from harvester._read.settings import Outage, ReadSettings
from harvester._unpack.framing import Entry
from support.memory import read
from support.records import CONTEXT, authors, document, product, url
from support.servers import Reply

BIDO = "http://purl.org/spar/bido/"
INDICATORS = {
    "@protected": True,
    "ra_metrics": {"@id": BIDO + "holdsBibliometricDataInTime", "@type": "@vocab"},
    "ra_metric": {"@id": BIDO + "withBibliometricData", "@type": "@vocab"},
    "ra_profiles": {"@reverse": "https://example.org/about"},
}
SERVICES = {"_comment_1": "Terms for services", "srv_name": "http://xmlns.com/foaf/0.1/name", "note": "two words"}
SERVICES |= {"descriptions": {"@id": "http://purl.org/dc/terms/description", "@container": "@language"}}
UNHEARD_OF = {"zz_title": "http://purl.org/dc/terms/title", "zz_a": "urn:zz:a", "zz_b": "urn:zz:b"}
RENAMING = {"naslov": {"@id": "http://purl.org/dc/terms/title", "@container": "@language"}}
METRICS = [{"ra_metric": {"ra_value": 4.0, "labels": {"en": "citations"}, "none": None}, "ra_provider": "x"}]
REMOTE = "https://w3id.org/terms"


def reading(value, kind=None, **contexts):
    reader = Reader(ReadSettings(url("a", ""), **contexts), kind)
    return reader, reader.value(value)


@pytest.mark.parametrize("renaming", [{}, RENAMING])
@pytest.mark.parametrize(
    ("extension", "fields"),
    [
        (INDICATORS, {"ra_metrics": METRICS, "ra_profiles": [{"ra_title": "CV"}]}),
        ("https://w3id.org/skg-if/extension/ra-skg/context/skg-if.json", {"ra_metrics": METRICS}),
        (SERVICES, {"srv_name": ["Tagger"], "descriptions": {"en": ["It tags."]}}),
        (UNHEARD_OF, {"zz_title": "Not a title"}),
    ],
)
def test_extension_fields_are_kept_as_sent(extension, fields, renaming):
    title = {"naslov" if renaming else "titles": {"en": "Soil"}}
    [found] = read({"@context": [CONTEXT, extension, renaming], "@graph": [product("1", **fields, **title)]})
    assert found.data == read(product("1", title="Soil"))[0].data | fields


def test_an_underscore_alone_makes_no_extension():
    [found] = read({"@context": {"my_title": RENAMING["naslov"]}, **product("1", my_title={"en": "Soil"})})
    assert found.data["titles"] == {"en": ["Soil"]}


@pytest.mark.parametrize("context", [SERVICES, RENAMING])
@pytest.mark.parametrize("folder", [None, "product"])
def test_other_kinds_are_counted_and_not_rejected(context, folder):
    kinds = ["service", "Service", "srv_service", "\x1b<b>" + "x" * 99]
    others = [{"local_identifier": "s", "entity_type": kind} for kind in kinds]
    reader, records = reading({"@context": context, "@graph": [*others, product("1")]}, folder)
    assert (len(records), reader.rejected) == (1, [])
    assert reader.other_kinds == {"service": 2, "srv_service": 1, "b_" + "x" * 38: 1}


def test_a_line_that_is_parsed_twice_is_counted_once():
    reader = Reader(ReadSettings(url("a", "")))
    line = json.dumps([{"local_identifier": "s", "entity_type": "service"}, product("1", size=10**25)])
    assert len(reader.entry(Entry(1, line.encode()))) == 1
    assert reader.other_kinds == {"service": 1}


def test_an_embedded_entity_of_another_kind_does_not_cost_its_parent():
    robot = {"entity_type": "service", "name": "Tagger"}
    parent, nameless = read(product("1", contributions=authors(robot | {"local_identifier": "s"}, robot)))
    assert [each["by"] for each in parent.data["contributions"]] == [url("a", "s"), nameless.url]
    assert nameless.data["name"] == "Tagger"


@pytest.mark.parametrize(
    ("fields", "kind"),
    [
        ({"manifestations": [{"version": "1"}], "keywords": ["soil"], "creation_date": "2020"}, "product"),
        ({"related_products": {"cites": ["2"]}}, "product"),
        ({"family_name": "Ray", "country": "RS"}, "person"),
        ({"short_name": "SI"}, "organisation"),
        ({"grant_number": "7", "titles": {"en": "Soil"}}, "grant"),
        ({"series": "Soil"}, "venue"),
        ({"data_source_classification": "repository"}, "datasource"),
        ({"labels": {"en": "Soil"}}, "topic"),
        ({"name": "Soil", "titles": {"en": "Soil"}}, None),
    ],
)
def test_the_fields_tell_the_kind(fields, kind):
    reader, records = reading({"local_identifier": "1", **fields})
    assert ([each.kind for each in records], len(reader.rejected)) == (([kind], 0) if kind else ([], 1))


@pytest.mark.parametrize(
    ("sent", "is_read"),
    [
        (product("1", "doi:10.5555/a", title="Soil", contributions=authors("ana"), ra_metrics=METRICS), True),
        (product("1", naslov={"en": "Soil"}), False),
        (product("1", contributions=[{"autor": "ana"}]), False),
        (product("my:1"), False),
        ({"id": "1", "entity_type": "product"}, False),
        ({"local_identifier": "1", "entity_type": "rad"}, False),
    ],
)
def test_only_records_that_need_a_missing_context_wait_for_it(sent, is_read):
    reader, records = reading({"@context": [CONTEXT, REMOTE], "@graph": [sent]}, contexts={REMOTE: Outage("503")})
    assert (len(records), reader.deferred) == ((1, []) if is_read else (0, ["503"]))
    assert not reader.rejected
    assert not reader.other_kinds


@pytest.mark.parametrize(("fields", "status"), [({}, "found"), ({"naslov": {"en": "Soil"}}, "failed")])
def test_an_answer_whose_context_gives_503(site, serve, fields, status):
    def respond(request):
        if request.path == "/terms":
            return Reply(b"", 503)
        if request.path == "/list_schemes":
            return ["local", "doi"]
        return {"@context": [CONTEXT, f"{server.url}/terms"], "@graph": [product("1", "doi:10.5555/a", **fields)]}

    server = serve(respond)
    site.source("a", resolver=server.url)
    answer = site.resolve("10.5555/a").sources["a"]
    assert (answer.status, "503" in (answer.detail or "")) == (status, status == "failed")


@pytest.mark.parametrize("wrap", [lambda whole: whole, lambda whole: [whole]])
def test_results_that_are_a_whole_document_keep_its_context(wrap):
    answer = {"meta": {}, "results": wrap(document([product("1"), product("2")], "https://b.example.org/"))}
    expected = ["https://b.example.org/1", "https://b.example.org/2"]
    assert [each.url for each in read(answer)] == expected
    assert [read(item)[0].url for item in items_of(answer)] == expected


@pytest.mark.parametrize("context", [CONTEXT, RENAMING])
@pytest.mark.parametrize("field", ["extra", "ra_metrics", "titles", "identifiers", "@context"])
def test_a_record_nested_300_deep_is_one_reject(field, context):
    deep = json.loads('{"a":' * 300 + "1" + "}" * 300)
    reader, records = reading(
        {"@context": context, "@graph": [product("1"), product("2") | {field: deep}, product("3")]}
    )
    assert [each.url for each in records] == [url("a", "1"), url("a", "3")]
    assert len(reader.rejected) == 1
