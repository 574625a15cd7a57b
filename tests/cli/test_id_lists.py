import pytest

from harvester import UsageError
from harvester._cli.lists.reading import read_id_list

IDS = ["10.5555/a", "10.5555/b,c;d", "10.5555/é"]
CLEAN = "\n".join(IDS) + "\n"


def ids(content, column=None):
    return read_id_list(content if isinstance(content, bytes) else content.encode(), "ids.csv", column).ids


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n"),
        "# mine\n\n" + CLEAN.replace("\n", "  \n\n"),
        "DOI\r\n" + "".join(f'"{each}"\r\n' for each in IDS),
        "Title,DOI\n" + "".join(f'"One, two","{each}"\n' for each in IDS) + ",\n",
        "Our papers;\nTitle;DOI\n" + "".join(f'Soil;"{each}"\n' for each in IDS),
        "sep=;\nDOI;Year\n" + "".join(f'"{each}";2020\n' for each in IDS),
        ("Year\tDOI\n" + "".join(f"2020\t{each}\n" for each in IDS)).encode("utf-16"),
    ],
)
def test_a_list_as_people_save_it(saved):
    assert ids(saved) == IDS


def test_a_header_gives_bare_numbers_their_scheme():
    assert ids("PMID\n17\n18\n") == ["pmid:17", "pmid:18"]


def test_two_columns_of_ids_need_a_choice():
    content = "DOI,PMID\n10.5555/a,17\n"
    with pytest.raises(UsageError, match=r"several columns.*\(DOI, PMID\).*--column"):
        ids(content)
    assert ids(content, "pmid") == ["pmid:17"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [(CLEAN.encode("cp1252"), "line 3 is not UTF-8"), (b"PK\x03\x04", "workbook"), (b"\n", "holds no identifier")],
)
def test_an_unusable_list_names_its_cause(content, cause):
    with pytest.raises(UsageError, match=rf"ids\.csv.*{cause}"):
        ids(content)


@pytest.mark.parametrize("code_page", ["cp1250", "cp852", "mac-latin2"])
def test_a_legacy_code_page_does_not_matter_outside_the_ids(code_page):
    content = "Název;Číslo\r\nPůda;10.5555/a\r\nJíl;10.5555/b\r\n".encode(code_page)
    assert ids(content) == ids(content, "Číslo") == ["10.5555/a", "10.5555/b"]


@pytest.mark.parametrize(
    "saved",
    [
        "Title,DOI\nSoil\tand clay,10.5555/a\nLoam,10.5555/b\n",
        "DOI;Title\n10.5555/a;Soil\tand clay\n10.5555/b;Loam\tand silt\n",
        'Title,DOI\n"Soil\tand clay",10.5555/a\nLoam,10.5555/b\n',
        "Soil\tand clay,10.5555/a\nLoam\tand silt,10.5555/b\n",
        "Title\tDOI\tYear\nSoil\tand clay\t10.5555/a\t2020\nLoam\t10.5555/b\t2021\n",
        "Title\tDOI\nSoil\tand clay\t10.5555/a\nLoam, silt\tand\tsand\t10.5555/b\n",
        "Title,DOI\nSoil, clay,10.5555/a\nLoam,10.5555/b\n",
    ],
)
def test_a_delimiter_inside_a_title(saved):
    assert ids(saved) == ["10.5555/a", "10.5555/b"]


def test_numbers_that_pandas_wrote_as_floats():
    [entry] = read_id_list(b"PMID\n26978241.0\n", "ids.csv").entries
    assert (entry.place, entry.typed) == ("ids.csv:2", "pmid:26978241")


@pytest.mark.parametrize(
    ("header", "saved", "meant"),
    [
        *(("PMID", each, "pmid:26978244") for each in ("2.6978244E7", "2,6978244E+07", "26.978.244", "26978244,0")),
        ("PubMed ID", "2.697824E7", "pmid:26978240"),
        ("arXiv", "704.0001", "arxiv:0704.0001"),
        ("arXiv ID", "1412.698", "arxiv:1412.6980"),
        ("arxiv", "2101,001", "arxiv:2101.00100"),
        ("ISBN", "262033844", "isbn:0262033844"),
        ("ISSN", "280836", "issn:00280836"),
    ],
)
def test_a_number_that_a_spreadsheet_retyped(header, saved, meant):
    assert ids(f"Title;{header}\nSoil;{saved}\n") == [meant]


def test_a_title_that_looks_like_an_id_does_not_compete():
    assert ids("Title,Ref\n" + "Soil,10.5555/a\n" * 9 + "Re:search,10.5555/a\n") == ["10.5555/a"] * 10


def test_a_doubtful_header_is_said():
    [note] = read_id_list(b"Reference\nn/a\n10.5555/a\n", "ids.csv").notes
    assert note.startswith("ids.csv:2: 'n/a' is taken for the header")


def test_a_number_that_has_lost_digits_is_not_guessed():
    bad, good = read_id_list(b"PMID\n2.69782E+07\n17\n", "ids.csv").entries
    assert (bad.typed, good.typed) == ("", "pmid:17") and "lost digits" in bad.problem


@pytest.mark.parametrize(
    "above",
    ["2024 output\n", "DOIs\n", "Our papers\nExported,2024-05-01\nby\nthe library\n\n", "https://ror.org/03yrm5c26\n"],
)
def test_titles_above_the_header(above):
    found = read_id_list(f"{above}Year,Title,DOI\n2020,Soil,10.5555/a\n".encode(), "ids.csv")
    assert (found.columns, found.ids, len(found.entries)) == (["Year", "Title", "DOI"], ["10.5555/a"], 1)


@pytest.mark.parametrize(
    ("saved", "rows"),
    [
        ("Paper,Where\nSoil,\nClay,10.5555/a\n", [["Soil", ""], ["Clay", "10.5555/a"]]),
        ("#,DOI\n#1,10.5555/a\n# a note, no row\n", [["#1", "10.5555/a"]]),
        ('DOI,Note\n10.5555/a,"one\n# two"\n', [["10.5555/a", "one\n# two"]]),
        ("doi10.5555/a\n10.5555/b\n", [["doi10.5555/a"], ["10.5555/b"]]),
        ('DOI,Note\n10.5555/a,"x\n@book{a, b}"\n', [["10.5555/a", "x\n@book{a, b}"]]),
    ],
)
def test_no_row_is_taken_for_a_header_or_a_comment(saved, rows):
    assert [entry.values for entry in read_id_list(saved.encode(), "ids.csv").entries] == rows


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('DOI,Title\n10.5555/a,"Soil\n10.5555/b,Clay\n', "quote that opens in line 2 is never closed"),
        (b"\xd0\xcf\x11\xe0 Workbook", r"old \.xls"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (b"PK\x03\x04mimetypeapplication/vnd.oasis.opendocument.spreadsheet", r"\.ods"),
        ("<html><table><tr><td>10.5555/a", "HTML"),
        ("PMID- 17\nOWN - NLM\n", "PubMed's own format"),
    ],
)
def test_a_file_of_another_kind_is_named(content, cause):
    with pytest.raises(UsageError, match=cause):
        ids(content)
