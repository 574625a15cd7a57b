"""Lists in xlsx workbooks."""

import datetime

import pytest

from harvester import UsageError
from harvester._cli.lists.reading import read_id_list
from support.workbooks import tampered, workbook

A, B = "10.5555/a", "10.5555/b"
TABLE = [["Title", "DOI"], ["Soil", A], ["Clay", B]]


def read(content, **options):
    return read_id_list(content, "list", **options)


def hidden(sheet):
    sheet.write_column(0, 0, ["DOI", "10.5555/old"])
    sheet.hide()


def hidden_cells(sheet):
    sheet.write_column(0, 1, ["DOI", A, B])
    sheet.set_row(1, options={"hidden": True})
    sheet.set_column(1, 1, options={"hidden": True})


def merged_title(sheet):
    sheet.merge_range("C2:E3", "Output of 2024")
    sheet.write_column(4, 2, ["DOI", A, B])


@pytest.mark.parametrize(
    "sheets",
    [
        {"one": TABLE},
        {"one": [[A], [], [f" {B}\xa0"]]},
        {"one": [["Our papers"], ["As of", datetime.date(2024, 5, 1)], [], *TABLE]},
        {"empty": [], "notes": [["Read me"], ["Ask the library"]], "papers": TABLE},
        {"papers": TABLE, "old": hidden},
        {"one": hidden_cells},
        {"one": merged_title},
    ],
)
def test_a_workbook_as_people_save_it(sheets):
    assert read(workbook(**sheets)).ids == [A, B]


def test_several_sheets_need_a_choice():
    content = workbook(first=TABLE, second=[["PMID"], [17]], old=hidden)
    with pytest.raises(UsageError, match=r"several sheets.*\(first, second\).*--sheet"):
        read(content)
    assert read(content, sheet="Second").ids == read(content, sheet="2").ids == ["pmid:17"]
    assert read(content, column="doi").notes == ["list: the hidden sheet old has identifiers too; --sheet reads it"]
    with pytest.raises(UsageError, match="no sheet 'third'; its sheets are first, second, old"):
        read(content, sheet="third")


def test_links_and_formulas():
    def write(sheet):
        sheet.write("A1", "Paper")
        sheet.write_url("A2", f"https://doi.org/{A}", string="Soil")
        sheet.write_formula("A3", f'=HYPERLINK("https://doi.org/{B}","Clay")', value="Clay")
        sheet.write_formula("A4", '=HYPERLINK("https://doi.org/10.5555/"&$B4,"Loam")', value="")
        sheet.write("B4", "c")

    found = read(workbook(one=write))
    assert found.ids == [f"https://doi.org/10.5555/{each}" for each in "abc"]
    assert [entry.values[0] for entry in found.entries] == ["Soil", "Clay", "Loam"]


def test_a_linked_title_does_not_compete_with_the_ids():
    def write(sheet):
        sheet.write_column(0, 1, ["Reference", A])
        sheet.write_url("A2", "https://press.example.org/1", string="Soil")

    assert read(workbook(one=write)).ids == [A]


def test_a_merged_cell_holds_for_each_of_its_rows():
    def write(sheet):
        sheet.write_row(0, 0, ["DOI", "Author"])
        sheet.merge_range("A2:A3", A)
        sheet.write_column(1, 1, ["Ana", "Bo"])

    assert [entry.values for entry in read(workbook(one=write)).entries] == [[A, "Ana"], [A, "Bo"]]


def test_cells_that_are_no_texts():
    def write(sheet):
        sheet.write_column(0, 0, ["arXiv", 704.0001, 1412.698, datetime.date(2024, 5, 1)])
        sheet.write_formula("A5", "=B1", value="#N/A")
        sheet.write_formula("A6", "=B2", value="")
        sheet.write_formula("A7", "=B3", value="1501.00010")

    found = read(workbook(one=write))
    assert found.ids == ["arxiv:0704.0001", "arxiv:1412.6980", "arxiv:1501.00010"]
    problems = {entry.place: entry.problem for entry in found.entries if entry.problem}
    assert "made the date 2024-05-01" in problems["list[one]:4"]
    assert "gave #N/A" in problems["list[one]:5"] and "no saved result" in problems["list[one]:6"]


def test_a_wrong_dimension_or_a_vast_range_costs_nothing():
    content = tampered(workbook(one=TABLE), b'<dimension ref="A1:B3"/>', b'<dimension ref="A1"/>')
    vast = b'</sheetData><mergeCells><mergeCell ref="C1:XFD1048576"/></mergeCells>'
    assert read(tampered(content, b"</sheetData>", vast)).ids == [A, B]


@pytest.mark.parametrize(
    ("old", "new", "times", "cause"),
    [
        (b"</sheetData>", b"<c/>", 5_000_001, "more than a million cells"),
        (b"</sheetData>", b'<row><c r="XFD%d"><v>1</v></c></row>', 2000, "more than a million cells"),
        (b"<worksheet ", b'<!DOCTYPE a [<!ENTITY b "c">]>', 1, "damaged workbook.*Entities"),
        (b"</sheetData>", b"<row>", 1, "damaged workbook"),
    ],
)
def test_a_bomb_or_a_damaged_workbook_is_refused(old, new, times, cause):
    added = b"".join(new % n for n in range(9, times)) if b"%" in new else new * times
    with pytest.raises(UsageError, match=cause):
        read(tampered(workbook(one=TABLE), old, added + old))


def test_a_workbook_that_is_cut_short_or_too_large(monkeypatch):
    with pytest.raises(UsageError, match="damaged workbook"):
        read(workbook(one=TABLE)[:-200])
    monkeypatch.setattr("harvester._cli.lists.workbook._MOST_BYTES", 1000)
    with pytest.raises(UsageError, match="unpacks to more"):
        read(workbook(one=TABLE))
