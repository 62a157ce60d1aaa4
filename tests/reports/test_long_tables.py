import openpyxl
import polars as pl
import pytest
from python_calamine import CalamineWorkbook

from privmatch_desktop.report import sheet_rows
from privmatch_desktop.report.document import Document, Section, Table
from privmatch_desktop.report.workbook import write_xlsx

TEXTS = ["=1+1", " a\nb ", "<r>&amp;</c>", "_x0041_x0042_", "bell\x07", "007", "王芳", None, "x" * 40_000]


@pytest.mark.filterwarnings("ignore:Cannot parse header")  # openpyxl wants text in every header
def test_two_other_readers_find_every_cell_of_a_long_table(tmp_path, monkeypatch):
    monkeypatch.setattr(sheet_rows, "_ROWS_AT_ONCE", 4)
    reals = [0.1 + 0.2, 1e-9, -1e21, None, float("nan"), 0.0, 1.0, 2.5, 3.0]
    frame = pl.DataFrame({"row": TEXTS, "Seats": range(9), "Score": reals, "Nothing": None})
    empty = frame.clear()
    document = Document("T", "", "", "2027-01-01", [Section("S", [Table(empty, "None"), Table(frame, "Long")])])
    write_xlsx(document, tmp_path / "t.xlsx")

    header, *rows = CalamineWorkbook.from_path(tmp_path / "t.xlsx").get_sheet_by_name("Long").to_python()
    assert header == frame.columns
    assert [row[0] for row in rows] == [(text or "")[:32_767] for text in TEXTS]
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    sheet = book["Long"]
    assert [cell.value for cell in sheet["B"][1:]] == list(range(9))
    assert [cell.value for cell in sheet["C"][1:]] == frame["Score"].fill_nan(None).to_list()
    assert (sheet["A2"].data_type, sheet["A2"].number_format, sheet["B2"].number_format) == ("s", "@", "#,##0")
    assert (sheet.dimensions, book["None"].max_row) == ("A1:D10", 1)
