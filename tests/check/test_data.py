import pytest

from support.records import SANDBOX, authors, document, lines, orcid, person, product, products, record


def check(site, records, **settings):
    site.dump("alpha", records, **settings)
    return site.call("check", "alpha", all=True)


def found(report):
    return [(each.type, example.path, example.value) for each in report.findings for example in each.examples]


def work(**fields):
    return product("p", "doi:10.5555/p", title="A work") | fields


def shown(**fields):
    return work(manifestations=[fields])


def published(date):
    return shown(dates={"publication": date})


def by(**fields):
    return work(contributions=[{"by": "p0", **fields}])


PUBLISHED = "manifestations.dates.publication"
FAULTS = [
    (product("p", "doi:11.5555/x"), "invalid_pid", "identifiers", "11.5555/x"),
    (person("p", "orcid:0000-0002-1825-0098"), "invalid_pid", "identifiers", "0000-0002-1825-0098"),
    (by(by=person("a", "orcid:n/a")), "invalid_pid", "contributions.by.identifiers", "n/a"),
    (product("p", "doi:10.5555/a&amp;b"), "damaged_pid", "identifiers", "10.5555/a&amp;b"),
    (product("p", "pmid:123;"), "damaged_pid", "identifiers", "123;"),
    (work(funding=["g9"]), "dangling_reference", "funding", "g9"),
    (work(funding=[f"{SANDBOX}alpha/g9"]), "dangling_reference", "funding", f"{SANDBOX}alpha/g9"),
    *((published(date), "impossible_date", PUBLISHED, date) for date in ("2023-02-30", "20224", "0001-01-01", "2999")),
    (published("2020-01-01T25:00:00"), "impossible_date", PUBLISHED, "2020-01-01T25:00:00"),
    (record("grant", "p", duration={"start": "2021", "end": "2020-12"}), "impossible_date", "duration.end", "2020-12"),
    (published("03/04/2024"), "ambiguous_date", PUBLISHED, "03/04/2024"),
    (published("31 March 2024"), "date_notation", PUBLISHED, "31 March 2024"),
    (published("soon"), "date_notation", PUBLISHED, "soon"),
    (work(product_type="article"), "unknown_word", "product_type", "article"),
    (work(entity_type="prodcut"), "unknown_word", "entity_type", "prodcut"),
    (by(role="affiliate"), "unknown_word", "contributions.role", "affiliate"),
    (shown(access_rights={"status": "hybrid"}), "unknown_word", "manifestations.access_rights.status", "hybrid"),
    (shown(dates={"printed": "2020"}), "unknown_word", "manifestations.dates", "printed"),
    *((work(titles={tag: ["A"]}), "unknown_word", "titles", tag) for tag in ("eng", "english", "xx")),
    *((record("organisation", "p", country=code), "unknown_word", "country", code) for code in ("UK", "Italy", "JJ")),
    (record("organisation", "p", types=["university"]), "unknown_word", "types", "university"),
    (record("product", "p", titels={"en": ["A"]}), "misspelt_field", "titels", {"en": ["A"]}),
    (person("p", familyName="Ng"), "misspelt_field", "familyName", "Ng"),
    (shown(biblio={"volumn": "3"}), "misspelt_field", "manifestations.biblio.volumn", "3"),
    (work(titles="A work"), "wrong_shape", "titles", "A work"),
    (by(rank="first"), "wrong_shape", "contributions.rank", "first"),
    (person("p", name=["A", "B"]), "wrong_shape", "name", ["A", "B"]),
    (work(identifiers=["10.5555/p"]), "wrong_shape", "identifiers", "10.5555/p"),
    (shown(licence="CC BY"), "wrong_shape", "manifestations.licence", "CC BY"),
    (work(contributions=[{"rank": 1}]), "missing_field", "contributions.by", None),
    (record("grant", "p", funded_amount=5), "missing_field", "currency", None),
    ({"local_identifier": "p", "product_type": "other"}, "missing_field", "entity_type", None),
]


@pytest.mark.parametrize(("spoiled", "fault", "path", "value"), FAULTS)
def test_a_fault_is_found_once_with_its_record_and_value(site, spoiled, fault, path, value):
    report = check(site, [*products(2), spoiled])
    assert found(report) == [(fault, path, value)]
    [example] = report.findings[0].examples
    assert (example.record, example.file, example.line, report.findings[0].count) == ("p", "alpha.jsonl", 3, 1)


