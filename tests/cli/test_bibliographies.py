"""Lists in BibTeX and RIS."""

import contextlib
import random

import pytest

from harvester import UsageError
from harvester._cli.lists.reading import read_id_list

GOOD = "@article{good,\n  title = {Clay},\n  doi = {10.5555/good}\n}\n"
RIS = "TY  - JOUR\nID  - one\nTI  - Půda\nDO  - 10.5555/a\nER  - \n\nTY  - JOUR\nT1  - Clay\nDO  - 10.5555/b\nER  - \n"


def read(content, **options):
    return read_id_list(content if isinstance(content, bytes) else content.encode(), "refs", **options)


@pytest.mark.parametrize(
    ("fields", "typed"),
    [
        (r"DOI = {10.5555/a\_b}", "10.5555/a_b"),
        (r'doi = "10.5555/a{\_}b--c"', "10.5555/a_b--c"),
        (r"doi = {10.5555/a{\textunderscore}b\textless1\textgreater{}\#}", "10.5555/a_b<1>#"),
        (r"doi = {{https://doi.org/10.5555/a}}", "https://doi.org/10.5555/a"),
        ("doi = stored", "10.5555/stored"),
        (r"url = {https://doi.org/10.5555\%2Fa}, pmid = 17", "https://doi.org/10.5555%2Fa"),
        ("url = {https://press.example.org/1}, pmid = 17", "pmid:17"),
        (r"howpublished = {\url{https://press.example.org/~a}}", "https://press.example.org/~a"),
        ("eprint = {1412.6980}, archivePrefix = {arXiv}", "arxiv:1412.6980"),
        ("eprint = {17}, eprinttype = {pubmed}", "pmid:17"),
        ("journal = {arXiv preprint arXiv:1412.6980}", "arxiv:1412.6980"),
        ("note = {PMID: 17}", "pmid:17"),
        ("doi = {10.5555/a}, doi = {10.5555/b}", "10.5555/a"),
        ("\n% doi = {10.5555/old},\n doi = {10.5555/a},", "10.5555/a"),
        ("isbn = {978-0-262-03384-8}", ""),
    ],
)
def test_the_id_of_a_bibtex_entry(fields, typed):
    found = read(f'% Mine\n@string{{stored = "10.5555/stored"}}\n@incollection{{key, {fields}}}\n{GOOD}')
    assert [entry.typed for entry in found.entries] == [typed, "10.5555/good"]


def test_bibtex_keeps_every_entry_in_order():
    first = r"@book{good, title = {{P}\r{u}da \& 5% {\"u}ber}, isbn = {978-0-262-03384-8}}"
    found = read(f"{first}\n@comment{{x}}\n%@misc{{old, doi = {{10.5555/old}}}}\n{GOOD}@misc{{bare, title = {{Loam}}}}")
    assert [(entry.place, *entry.values) for entry in found.entries] == [
        ("refs:1", "good", "Půda & 5% über", "isbn:978-0-262-03384-8"),
        ("refs:4", "good", "Clay", "10.5555/good"),
        ("refs:8", "bare", "Loam", ""),
    ]


@pytest.mark.parametrize(
    "broken",
    [
        "@article{bad,\n title = {Soil,\n doi = {10.5555/a}\n}\n",
        "@article{bad,\n title = {Soil}\n doi = {10.5555/a}\n}\n",
        "article{bad,\n doi = {10.5555/a}\n}\n",
    ],
)
def test_a_broken_entry_is_named_and_the_rest_are_read(broken):
    _, bad, last = read(GOOD + broken + GOOD).entries
    assert (bad.place, bad.typed, last.typed) == ("refs:5", "", "10.5555/good") and "not valid BibTeX" in bad.problem


def test_a_malformed_doi_gives_way_and_a_field_can_be_chosen():
    content = "@article{a, doi = {10.5555}, pmid = {17}}\n@article{b, doi = {10.5555/b}, pmid = {18}}"
    assert read(content).ids == ["pmid:17", "10.5555/b"] and "'doi:10.5555' is not" in read(content).notes[0]
    assert read(content, column="PMID").ids == ["pmid:17", "pmid:18"]
    with pytest.raises(UsageError, match="no entry of refs has the field 'ee'"):
        read(content, column="ee")


@pytest.mark.parametrize(
    "saved",
    [
        RIS,
        RIS.replace("\n", "\r\n").encode("utf-8-sig"),
        RIS.encode("utf-16"),
        RIS.replace("ER  - \n", ""),
        RIS.replace("  - ", " - "),
        RIS.replace("JOUR\n", "JOUR\nstray\nUK  - odd\n"),
        RIS.replace("TY  - JOUR\n", ""),
        "Provider: A press\n\n1.\n" + RIS.replace("\n\nTY", "\n\n\ufeffTY"),
    ],
)
def test_ris_as_people_save_it(saved):
    assert [entry.values for entry in read(saved).entries] == [["one", "Půda", "10.5555/a"], ["", "Clay", "10.5555/b"]]


@pytest.mark.parametrize(
    ("lines", "typed"),
    [
        ("UR  - https://press.example.org/1\nUR  - https://doi.org/10.5555/a", "10.5555/a"),
        ("UR  - https://press.example.org/1;https://pubmed.gov/17", "https://pubmed.gov/17"),
        ("L3  - 10.5555/a", "10.5555/a"),
        ("AN  - 17\nDB  - PubMed", "pmid:17"),
        ("AN  - 17\nDB  - Embase", ""),
        ("AN  - 17\nDB  - PubMed Central", ""),
        ("ID  - 17\nDB  - Ovid MEDLINE(R)", "pmid:17"),
        ("ID  - 17\nDB  - PubMed", ""),
        ("AB  - As in\ndoi:10.5555/other", ""),
        ("DO  - \nC2  - PMC17", "PMC17"),
    ],
)
def test_the_id_of_a_ris_record(lines, typed):
    assert read(f"TY  - JOUR\n{lines}\nER  -\n{RIS}").entries[0].typed == typed


@pytest.mark.parametrize("whole", [RIS, GOOD * 2 + r'@book(b, title = "{\"u} $x^2$ \frac{a}{b}", eprint = 1412.6980)'])
def test_a_mangled_file_is_read_or_refused(whole, caplog):
    rng, usable = random.Random(1), 0
    for _ in range(200):
        content = bytearray(whole.encode())
        for at in rng.sample(range(len(content) - 12), 4):
            content[at : at + rng.randrange(4)] = rng.choice([b"", b"\n", b"{", b"}", b"\\", b"@", b'"', b"\xe9", b"%"])
        with contextlib.suppress(UsageError):
            usable += bool(read(bytes(content)).ids)
    assert usable > 50
    assert not caplog.records
