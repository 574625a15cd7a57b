"""explain, conflicts and changes."""

from dataclasses import astuple

import pytest
import yaml

from harvester import UsageError
from support.records import authors, issn, orcid, person, product, products, record, ror, short, url
from support.site import clusters

X, Y = "doi:10.5555/x", "doi:10.5555/y"


def test_explain_shows_members_joins_origins_and_near_matches(site, run):
    site.merge(
        a=[product("1", X, "pmid:1", title="Soil")],
        b=[product("other", Y, "pmid:1", title="Clay"), product("2", X, "pmcid:PMC1", product_type="other")],
        c=[product("3", "pmcid:PMC1"), record("grant", "g", X)],
    )
    explanation, _grant = site.call("explain", X)
    assert [(each.source, each.sent, each.scope, each.line, each.joined_by) for each in explanation.members] == [
        ("a", "1", url("a", ""), 1, None),
        ("b", "2", url("b", ""), 2, X),
        ("c", "3", url("c", ""), 1, "pmcid:PMC1"),
    ]
    origin = explanation.fields["product_type"]
    assert (origin.value, origin.sources) == ("literature", ["a", "c"])
    assert [(each.source, each.value) for each in origin.lost] == [("b", "other")]
    assert [(short(each.entity), each.shared, each.reason) for each in explanation.refused] == [
        ("c/g", X, "it is of another kind: grant, not product"),
        ("b/other", "pmid:1", "it would join records whose primary PIDs differ"),
    ]
    assert run("explain", X, "--json").json[0]["members"][2]["joined_by"] == "pmcid:PMC1"
    assert "not taken from b: product_type = other" in run("explain", X).out
    assert run("explain", "10.5555/none").code == 4


def test_explain_names_the_curated_line(site):
    site.set(same=[[X, Y]])
    site.merge(a=[product("1", X), product("2", Y)])
    assert site.call("explain", X)[0].members[1].joined_by == "`same` line 1 of the registry"


ISNI = "isni:0000000121032683"
CONFLICTS = {
    "two_primaries": (
        "pmid:1",
        {"a": [product("1", X, "pmid:1")], "b": [product("1", Y, "pmid:1")], "c": [product("1", "pmid:1")]},
    ),
    "shared_pid": (X, {"a": [product("1", X, title="Preface"), product("2", X, title="Soil types")]}),
    "mixed_kinds": (ISNI, {"a": [person("1", ISNI)], "b": [record("organisation", "1", ISNI)]}),
    "titles_differ": (X, {"a": [product("1", X, title="Soil")], "b": [product("1", X, title="Земљиште")]}),
    "names_differ": (
        f"ror:{ror(1)}",
        {
            "a": [record("organisation", "1", f"ror:{ror(1)}", name="University of Oslo")],
            "b": [record("organisation", "1", f"ror:{ror(1)}", name="Marine Biology Station")],
        },
    ),
    "shared_url": (url("a", "1"), {"a": [record("organisation", "1"), record("datasource", "1")]}),
    "invalid_pid": ("doi:NA", {"a": [product(str(n), "doi:NA") for n in range(7)]}),
}


@pytest.mark.parametrize("kind", CONFLICTS)
def test_each_type_of_conflict_is_reported_once(site, run, kind):
    identifier, sources = CONFLICTS[kind]
    site.merge(**sources)
    [conflict] = site.call("conflicts")
    count = sum(map(len, sources.values()))
    assert (conflict.type, conflict.identifier, conflict.sources, conflict.count) == (
        kind,
        identifier,
        [*sources],
        count,
    )
    assert len(conflict.records) == min(count, 5)
    assert identifier in run("conflicts", "--type", kind, "--source", "a").out


@pytest.mark.parametrize("kind", list(CONFLICTS)[:5])
def test_the_suggested_line_decides_otherwise_and_its_opposite_confirms(site, kind):
    before = site.merge(**CONFLICTS[kind][1])
    [(key, lines)] = yaml.safe_load(site.call("conflicts")[0].settle).items()
    site.set(**{key: lines})
    assert (len(site.merge()), site.call("conflicts")) == (1 if key == "same" else 2, [])
    site.set(**{key: [], "different" if key == "same" else "same": lines})
    assert (site.merge(), site.call("conflicts")) == (before, [])


def test_sound_data_has_no_conflicts(site, run):
    volumes = [record("venue", str(n), f"issn:{issn(1)}", type="conference") for n in (1, 2)]
    site.merge(a=[*products(3), *volumes], b=products(3))
    assert run("conflicts").out == "No conflicts.\n"


def changes(site, since=None):
    return sorted(" ".join(short(part) for part in astuple(each) if part) for each in site.call("changes", since))


def test_added_changed_and_removed_since_any_kept_run(site, run):
    site.merge(a=[product("1"), product("2"), product("3")])
    assert changes(site) == [f"added product a/{n}" for n in (1, 2, 3)]
    site.merge(a=[product("1"), product("2", title="New"), product("4")])
    expected = ["added product a/4", "changed product a/2", "removed product a/3"]
    assert changes(site) == expected
    site.merge()
    assert (changes(site), changes(site, 1)) == ([], expected)
    assert run("changes", "--since", 1, "--json").json[0] == {
        "change": "changed",
        "kind": "product",
        "url": url("a", "2"),
        "to": None,
    }
    with pytest.raises(UsageError, match="kept runs are 1 to 3"):
        changes(site, 7)


def test_merges_and_splits_give_old_url_to_new_url(site):
    site.merge(a=[product("1", X)], b=[product("1"), product("2", related_products={"cites": ["1"]})])
    site.merge(b=[product("1", X), product("2", related_products={"cites": ["1"]})])
    assert changes(site) == ["changed product a/1", "changed product b/2", "moved product b/1 a/1"]
    site.merge(a=[product("1", Y)])
    assert changes(site) == ["added product b/1", "changed product a/1", "changed product b/2", "split product a/1 b/1"]


def test_renumbered_on_the_fly_ids_are_no_change(site):
    def answer(stamp):
        embedded, top = person(f"otf___{stamp}___p1", name="Ana"), f"otf___{stamp}___p2"
        return [product("1", contributions=authors(embedded, top)), person(top, f"orcid:{orcid(1)}", name="Bo")]

    first, second = (clusters(site.merge(a=answer(stamp))) for stamp in (100, 200))
    assert first != second
    assert changes(site) == []


def test_a_curated_line_that_names_no_record_is_warned_of(site, caplog):
    site.dump("a", [product("1", "doi:10.5555/1"), product("2")])
    site.set(same=[["10.5555/1", url("a", "2")]], different=[[url("a", "1"), url("a", "typo")]])
    site.call("harvest")
    [warning] = caplog.messages
    assert f"`different` line 1 of the registry: no harvested record has {url('a', 'typo')}" in warning


def test_explain_calls_agents_by_name_and_says_each_loss_once(site, run):
    first = product("1", "doi:10.5555/1", titles={"none": "Soil Types"}, contributions=authors("Ann One"))
    others = [
        product(str(n), "doi:10.5555/1", title="Soil types", product_type="other", contributions=authors("A One"))
        for n in range(3)
    ]
    site.set(align=False)
    site.merge(a=[first], b=others)
    out = run("explain", "10.5555/1").out
    assert "Ann One (author)" in out
    lost = [line.strip() for line in out.splitlines() if "not taken" in line]
    assert lost == ["not taken from b: product_type = other", "not taken from b: contributions.by = A One"]
