"""Seeded properties of alignment, and its figures on real records."""

import gzip
import json
import random
from collections import defaultdict
from itertools import combinations

import pytest

from harvester._graph.shares import align_share
from harvester._identifiers.curation import Curation
from support.memory import linked_in_memory
from support.native import real_records
from support.records import authors, issn, orcid, pids, product, record, url, urls_of, without_sources
from support.seeds import seeds

SPELLINGS = [
    ["Brook IM", "Ines Maria Brook", "I. Brook", "Brook, I. K."],
    ["Wang Y", "Yan Wang", "Yi Wang"],
    ["Dan Lind", "Dana Lind", "Lind D"],
    ["Börner, J.", "Jan Boerner", None],
]


def world(rng, number):
    """One source's view of three works by a few people, in two journals."""
    agents = [f"w{number}-a{n}" for n in range(6)]
    records = []
    for local in agents:
        who = rng.randrange(4)
        own = [f"orcid:{orcid(number * 10 + rng.choice([who, who, 5]))}"] * (rng.random() < 0.3)
        kind = rng.choice(["person"] * 8 + ["agent", "organisation"])
        records.append(record(kind, local, *own, name=rng.choice(SPELLINGS[who])))
    for n in range(2):
        own = [f"issn:{issn(number * 10 + rng.randrange(2) + 1)}"] * (rng.random() < 0.5)
        records.append(
            record("venue", f"w{number}-v{n}", *own, name=rng.choice(["J Soil Sci", "Journal of Soil Science", "Loam"]))
        )
    by_pid = f"https://orcid.org/{orcid(number * 10 + 1)}"
    for n in rng.sample(range(3), rng.randint(1, 2)):
        doi = f"doi:10.5555/{number}.{rng.choice([n, n, 0])}"
        listed = authors(*rng.sample([*agents, by_pid], rng.randint(1, 3)))
        listed += authors(rng.choice(agents), role="editor") * (rng.random() < 0.2)
        manifestation = {"identifiers": pids(doi), "biblio": {"in": f"w{number}-v{rng.randrange(2)}"}}
        records.append(product(f"w{number}-p{n}", doi, contributions=listed, manifestations=[manifestation]))
    return records


def federation(seed, worlds=120):
    rng = random.Random(seed)
    return {name: [each for number in range(worlds) for each in world(rng, number)] for name in "abc"}


@pytest.mark.parametrize("seed", seeds(1))
def test_sql_memory_any_order_and_get_agree(site, other_site, seed):
    rng, sources = random.Random(seed), federation(seed)
    different = [[url(name, f"w{n}-{rng.choice(['a0', 'a1', 'v0'])}") for name in "ab"] for n in range(0, 120, 2)]
    for each in (site, other_site):
        each.set(different=different)
    entities = site.merge(**sources)
    assert entities == linked_in_memory(sources, Curation(different=tuple(map(tuple, different))))
    shuffled = {name: rng.sample(own, len(own)) for name, own in sources.items()}
    assert other_site.merge(**shuffled) == entities
    with site.open() as opened:
        assert all(opened.get(each["local_identifier"]) == each for each in entities[:150])
    site.set(align=False)
    assert len(site.merge()) > len(entities) + 50


def test_aligning_in_many_shares_changes_nothing(site, other_site, monkeypatch):
    entities = site.merge(**federation(3))
    shares = []
    monkeypatch.setattr("harvester._graph.aligning._SHARE_ROWS", 7)
    monkeypatch.setattr("harvester._harvest.tasks._align", lambda share: shares.append(share) or align_share(share))
    assert other_site.merge(**federation(3)) == entities
    assert len(shares) > 50


def test_our_own_export_harvested_back_is_the_same(site, other_site):
    entities = site.merge(**federation(7, 60))
    again = other_site.merge(ours=site.export().read_bytes())
    assert without_sources([each for each in again if each["entity_type"] == "product"]) == without_sources(
        [each for each in entities if each["entity_type"] == "product"]
    )


def lines_of(path):
    with gzip.open(path) as lines:
        return [json.loads(line) for line in lines]


@pytest.mark.parametrize("order", [("pubmed", "embase", "central", "other"), ("other", "central", "embase", "pubmed")])
def test_real_bibliographies_have_about_one_person_an_author(site, shared, order):
    lists = {}
    for name in order:
        site.source(name, dump=str(path := shared / f"real/bibliographies/{name}.jsonl.gz"))
        for each in lines_of(path):
            lists[url(name, each["local_identifier"])] = [url(name, one["by"]) for one in each.get("contributions", ())]
    entities = site.merge()
    entity_of = {each: entity["local_identifier"] for entity in entities for each in urls_of(entity)}
    merged = [each for each in entities if each["entity_type"] == "product" and "same_as" in each]
    persons = sum(len({entity_of[one] for own in urls_of(work) for one in lists[own]}) for work in merged)
    places = sum(len(work.get("contributions", ())) for work in merged)
    print(f"{len(merged)} works, {places} authors, {persons / places:.3f} persons an author")
    assert 1 <= persons / places <= 1.10
    assert not [
        pair for own in lists.values() for pair in combinations(own, 2) if entity_of[pair[0]] == entity_of[pair[1]]
    ]


@pytest.mark.parametrize("order", [("crossref", "openalex"), ("openalex", "crossref")])
def test_works_in_crossref_and_openalex_lose_no_orcid_or_affiliation(site, shared, order):
    def doi_of(native):
        return (native.get("DOI") or native.get("doi") or "").lower().removeprefix("https://doi.org/")

    natives = {name: real_records(shared, name) for name in order}
    both = set.intersection(*({doi_of(each) for each in own} for own in natives.values()))
    for name in order:
        site.dump(name, [each for each in natives[name] if doi_of(each) in both], profile=name)
    site.set(align=False)
    site.harvest()
    with site.open() as opened:
        said = defaultdict(set)
        for work in opened.entities("product"):
            graph = opened._federation._store.graph()
            for member in graph.clusters([graph.named(work["local_identifier"])])[0].records:
                for each in member.data.get("contributions", ()):
                    if each.get("role") == "author":
                        said[work["local_identifier"]] |= {each["by"], *each.get("declared_affiliations", ())}
    site.set(align=True)
    entities = site.merge()
    entity_of = {each: entity for entity in entities for each in urls_of(entity)}
    assert len(said) >= 30
    for work, urls in said.items():
        held = [
            each
            for one in entity_of[work]["contributions"]
            for each in (one["by"], *one.get("declared_affiliations", ()))
        ]
        wanted = [entity_of[each] for each in urls]
        lost = [each for each in wanted if each["local_identifier"] not in held]
        assert not [each for each in lost if each["entity_type"] == "organisation"], work
        assert orcids(lost) <= orcids(entity_of[each] for each in held), work


def orcids(entities):
    return {each["value"] for entity in entities for each in entity.get("identifiers", ()) if each["scheme"] == "orcid"}
