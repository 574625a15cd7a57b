import pytest

from harvester._identifiers.rejected import id_in
from support.records import product, products


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (rb'{"funding": [{"local_identifier": "g"}], "local_identifier": "p\u00e9"}', "pé"),
        (rb'{"local_identifier": 17, "titles": {"en": ["cut', "17"),
        (rb'{"@context": [], "@graph": [{"local_identifier": "p", oops}]}', "p"),
        (rb'{"DOI": "10.5555/a", "title": 7}', "10.5555/a"),
        (rb'{"funding": [{"local_identifier": "g"}]}', None),
        (rb'{"@graph": [{"local_identifier": "a"}, {"local_identifier": "b"}]', None),
        (rb'{"name": "\"local_identifier\": \"x\""}', None),
    ],
)
def test_the_id_is_the_records_own(text, expected):
    assert id_in(text) == expected


def test_status_names_an_id_that_is_past_the_excerpt(site, run):
    site.dump("alpha", [*products(2), {"abstracts": {"en": ["long " * 900]}} | product("late", topics=[7])])
    site.harvest()
    assert [each.record for each in site.call("status").sources["alpha"].rejects] == ["late"]
    assert "(record late)" in run("status").out


def test_an_older_stores_reject_is_named_from_its_excerpt(site):
    site.dump("alpha", [*products(2), product("early", topics=[7])])
    site.harvest()
    [file] = site.store.glob("segments/*.rejects.jsonl")
    file.write_text(file.read_text().replace(',"record":"early"', "", 1))
    assert '"record"' not in file.read_text()
    assert site.call("status").sources["alpha"].rejects[0].record == "early"
