"""Language tags, dates and statuses are rewritten on reading, and what was sent is kept."""

import json
import subprocess
import sys

import pytest

from harvester._model.typed import TypedRecords
from harvester._read.bulk import BulkReader
from harvester._read.crosswalks.reader import ServiceReader
from harvester._read.dates import is_ambiguous_date, iso_date
from harvester._read.languages import language_tag
from harvester._read.reader import Reader
from harvester._read.settings import ReadSettings
from harvester._unpack.framing import Entry
from support.memory import read
from support.records import url
from support.segments import stored

TAGS = {
    "en": ["en", "eng", "EN", " en "],
    "en-US": ["en_US", "EN-us", "eng-US"],
    "de": ["ger", "deu"],
    "sr-Latn-RS": ["sr_latn_rs"],
    "he": ["iw", "heb"],
    "tl": ["tl", "tgl"],
    "grc": ["GRC"],
    "none": ["none", "und"],
    **{sent: [sent] for sent in ("English", "x-own", "sr@latin", "en-a", "en-US-US", "ZZZ")},
}
DATES = {
    "2024-01-31": ["2024/01/31", "31.01.2024", "31 Jan 2024", "31/01/2024", "1/31/2024", "31. 1. 2024.", "20240131"],
    "2024-09-03": ["September 3rd, 2024", "3-SEP-2024", "2024 Sept 3", "2024-9-3", "03.09.2024", " 2024-09-03"],
    "2024-04-04": ["04/04/2024"],
    "2024-01": ["Jan 2024", "2024 Jan", "01/2024", "2024/01"],
    "2024-01-31T10:00:00Z": ["2024/01/31 10:00:00Z"],
}
STATUSES = {
    "open": ["OPEN", "Open Access", "info:eu-repo/semantics/openAccess", "http://purl.org/coar/access_right/c_abf2"],
    "closed": ["CLOSED", "info:eu-repo/semantics/closedAccess", "https://purl.org/coar/access_right/c_14cb"],
    "embargoed": ["EMBARGO", "https://vocabularies.coar-repositories.org/access_rights/c_f1cf/"],
    "restricted": ["restrictedAccess", "c_16ec"],
}


def cases(table):
    return [(sent, standard) for standard, each in table.items() for sent in each]


def work(**fields):
    return {"local_identifier": "p", "entity_type": "product", **fields}


@pytest.mark.parametrize(("sent", "tag"), cases(TAGS))
def test_language_tags(sent, tag):
    assert language_tag(sent) == tag == language_tag(tag)


def test_two_letter_tags_need_no_library():
    code = "import sys, harvester._read.notations as n; n.language_tag('EN'); n.language_tag('none')"
    assert subprocess.check_output([sys.executable, "-c", f"{code}; print('langcodes' in sys.modules)"]) == b"False\n"


@pytest.mark.parametrize(("sent", "date"), cases(DATES))
def test_dates(sent, date):
    assert (iso_date(sent), iso_date(date), is_ambiguous_date(sent)) == (date, date, False)


@pytest.mark.parametrize("sent", ["03/04/2024", "3-4-2024", "03/04/2024 10:00", "2003/04"])
def test_an_ambiguous_date_stays_and_can_be_reported(sent):
    assert (iso_date(sent), is_ambiguous_date(sent)) == (sent, True)


@pytest.mark.parametrize("sent", ["31/02/2024", "Spring 2024", "2019/2020", "31/01/24", "n.d.", "00/00/0000"])
def test_what_is_no_date_stays(sent):
    assert (iso_date(sent), is_ambiguous_date(sent)) == (sent, False)


@pytest.mark.parametrize(("sent", "status"), cases(STATUSES))
def test_statuses_of_access(sent, status):
    [record] = read(work(manifestations=[{"access_rights": sent}]))
    assert record.data["manifestations"] == [{"access_rights": {"status": status}}]
    assert record.as_sent == [("manifestations.access_rights.status", sent)]


@pytest.mark.parametrize("sent", ["open", "bronze", "https://a.example/open"])
def test_other_statuses_stay(sent):
    [record] = read(work(manifestations=[{"access_rights": sent}]))
    assert (record.data["manifestations"], record.as_sent) == ([{"access_rights": {"status": sent}}], [])


@pytest.mark.parametrize(
    ("fields", "as_sent"),
    [
        ({"titles": {"eng": ["Clay"], "en": ["Clay", "Loam"]}}, ("titles.en", "eng")),
        ({"manifestations": [{"dates": {"access": "2024/1/31"}}]}, ("manifestations.dates.access", "2024/1/31")),
        ({"entity_type": "venue", "creation_date": "May 1990"}, ("creation_date", "May 1990")),
        ({"entity_type": "grant", "duration": {"end": "31.1.2024"}}, ("duration.end", "31.1.2024")),
    ],
)
def test_the_quick_way_rewrites_as_the_general_one(fields, as_sent, tmp_path):
    batch = [Entry(n, json.dumps(work(**fields, local_identifier=f"p{n}")).encode()) for n in range(10)]
    settings = ReadSettings(url("a", ""))
    [typed] = BulkReader(settings).entries(batch)
    general = [record for entry in batch for record in Reader(settings).entry(entry)]
    assert isinstance(typed, TypedRecords)
    assert typed.origins[0].as_sent == general[0].as_sent == [as_sent]
    assert stored([typed], tmp_path) == stored(general, tmp_path)


def test_a_crosswalk_rewrites_too():
    sent = {"doi": "10.5555/x", "titles": [{"title": "Lehm", "lang": "ger"}]}
    sent["dates"] = [{"date": "2024/01/31", "dateType": "Issued"}]
    record, *_ = ServiceReader(ReadSettings(url("a", ""), service="datacite")).records(json.dumps(sent).encode())
    assert (record.data["titles"], record.as_sent) == ({"de": ["Lehm"]}, [("titles.de", "ger")])
    assert record.data["manifestations"][0]["dates"] == {"publication": ["2024-01-31"]}
