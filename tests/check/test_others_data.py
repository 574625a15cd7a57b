"""What is found in the records that others wrote. Each finding was read against the record and the specification."""

import pytest

CESSDA = {"duplicate_id": 1, "missing_field": 1}
EXPECTED = {
    # One on-the-fly id for a university and for a funder, and access rights with no status.
    "samples/cessda/api_output.json": {"duplicate_id": 1},
    "samples/cessda/product_single.json": CESSDA,
    "samples/cessda/products_page1.json": CESSDA,
    "samples/cessda/products_page_otf_collision.json": {"duplicate_id": 5, "missing_field": 10},
    "samples/cessda/error_404.json": {"rejected": 1},
    "samples/opencitations/[ov]*.json": {},
    "samples/opencitations/p*[1de].json": {},
    "samples/spec/api/*.json": {},
    "samples/spec/*/example-[dgrtv]*.json": {},
    "samples/spec/*/example-agent.json": {"dangling_reference": 1},  # to org_1, where it has org_2
    "samples/three-providers/opencitations.json": {},
    "samples/three-providers/gotriple.json": {"wrong_shape": 3},  # names in place of agents
    "samples/three-providers/openaire.json": {"unknown_word": 6, "wrong_shape": 3},  # peerReviewed; CC BY
    "real/bibliographies/[ceo]*.gz": {},
    "real/bibliographies/pubmed.jsonl.gz": {"invalid_pid": 36},  # declarations of interest as PMCIDs
    "real/crossref/*.gz": {"invalid_pid": 6, "damaged_pid": 10},
    "real/datacite/*.gz": {"damaged_pid": 1, "impossible_date": 2, "date_notation": 4},  # 2549 is a Thai year
    "real/openalex/works.jsonl.gz": {"invalid_pid": 1},
    "real/openalex/others.jsonl.gz": {},
    "real/ror/*.gz": {},
}


@pytest.mark.parametrize("pattern", EXPECTED)
def test_the_findings_are_the_true_ones(site, shared, pattern):
    paths = sorted(shared.glob(pattern))
    assert paths
    for path in paths:
        is_service = path.parent.name in ("crossref", "datacite", "openalex", "ror")
        site.source("alpha", dump=str(path), profile=path.parent.name if is_service else "spec")
        report = site.call("check", "alpha", all=True)
        assert {each.type: each.count for each in report.findings} == EXPECTED[pattern], path
