"""`--out`. A workbook is read back by openpyxl, which did not write it."""

import csv
import datetime
import io
import zipfile

import openpyxl
import pytest

from support.records import authors, orcid, person, product, url
from support.workbooks import workbook

OURS = ["title", "authors", "year", "venue", "type", "access", "licence", "doi", "local_identifier"]
BOOK = "isbn:9780262033848"
HOSTILE = ["=1+1", "@SUM(A1)", "{=A1}", "https://a.example.org", "<r>a & b</r>", "a\x07b", "😀" * 20_000]


@pytest.fixture(autouse=True)
def harvested(site):
    dated = {"manifestations": [{"dates": {"publication": "2020"}}], "contributions": authors("ana")}
    site.merge(
        a=[
            product("1", "doi:10.5555/1", BOOK, title="Půda", **dated),
            product("2", "doi:10.5555/2", BOOK, title="=Clay"),
            person("ana", f"orcid:{orcid(1)}", name="Ana"),
        ]
    )


def read_back(path):
    if path.suffix == ".xlsx":
        return [list(row) for row in openpyxl.load_workbook(path).active.values]
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_each_row_comes_back_with_its_answer(run, tmp_path):
    day = datetime.datetime(2024, 5, 1)
    rows = [["007", "10.5555/1", day, -1.5], ["b", None, True], ["c", "soon"], ["d", BOOK], ["e", "10.5555/9"]]
    (tmp_path / "list").write_bytes(workbook(one=[["Our papers"], ["title", "Ref", "a", "a"], *rows]))
    ran = run("resolve", "--from", "list", "--out", "out.xlsx")
    assert ran.code == 3
    assert ran.out.startswith("Wrote 6 rows to out.xlsx: 2 found, 1 invalid, 1 not found, 1 without an ID\n")
    assert "list[one]:4: no identifier" in ran.err and "list[one]:5: 'soon' is not" in ran.err
    header, *found = read_back(tmp_path / "out.xlsx")
    assert header == ["title (input)", "Ref", "a (input)", "a (input 2)", *OURS, "a"]
    assert found[0] == [
        *rows[0],
        "Půda",
        "Ana",
        2020,
        None,
        "literature",
        None,
        None,
        "10.5555/1",
        url("a", 1),
        "found",
    ]
    assert [(row[0], row[4], row[-1]) for row in found[1:]] == [
        ("b", None, None),
        ("c", None, None),
        ("d", "Půda", "found"),
        ("d", "=Clay", "found"),
        ("e", None, "not_found"),
    ]
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert (sheet.freeze_panes, sheet["A1"].font.b, sheet["C2"].number_format) == ("A2", True, "dd.mm.yyyy")
    assert sheet["C3"].value is True and sheet.column_dimensions["M"].width > len(url("a", 1))
    run("resolve", "--from", "list", "--out", "out.csv")
    assert read_back(tmp_path / "out.csv")[1][:7] == ["007", "10.5555/1", "2024-05-01", "-1.5", "Půda", "Ana", "2020"]


def test_no_cell_is_a_formula_or_breaks_the_file(run, tmp_path):
    (tmp_path / "list.csv").write_text("=Note,DOI\n" + "".join(f"{text},10.5555/2\n" for text in HOSTILE), "utf-8")
    for out in ("out.xlsx", "out.csv"):
        ran = run("resolve", "--from", "list.csv", "--column", "doi", "--out", out)
        assert ran.code == 0 and "1 text cut" in ran.err
    kept = [*HOSTILE[2:5], "a\ufffdb", "😀" * 16_382 + "…"]
    assert [row[0] for row in read_back(tmp_path / "out.xlsx")] == ["=Note", *HOSTILE[:2], *kept]
    assert [row[0] for row in read_back(tmp_path / "out.csv")] == ["'=Note", "'=1+1", "'@SUM(A1)", *kept]
    assert read_back(tmp_path / "out.csv")[1][2] == "'=Clay"
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "out.xlsx").active for cell in row]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
    with zipfile.ZipFile(tmp_path / "out.xlsx") as archive:
        assert b"<f" not in archive.read("xl/worksheets/sheet1.xml")


def test_typed_ids_and_a_bibliography_from_stdin(run, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"@misc{k, title={Soil}, doi={10.5555/1}}\n@misc{x")))
    ran = run("resolve", orcid(1), "--from", "-", "--out", "out.csv", "--json")
    assert (ran.code, len(ran.json)) == (3, 2)
    assert [row[:4] for row in read_back(tmp_path / "out.csv")] == [
        ["key", "title (input)", "id", "title"],
        ["", "", orcid(1), "Ana"],
        ["k", "Soil", "10.5555/1", "Půda"],
        ["x", "", "", ""],
    ]


def test_a_legacy_code_page_is_guessed_aloud_or_named(run, tmp_path):
    (tmp_path / "list.csv").write_bytes("Název;DOI\nPůda;10.5555/1\n".encode("cp1250"))
    assert "read as Windows-1252" in run("resolve", "--from", "list.csv", "--out", "out.csv").err
    assert read_back(tmp_path / "out.csv")[0][0] == "Název"
    assert run("resolve", "--from", "list.csv", "--out", "out.csv", "--encoding", "cp1250").err == ""
    assert read_back(tmp_path / "out.csv")[1][0] == "Půda"
    assert "not an encoding" in run("resolve", "--from", "list.csv", "--encoding", "czech").err


def test_find_writes_its_matches(run, tmp_path):
    ran = run("find", "--by", orcid(1), "--out", "works.xlsx")
    header, row = read_back(tmp_path / "works.xlsx")
    assert (ran.code, header, row[:3]) == (0, [*OURS, "a"], ["Půda", "Ana", 2020])
    assert ran.out.startswith("Wrote 1 row to works.xlsx") and "Půda" not in ran.out
    assert run("find", "nothing", "--out", "none.csv").code == 4
    assert read_back(tmp_path / "none.csv") == [header]


def test_a_bad_output_is_refused_before_any_request(run, site, serve, tmp_path):
    asked = []
    site.source("live", api=serve(asked.append).url)
    (tmp_path / "list.csv").write_text("10.5555/1\n")
    (tmp_path / "folder.csv").mkdir()
    (tmp_path / "link.csv").symlink_to(site.registry)
    causes = {
        "out.xls": "must end in .csv or .xlsx",
        "": "must end in",
        "-": "stdout",
        "nowhere/out.csv": "does not exist",
        "folder.csv": "is a folder",
        "list.csv": "the list that is being read",
        "link.csv": "the registry",
        "store/segments/out.csv": "a part of the store",
    }
    for out, cause in causes.items():
        ran = run("resolve", "--from", "list.csv", "--out", out)
        assert ran.code == 2 and cause in ran.err, out
    assert run("find", "soil", "--out", "out.txt").code == 2
    assert asked == []


def test_a_full_disk_leaves_the_old_table(run, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "out.xlsx").write_text("old")
    monkeypatch.setattr("harvester._runtime.files.sync", full)
    ran = run("resolve", "10.5555/1", "--out", "out.xlsx")
    assert ran.code == 1 and "disk is full" in ran.err
    assert [path.read_text() for path in tmp_path.glob("*out.xlsx*")] == ["old"]
