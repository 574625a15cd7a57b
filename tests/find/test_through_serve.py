"""A second harvester that asks `serve` finds what the first finds in its graph."""

import gzip
import json
import random
from contextlib import contextmanager

import pytest

from harvester._model.references import references_in
from support.questions import RECORDS, dated
from support.records import authors, issn, orcid, person, product, record, ror, url, without_sources
from support.site import Site

MORE = [
    *(dated(f"n{n}", str(1990 + n % 30), f"Peat, core {n}", contributions=authors("cy", f"p{n}")) for n in range(130)),
    *(person(f"p{n}", name=f"Author {n}") for n in range(130)),
    person("cy", f"orcid:{orcid(4)}", name="Cy Ost"),
    product("comma", "doi:10.5555/a,b#c", "pmid:77", title="A|B: “quoted”", related_products={"cites": ["n1", "n2"]}),
    product("citing", related_products={"cites": ["comma", "https://elsewhere.example.org/w"]}),
    product("hosted", manifestations=[{"biblio": {"hosting_data_source": "ds"}}]),
    record("datasource", "ds", "re3data:r3d100000001", name="Peat archive"),
    record("grant", "h", titles={"en": ["Peat"]}, beneficiaries=["uni"], contributions=[{"by": "cy"}]),
    record("organisation", "uni", f"ror:{ror(2)}", name="Peat University"),
    record("venue", "press", name="Peat Letters", contributions=[{"by": "uni", "role": "publisher"}]),
    record("topic", "t", labels={"en": "Peat"}),
]


@contextmanager
def both(site):
    """The first's `find` and the second's."""
    process = site.spawn("serve", "--port", 0, "--json")
    with process:
        try:
            second = Site(site.folder / "second")
            second.source("first", api=json.loads(process.stdout.readline())["url"])
            with site.open() as one, second.open() as other:
                yield one.find, other.find
        finally:
            process.terminate()


def same(finds, **asked):
    first, second = (find(**asked, timeout=60) for find in finds)
    assert second.sources["first"].status == ("found" if first.matches else "not_found"), (asked, second.sources)
    assert without_sources(second.matches) == without_sources(first.matches), asked
    assert without_sources(second.referenced) == without_sources(first.referenced), asked
    assert (second.limited, second.complete) == (first.limited, True), asked
    return len(first.matches)


@pytest.fixture(scope="module")
def finds(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("served"))
    site.merge(a=RECORDS, b=[*MORE, person("ray", f"orcid:{orcid(1)}"), dated("old", "1999", "Summer soils")])
    with both(site) as finds:
        yield finds


@pytest.mark.parametrize(
    ("asked", "count"),
    [
        ({"by": orcid(1)}, 3),
        ({"by": f"https://orcid.org/{orcid(2)}"}, 1),
        ({"by": orcid(3)}, 0),
        ({"by": ror(1)}, 2),
        ({"by": url("a", "bo")}, 1),
        ({"by": url("b", "ray")}, 3),
        ({"by": url("a", "nobody")}, 0),
        ({"by": ror(2), "kind": "grant"}, 1),
        ({"by": orcid(4), "kind": "grant"}, 1),
        ({"by": ror(2), "kind": "venue"}, 1),
        ({"cites": "10.5555/old"}, 2),
        ({"cites": url("b", "old")}, 2),
        ({"cites": "10.5555/outside"}, 1),
        ({"cites": "10.5555/a,b#c"}, 1),
        ({"cites": "pmid:77"}, 1),
        ({"cites": "https://elsewhere.example.org/w"}, 1),
        ({"cited_by": "10.5555/padded"}, 1),
        ({"cited_by": url("b", "comma")}, 2),
        ({"cited_by": "10.5555/old"}, 0),
        ({"funded_by": "10.5555/g"}, 1),
        ({"funded_by": ror(1)}, 1),
        ({"funded_by": ror(1), "kind": "grant", "year": 2018}, 1),
        ({"published_in": issn(1)}, 1),
        ({"published_in": url("a", "j")}, 1),
        ({"published_in": "re3data:r3d100000001"}, 1),
        ({"text": "H2O, clay"}, 1),
        ({"text": "ete SOLS"}, 1),
        ({"text": "土壤"}, 1),
        ({"text": '"quoted", b: a|'}, 1),
        ({"text": "ray", "kind": "person"}, 2),
        ({"text": "ray", "kind": "agent"}, 1),
        *(({"text": "peat", "kind": kind}, 1) for kind in ("organisation", "grant", "venue", "datasource", "topic")),
        ({"year": 2020}, 3),
        ({"year": "2019-", "by": orcid(1), "text": "soils"}, 1),
        *(({"by": orcid(4), "limit": limit}, min(limit, 130)) for limit in (1, 100, 129, 130, 131)),
    ],
)
def test_every_condition_gives_the_same(finds, asked, count):
    assert same(finds, **asked) == count


def test_real_records_give_the_same(site, shared):
    for name, most in (("crossref", 150), ("datacite", 60), ("openalex", 60), ("ror", 60)):
        files = sorted((shared / "real" / name).glob("*.jsonl.gz"))
        lines = [line for each in files for line in gzip.decompress(each.read_bytes()).splitlines()]
        site.dump(name, b"\n".join(random.Random(1).sample(lines, most)), profile=name)
    site.harvest()
    with both(site) as finds:
        counts = [same(finds, **asked, limit=8) for asked in questions_about(site.entities(), random.Random(1), 3)]
    assert sum(map(bool, counts)) > len(counts) * 0.7


def questions_about(entities, chance, each):
    """So many for each reference field, by the target's URL and by its first PID."""
    by_url = {entity["local_identifier"]: entity for entity in entities}
    works = [entity for entity in entities if entity["entity_type"] == "product"]
    relations = {"by": "by", "declared_affiliations": "by", "cites": "cites", "in": "published_in"}
    relations |= {"funding": "funded_by", "funding_agency": "funded_by"}
    references = [(field.name, target) for entity in entities for field, target in references_in(entity)]
    for name, relation in relations.items():
        for target in chance.sample([target for field, target in references if field == name], each):
            yield {relation: target}
            listed = by_url.get(target, {}).get("identifiers", ())
            yield from [{relation: f"{pid['scheme']}:{pid['value']}"} for pid in listed if pid["scheme"] != "url"][:1]
    for work in chance.sample([work for work in works if "related_products" in work and "titles" in work], each):
        yield {"cited_by": work["local_identifier"]}
        yield {"text": next(iter(work["titles"].values()))[0]}
    yield {"text": "of the", "year": (2015, 2022)}
    yield {"text": "university", "kind": "organisation"}