def test_what_is_allowed_is_no_finding(site):
    cited = ["https://doi.org/10.5555/other", "https://w3id.org/oc/meta/br/1", "https://other.example/7", "old", "a"]
    report = check(
        site,
        [
            product("p1", "doi:https://doi.org/10.5555/P", "isbn:0-306-40615-2", "local:7", same_as=["old"]),
            product("p2", related_products={"cites": cited}, titles={"pt-BR": ["A"], "none": ["B"], "grc": ["C"]}),
            product("p3", ra_metrics=[], subtitle="B", contributions=authors(person("a", name="Ann Lee"))),
            product("p4", contributions=authors(person("a", f"orcid:{orcid(1)}", name="Lee, A."))),
            shown(dates={"publication": ["20240229", "2024-02-29T23:59:60Z"], "embargo": "2100", "creation": "0800"}),
            record("venue", "p4", access_rights={"status": "hybrid"}, contributions=[{"by": "a", "roles": ["editor"]}]),
            record("grant", "g", duration={"start": "2020-06-01", "end": "2020"}),
            record("service", "s"),
            *[record("organisation", "o", country="XK")] * 2,
        ],
    )
    assert found(report) == []
    assert report.notes == ["Not checked, as SKG-IF has no such kind: 1 record (service)"]
    coverage = report.coverage["product"]
    assert (coverage.records, coverage.with_pid, coverage.schemes) == (5, 2, {"doi": 2, "isbn": 1})


def test_one_id_on_two_records_names_both_places(site):
    twins = [product(f"w{n}", contributions=authors(person("a", f"orcid:{orcid(n)}"))) for n in (1, 2)]
    [finding] = check(site, [work(), work(product_type="other"), *twins]).findings
    assert (finding.type, [(each.record, each.line) for each in finding.examples]) == (
        "duplicate_id",
        [("a", 4), ("p", 2)],
    )
    assert "alpha.jsonl line 1" in finding.examples[1].detail


def test_a_reject_is_named_and_references_to_it_do_not_dangle(site):
    citing = work(related_products={"cites": ["r1", "r2"]})
    content = lines([citing, product("r1", topics=[7])]) + b'{"local_identifier": "r2", "titles": oops}\n'
    [finding] = check(site, content).findings
    assert (finding.type, [(each.record, each.line) for each in finding.examples]) == (
        "rejected",
        [("r1", 2), ("r2", 3)],
    )


def test_in_a_saved_answer_only_a_name_is_known_to_be_no_reference(site):
    page = document([work(contributions=authors("a7", "Ann Lee"))], meta={"entity_type": "search_result_page"})
    assert found(check(site, [page])) == [("wrong_shape", "contributions.by", "Ann Lee")]


def test_a_common_fault_does_not_hide_a_rare_one(site):
    common = [product(f"p{n}", product_type="article") for n in range(50)]
    [finding] = check(site, [*common, record("venue", "v", type="magazine")]).findings
    assert (finding.count, [each.value for each in finding.examples]) == (51, ["article"] * 9 + ["magazine"])


def test_a_service_is_told_of_its_own_fields(site):
    sent = {"DOI": "10.5555/A", "type": "odd", "issued": {"date-parts": [[2023, 2, 30]]}, "reference": [{"DOI": "x"}]}
    report = check(site, [{"message": {"items": [sent]}}], profile="crossref")
    assert found(report) == [("invalid_pid", "reference.DOI", "x"), ("impossible_date", "issued", "2023-02-30")]
    assert (report.records, report.findings[0].examples[0].record) == (1, "10.5555/A")


def test_the_command_prints_a_letter_and_stores_nothing(site, run):
    site.dump("alpha", [work(local_identifier="p\x1b[2J", product_type="\x1b]0;x\x07")])
    ran = run("check", "alpha")
    assert (ran.code, "\x1b" in ran.out, str(site.folder) in ran.out, site.store.exists()) == (3, False, False, False)
    assert "record p\\x1b[2J, alpha.jsonl line 1" in ran.out
    assert "use one of: literature, research data" in ran.out
    assert run("check", "alpha", "--json").json[0]["findings"][0]["examples"][0]["value"] == "\x1b]0;x\x07"
    site.dump("alpha", [work()])
    assert (run("check", "alpha").code, run("check", "beta").code) == (0, 2)
