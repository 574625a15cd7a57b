"""A record leaves the graph only when its absence is certain."""

import gzip
import json
import random
import time

import pytest

from support.dialects import TeslaRis
from support.providers import Api, page
from support.records import lines, product, products, short, zipped
from support.seeds import seeds
from support.servers import HANG, NOT_FOUND, Reply


def held(site):
    return {short(each["local_identifier"]).removeprefix("a/") for each in site.entities()}


def ids(records):
    return {each["local_identifier"] for each in records}


class Shifting(Api):
    """After page 1, while `shifts` last, it drops its first record and adds one: the total holds."""

    def __init__(self, records, by_id=True, totals=True):
        super().__init__(records)
        self.shifts, self.by_id, self.totals = 0, by_id, totals

    def __call__(self, request):
        if request.path != "/products" and not self.by_id:
            return NOT_FOUND
        answer = super().__call__(request)
        if request.path == "/products" and not self.totals:
            del answer["meta"]["part_of"]
        if request.path == "/products" and "page" not in request.params and self.shifts:
            self.shifts -= 1
            self.records = [*self.records[1:], product(f"new{self.shifts}")]
        return answer


@pytest.fixture
def harvested(site, serve):
    def harvested(provider, typed=""):
        server = serve(provider)
        site.source("a", api=server.url, harvest={"products": typed})
        assert site.harvest().complete
        server.requests.clear()
        return server

    return harvested


@pytest.mark.parametrize("typed", ["", "product_type:literature"])
@pytest.mark.parametrize("by_id", [True, False])
@pytest.mark.parametrize("totals", [True, False])
def test_a_record_that_slips_between_two_pages_stays(site, harvested, by_id, totals, typed):
    harvested(provider := Shifting(products(40), by_id, totals), typed)
    provider.shifts = 1
    assert site.harvest().complete
    assert held(site) >= ids(provider.records)
    assert site.harvest().complete
    assert held(site) == ids(provider.records)


def test_what_cannot_be_confirmed_is_kept_and_said(site, harvested):
    harvested(provider := Shifting(products(40), by_id=False))
    provider.shifts, provider.records = 9, provider.records[:-1]
    report = site.harvest().sources["a"]
    assert (report.status, "for lack of proof" in report.detail) == ("incomplete", True)
    assert held(site) >= ids(products(40))


def test_a_few_deletions_are_confirmed_by_id_and_many_by_a_second_pass(site, harvested):
    server = harvested(provider := Api(products(100)))
    provider.records = provider.records[1:]
    assert (site.harvest().complete, len(server.requests), server.targets[-1].endswith("p0")) == (True, 12, True)
    provider.records, server.requests = provider.records[29:], []
    assert (site.harvest().complete, [each.path for each in server.requests]) == (True, ["/products"] * 14)
    assert held(site) == ids(provider.records)


def test_a_record_that_no_longer_passes_the_filter_goes(site, harvested):
    harvested(provider := Api(products(25)), "product_type:literature")
    provider.records[3] = provider.records[3] | {"product_type": "other"}
    assert site.harvest().entities == {"product": 24}


def test_a_404_proves_nothing_for_an_id_that_the_route_cannot_carry(site, harvested):
    provider = Shifting([*products(10), product("x/y"), *products(20, start=10)])
    harvested(lambda request: NOT_FOUND if "x" in request.path else provider(request))
    provider.shifts = 1
    site.harvest()
    assert "x/y" in held(site)


def test_one_empty_answer_does_not_empty_a_listing(site, serve):
    provider = Api([*products(9), {"local_identifier": "t", "entity_type": "topic"}])
    site.source("a", api=(server := serve(provider)).url, harvest=["topics", "products"])
    site.harvest()
    server.faults.append(Reply(page([], 0), 404))
    assert site.harvest().entities == {"product": 9, "topic": 1}


def test_with_its_stored_pages_lost_a_source_must_prove_its_whole_listing(site, harvested):
    harvested(provider := Shifting(products(40)))
    for file in (site.store / "inputs").iterdir():
        file.unlink()
    provider.shifts = 1
    assert site.harvest().complete
    assert held(site) == ids(provider.records)


WHOLE = lines(products(100))
CUT = lines(products(70))


def unmeasured(content):
    return Reply(content, headers={"Content-Length": None, "ETag": '"same"'})


