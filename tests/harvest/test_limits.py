import gzip

import pytest

from harvester import HarvesterError
from support.providers import Api, page
from support.records import authors, lines, orcid, person, product, products, zipped
from support.servers import Reply

ONE = lines(products(1))


def test_a_paper_with_ten_thousand_authors_passes(site, serve):
    people = [person(f"otf___1___{n}", f"orcid:{orcid(n)}", name=f"Author {n}") for n in range(10_000)]
    paper = product("1", "doi:10.5555/x", contributions=authors(*people))
    site.source("a", api=serve(Api([paper])).url)
    site.merge(b=[paper])
    [match] = site.resolve("10.5555/x", timeout=120).matches
    assert (len(match["contributions"]), match["harvested_from"]) == (10_000, ["a", "b"])


@pytest.mark.parametrize(
    ("limits", "reply", "named"),
    [
        ({"answer": "1KiB"}, Reply(page(products(30))), "limits.answer)"),
        (
            {"answer": "1MiB"},
            Reply(gzip.compress(b" " * (50 << 20)), headers={"Content-Encoding": "gzip"}),
            "limits.answer)",
        ),
        ({"answer_time": 0.2, "attempts": 1}, Reply(page(products(1)), trickle=0.05), "limits.answer_time"),
        ({"redirects": 3}, Reply(b"", 302, {"Location": "/products?again"}), "limits.redirects"),
        ({}, Reply(b"[" * 100_000), "limits.nesting"),
    ],
)
def test_an_answer_past_a_limit_is_refused_by_name(site, serve, limits, reply, named):
    site.source("a", api=serve(lambda _: reply).url, harvest=["products"])
    site.set(limits=limits)
    report = site.harvest().sources["a"]
    assert (report.status, named in report.detail) == ("failed", True), report


def test_pages_are_limited(site, serve):
    site.source("a", api=serve(Api(products(40))).url, harvest=["products"])
    site.set(limits={"pages": 2})
    report = site.harvest().sources["a"]
    assert (report.status, report.records, "limits.pages" in report.detail) == ("incomplete", 20, True)


@pytest.mark.parametrize(
    ("limits", "line", "named"),
    [
        ({"line": "1KiB"}, lines([product("x", title="long " * 1000)]), "limits.line"),
        (
            {},
            b'{"local_identifier": "x", "entity_type": "topic", "x": ' + b"[" * 70 + b"]" * 70 + b"}\n",
            "limits.nesting",
        ),
        ({}, b'{"x": ' * 100_000 + b"\n", "limits.nesting"),
    ],
    ids=["long", "deep", "very deep"],
)
def test_a_line_past_a_limit_costs_only_itself(site, limits, line, named):
    site.dump("a", ONE + line + lines(products(1, start=1)))
    site.set(limits=limits)
    report = site.harvest().sources["a"]
    assert (report.records, report.rejected, named in report.detail) == (2, 1, True), report


@pytest.mark.parametrize(
    ("limits", "pack", "named"),
    [
        ({}, lambda: zipped({"a.jsonl": ONE + b" " * (40 << 20)}), "limits.expansion"),
        ({}, lambda: gzip.compress(ONE + b" " * (40 << 20)), "limits.expansion"),
        ({"decompressed": 1000}, lambda: zipped({"a.jsonl": products(50)}), "limits.decompressed"),
        ({"download": 100}, lambda: ONE, "limits.download"),
    ],
)
def test_a_dump_past_a_limit_is_refused_by_name(site, serve, limits, pack, named):
    site.source("a", dump=f"{serve(lambda _: Reply(pack())).url}/dump")
    site.set(limits=limits)
    report = site.harvest().sources["a"]
    assert (report.status, named in report.detail) == ("failed", True), report


def test_more_records_than_a_graph_can_number_leave_the_last_graph(site, monkeypatch):
    monkeypatch.setattr("harvester._harvest.run._MOST_RECORDS", 3)
    before = site.merge(a=products(3))
    site.dump("b", products(1, start=3))
    with pytest.raises(HarvesterError, match=r"have 4 records.*holds 3"):
        site.harvest()
    assert site.entities() == before
