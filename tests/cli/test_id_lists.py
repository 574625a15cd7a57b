import pytest

from harvester import UsageError
from harvester._cli.id_lists import read_id_list

IDS = ["10.5555/a", "10.5555/b,c;d", "10.5555/é"]
CLEAN = "\n".join(IDS) + "\n"


def ids(content, column=None):
    return [
        typed
        for _, typed in read_id_list(content if isinstance(content, bytes) else content.encode(), "ids.csv", column)
    ]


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
    assert read_id_list(b"PMID\n26978241.0\n", "ids.csv") == [(2, "pmid:26978241")]
