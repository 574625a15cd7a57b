"""Pairing real authors by name, judged by the ORCIDs that it is not shown."""

from harvester._identifiers.keys import label_of
from harvester._link.pairing import Author, pair_authors
from support.native import crossed, pids, real_records


def author_lists(shared, service):
    """By DOI."""
    lists = {}
    for sent in real_records(shared, service):
        if sent.get("author") or sent.get("authorships"):
            work, *others = crossed(service, sent)
            agents = {each["local_identifier"]: each for each in others}
            listed = [agents[each["by"]] for each in work.get("contributions", ()) if each["role"] == "author"]
            for doi in pids(work, "doi"):
                lists[doi] = [as_author(each) for each in listed]
    return lists


def as_author(agent):
    return Author(label_of(agent), next(iter(pids(agent, "orcid")), None), agent["entity_type"] == "organisation")


def test_names_pair_those_whom_orcids_would(shared):
    crossref, openalex = author_lists(shared, "crossref"), author_lists(shared, "openalex")
    expected, right, wrong = 0, 0, []
    for doi in crossref.keys() & openalex.keys():
        these, those = crossref[doi], openalex[doi]
        shared_orcids = {each.pid for each in these} & {each.pid for each in those} - {None}
        expected += len(shared_orcids)
        for one, other, _ in pair_authors(these, [each._replace(pid=None) for each in those]):
            orcids = {these[one].pid, those[other].pid}
            right += len(orcids) == 1 and None not in orcids
            if len(orcids) == 2 and (orcids & shared_orcids or None not in orcids):
                wrong.append((these[one], those[other]))
    assert wrong == []
    assert right >= 0.9 * expected > 0
