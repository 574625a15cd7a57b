import gzip
import re
import zipfile

import pytest
from xxhash import xxh3_128_hexdigest

from harvester._check import sampling
from make_federation import BASE, make
from support.records import lines, person, product, zipped
from support.servers import NOT_FOUND, Reply


def check(site, name="alpha", **options):
    return site.call("check", name, **options)


def counts(report):
    return {each.type: each.count for each in report.findings}


def works(count):
    """Each by a person who comes much later, and with a title that does not pack."""
    titles = ("".join(xxh3_128_hexdigest(f"{n} {k}".encode()) for k in range(30)) for n in range(count))
    return [product(f"p{n}", title=title, contributions=[{"by": f"a{n}"}]) for n, title in enumerate(titles)]


def people(count):
    return [person(f"a{n}", "orcid:none") for n in range(count)]


def ranges_of(content, served=True):
    def respond(request):
        asked = re.fullmatch(r"bytes=(\d+)-(\d+)", request.headers.get("Range", ""))
        if not (asked and served):
            return Reply(content)
        start, end = int(asked[1]), min(int(asked[2]), len(content) - 1)
        return Reply(content[start : end + 1], 206, {"Content-Range": f"bytes {start}-{end}/{len(content)}"})

    return respond


@pytest.fixture
def small_samples(monkeypatch):
    for name, size in {"CHECKED": 100_000, "DOWNLOADED": 3 << 20, "MOST_PARTS": 2, "_OF_EACH_KIND": 5}.items():
        monkeypatch.setattr(sampling, name, size)


def test_a_sample_spans_a_sorted_file_and_calls_no_reference_dangling(site, small_samples):
    site.dump("alpha", [*works(1000), *people(999)])
    sample, whole = check(site), check(site, all=True)
    assert (sample.sampled, list(sample.coverage), list(counts(sample))) == (
        True,
        ["product", "person"],
        ["invalid_pid"],
    )
    assert sample.records < 400
    assert (whole.sampled, whole.records, counts(whole)) == (False, 1999, {"invalid_pid": 999, "dangling_reference": 1})


def test_parts_are_chosen_from_every_series():
    names = [f"products/part-{n}.gz" for n in range(1000)] + ["venues/part-0.gz", "grants/a.gz"]
    assert sampling.spread(names, 5, str) == [names[0], names[499], names[999], *names[-2:]]


@pytest.mark.parametrize(
    ("name", "served", "kinds"),
    [
        ("d.jsonl", True, ["product"]),
        ("d.jsonl.gz", False, ["product"]),
        ("d.zip", True, ["product", "person"]),
        ("d.zip", False, ["product"]),
    ],
)
def test_a_large_remote_dump_is_cut_short_and_the_cut_is_no_finding(site, serve, small_samples, name, served, kinds):
    content = lines(works(7000))
    if name.endswith("zip"):
        content = zipped({"products/0.jsonl": content, "persons/0.jsonl": [person("a0")]}, zipfile.ZIP_STORED)
    server = serve(ranges_of(gzip.compress(content, 1) if name.endswith("gz") else content, served))
    site.source("alpha", dump=f"{server.url}/{name}")
    report = check(site)
    assert (report.findings, report.sampled, list(report.coverage)) == ([], True, kinds)
    assert report.requests == len(server.requests) < 8


def test_the_files_of_a_list_are_one_graph_and_a_missing_one_is_named(site, serve):
    files = {"/a.jsonl": lines(works(2)), "/b.zip": zipped({"persons/0.jsonl": people(1)})}
    server = serve(lambda request: Reply(files[request.path]) if request.path in files else NOT_FOUND)
    site.source("alpha", dump=[f"{server.url}{path}?key=hunter22" for path in files])
    for everything in (False, True):
        places = [(each.type, each.examples[0].file) for each in check(site, all=everything).findings]
        assert places == [("invalid_pid", "b.zip/persons/0.jsonl"), ("dangling_reference", "a.jsonl")]
    del files["/b.zip"]
    report = check(site)
    assert (counts(report), report.findings[0].examples[0].file) == ({"unreadable": 1}, "b.zip")
    assert "hunter22" not in str(report)


def test_a_token_that_the_data_repeats_is_not_shown(site, serve, monkeypatch):
    monkeypatch.setenv("ALPHA_TOKEN", "s3cret-token")
    server = serve(lambda _: Reply(lines([product("p", product_type="s3cret-token")])))
    site.source("alpha", dump=f"{server.url}/d.jsonl", token_env="ALPHA_TOKEN")
    report = check(site)
    assert (counts(report), "s3cret" in str(report)) == ({"unknown_word": 1}, False)


def test_offline_reads_the_harvests_download_and_changes_nothing(site, serve):
    server = serve(lambda _: Reply(lines(people(2))))
    site.source("alpha", dump=f"{server.url}/d.jsonl")
    site.harvest()
    before = {path: path.read_bytes() for path in site.store.rglob("*") if path.is_file()}
    offline = check(site, offline=True)
    assert (counts(offline), offline.requests) == ({"invalid_pid": 2}, 0)
    assert check(site, all=True).findings == offline.findings
    assert {path: path.read_bytes() for path in site.store.rglob("*") if path.is_file()} == before


@pytest.mark.parametrize(
    ("content", "fault", "words"),
    [
        (gzip.compress(lines(works(9)))[:-20], "unreadable", "cut short"),
        (
            lines([{"DOI": "10.5555/a", "type": "book", "member": "1", "title": ["A"]}]),
            "unreadable",
            "profile: crossref",
        ),
        (b"", "no_records", "none was found"),
        (None, "unreadable", "no such file"),
    ],
    ids=["cut", "foreign", "empty", "missing"],
)
def test_a_dump_that_gives_nothing_is_not_clean(site, content, fault, words):
    site.source("alpha", dump="gone.jsonl") if content is None else site.dump("alpha", content)
    [finding] = check(site).findings
    assert (finding.type, words in finding.examples[0].detail, str(site.folder) in str(finding)) == (fault, True, False)


def test_the_generated_federation_and_its_exports_are_clean(site):
    make(site.folder, 150)
    for name, base in BASE.items():
        site.source(name, dump=f"{name}.zip", base=base)
    site.harvest()
    for file in ("out.zip", "out.jsonl", "out.jsonld"):
        site.source(file, dump=str(site.export(file)))
    reports = [check(site, name) for name in site.settings["sources"]]
    assert [(each.findings, each.notes, each.records > 50) for each in reports] == [([], [], True)] * len(reports)