@pytest.mark.parametrize(
    ("downloads", "status", "records"),
    [
        ([CUT, WHOLE], "unchanged", 100),
        ([CUT, CUT], "updated", 70),
        ([CUT, lines(products(80)), lines(products(90))], "failed", 100),
        ([lines(products(101))], "updated", 101),
        ([gzip.compress(CUT)], "updated", 70),
        ([json.dumps(products(70)).encode()], "updated", 70),
    ],
    ids=["cut once", "truly shorter", "cut anywhere", "grown", "with a checksum", "with an end"],
)
def test_a_download_with_no_length_is_fetched_again_before_it_deletes(site, serve, downloads, status, records):
    server = serve(lambda _: unmeasured(WHOLE))
    site.source("a", dump=f"{server.url}/dump")
    site.harvest()
    server.faults += map(unmeasured, downloads)
    assert (site.harvest().sources["a"].status, len(server.requests) - 1) == (status, len(downloads))
    site.harvest(offline=True)
    assert len(site.entities()) == records


def test_an_emptied_part_needs_permission(site):
    site.dump("a", zipped({"a.jsonl": products(9), "b.jsonl": products(1, start=9)}), "a.zip")
    site.harvest()
    site.dump("a", zipped({"a.jsonl": products(9), "b.jsonl": b""}), "a.zip")
    assert ("--allow-shrink" in site.harvest().sources["a"].detail, len(site.entities())) == (True, 10)
    assert site.harvest(allow_shrink=True).entities == {"product": 9}


def test_a_dump_that_is_cut_and_loses_nothing_is_published_as_incomplete(site):
    site.merge(a=products(5))
    site.dump("a", lines(products(8))[:-20])
    report = site.harvest().sources["a"]
    assert (report.status, report.records) == ("incomplete", 7)


class Restless(Api):
    """While `restless`, it changes, stalls, repeats pages and cuts answers. `throughout` is what it never lacked."""

    def __init__(self, rng):
        super().__init__(products(45))
        self.rng, self.restless, self.fresh, self.last = rng, False, 1000, None
        self.by_id, self.totals = rng.random() < 0.5, rng.random() < 0.7
        self.throughout = ids(self.records)

    def __call__(self, request):
        if request.path != "/products" and not self.by_id:
            return NOT_FOUND
        luck = self.rng.random() if self.restless else 1
        if luck < 0.4:
            self._change()
        answer = super().__call__(request)
        if request.path != "/products":
            return answer
        if not self.totals:
            del answer["meta"]["part_of"]
        if 0.4 <= luck < 0.5 and self.last:
            answer["@graph"] = self.last
        self.last = answer["@graph"]
        return HANG if 0.5 <= luck < 0.52 else Reply(answer, cut_at=50 if 0.52 <= luck < 0.65 else None)

    def _change(self):
        rng, records = self.rng, list(self.records)
        if rng.random() < 0.8:
            gone = records.pop(rng.randrange(len(records)))
            records += [gone | {"titles": {"en": ["Revised"]}}] if rng.random() < 0.2 else []
        if rng.random() < 0.8:
            self.fresh += 1
            records.insert(rng.choice([0, rng.randrange(len(records)), len(records)]), product(f"p{self.fresh}"))
        self.records, self.throughout = records, self.throughout & ids(records)


@pytest.mark.parametrize("seed", seeds(4))
def test_a_restless_source_loses_no_record_and_is_matched_once_it_is_quiet(site, serve, seed):
    provider = Restless(random.Random(seed))
    site.source("a", api=serve(provider).url, harvest=["products"])
    site.set(limits={"answer_time": 0.3, "attempts": 2})
    site.harvest()
    provider.restless = True
    for _ in range(4):
        provider.throughout = ids(provider.records) & held(site)
        site.harvest(allow_shrink=True)
        assert held(site) >= provider.throughout
    provider.restless = False
    site.set(limits={})
    for _ in range(2):  # the first may finish a pass that began while it was restless
        report = site.harvest(allow_shrink=True)
    assert report.complete
    assert {each["local_identifier"]: each.get("titles") for each in provider.records} == {
        short(each["local_identifier"])[2:]: each.get("titles") for each in site.entities()
    }


def test_a_time_in_the_future_is_not_trusted(site, serve, monkeypatch):
    provider = TeslaRis([product("(TESLARIS)1", changed="2001-01-01")])
    site.source("a", api=serve(provider).url, profile="teslaris", harvest=["products"])
    now = time.time
    with monkeypatch.context() as patched:
        patched.setattr(time, "time", lambda: now() + 365 * 86400)
        site.harvest()
    provider.records.append(product("(TESLARIS)2", changed=time.strftime("%Y-%m-%d")))
    assert site.harvest().entities == {"product": 2}
