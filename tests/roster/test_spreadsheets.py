"""A spreadsheet is read as its owner sees it."""

import datetime

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text

import privmatch_desktop as pm
from brute import lists

HEADER = ["student", "choice_1", "choice_2", "score"]


@pytest.fixture
def workbook(folder):
    def write(rows, change=lambda sheet: None):
        book = openpyxl.Workbook()
        for row in (HEADER, *rows):
            book.active.append(row)
        change(book.active)
        book.save(folder() / "students.xlsx")
        return folder()

    return write


def formatted(code, *cells):
    def change(sheet):
        for cell in cells:
            sheet[cell].number_format = code

    return change


@pytest.mark.parametrize("cell", ["#REF!", "=A1"])
def test_an_error_or_a_formula_with_no_value_is_refused_by_its_cell(workbook, cell):
    with pytest.raises(pm.InputError, match=r"students.xlsx, row 3, column 'choice_2'"):
        pm.read_roster(workbook([["a", "Hill", "Lake", 1], ["b", "Hill", cell, 2]]))


def test_every_row_of_a_merged_cell_has_its_value(workbook):
    roster = workbook([["a", "Hill", "Lake", 1], ["b", None, "River", 2]], lambda sheet: sheet.merge_cells("B2:B3"))
    assert lists(pm.read_roster(roster))["b"] == ["Hill", "River"]


@pytest.mark.parametrize(("other", "scores"), [("70%", [90, 70]), (70, [90, 70]), (0.7, [0.9, 0.7])])
def test_a_percentage_is_on_the_scale_of_its_neighbours(workbook, other, scores):
    roster = workbook([["a", "Hill", None, 0.9], ["b", "Hill", None, other]], formatted("0.0%", "D2"))
    assert pm.read_roster(roster).score.tolist() == scores


@pytest.mark.parametrize("elsewhere", ["0042", "42"])
def test_a_padded_id_joins_with_the_other_files(workbook, folder, elsewhere):
    workbook([[42, "Hill", None, 1]], formatted("0000", "A2"))
    market = pm.read_roster(folder(names=f"student,name\n{elsewhere},Aa\n"))
    assert (list(market.students), market.student_names([0])[0]) == ([elsewhere], "Aa")


def test_far_cells_with_only_a_format_do_no_harm(workbook):
    assert pm.read_roster(workbook([["a", "Hill", None, 1]], formatted("0.0", "ZZ1", "A1000000"))).n_students == 1


def test_hidden_rows_are_read_and_named(workbook):
    roster = workbook(
        [["a", "Hill", None, 1], ["b", "Hill", None, 2]], lambda sheet: sheet.row_dimensions.group(3, hidden=True)
    )
    market = pm.read_roster(roster)
    assert market.n_students == 2
    assert "hidden" in market.origin.warnings[0]
    assert "row 3" in market.origin.warnings[0]


def test_dates_in_cells_are_scores(workbook):
    rows = [["a", "Hill", None, datetime.datetime(2027, 1, 5, 9)], ["b", "Hill", None, datetime.datetime(2027, 1, 5)]]
    assert pm.read_roster(workbook(rows), priority_best="lowest").score.tolist() == [2, 1]


def test_scores_that_differ_only_by_rounding_are_tied(workbook, folder):
    noisy = [0.1 + 0.2, 0.3, 0.3000000001]
    roster = folder(
        students="student,choice_1,score\n" + "".join(f"s{i},Hill,{score!r}\n" for i, score in enumerate(noisy))
    )
    assert pm.read_roster(roster).score.tolist() == [0.3, 0.3, 0.3000000001]


def test_an_old_workbook_shows_its_errors_too(folder):
    book = xlwt.Workbook()
    sheet = book.add_sheet("students")
    for r, row in enumerate([HEADER, ["a", "Hill", "Lake", 1]]):
        for c, value in enumerate(row):
            if value != "Lake":
                sheet.write(r, c, value)
    sheet.row(1).set_cell_error(2, "#REF!")
    book.save(folder() / "students.xls")
    with pytest.raises(pm.InputError, match="row 2, column 'choice_2': '#REF!'"):
        pm.read_roster(folder())


def test_an_old_workbook_with_a_damaged_header_is_refused(folder):
    """Before 0.6, python-calamine aborts the process on it."""
    book, path = xlwt.Workbook(), folder() / "students.xls"
    book.add_sheet("Students").write(0, 0, "student")
    book.save(path)
    whole = path.read_bytes()
    path.write_bytes(whole[:45] + whole[50:])
    with pytest.raises(pm.InputError, match="cannot be read as a workbook"):
        pm.read_roster(folder())


def test_an_open_document_shows_its_merged_and_padded_cells_too(folder):
    def cell(shown, **about):
        made = table.TableCell(**{"valuetype": "string"} | about)
        made.addElement(text.P(text=shown))
        return made

    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="students")
    for cells in (
        [cell("student"), cell("choice_1")],
        [cell("007", valuetype="float", value=7), cell("Hill", numberrowsspanned=2)],
        [cell("008", valuetype="float", value=8), table.CoveredTableCell()],
    ):
        sheet.addElement(row := table.TableRow())
        for one in cells:
            row.addElement(one)
    book.spreadsheet.addElement(sheet)
    book.save(folder() / "students.ods")
    assert lists(pm.read_roster(folder())) == {"007": ["Hill"], "008": ["Hill"]}


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1250", ["Stanisław", "Żaneta", "Łucja"]),
        ("cp1250", ["Jiří", "Šárka", "Zdeněk"]),
        ("cp1254", ["İpek", "Çağla", "Barış"]),
        ("mac_roman", ["René", "Iñigo", "Jürgen"]),
        ("cp1252", ["René", "Iñigo", "Søren", "O\u2019Neil"]),
        ("cp1252", ["Þóra", "Sigurður"]),
        ("cp1251", ["Наталья Петрова", "Дмитрий Иванов", "Екатерина Смирнова"]),
    ],
)
def test_names_survive_their_code_page(folder, page, names):
    rows = "".join(f"s{i},{name},Hill,{i}\n" for i, name in enumerate(names))
    (folder() / "students.csv").write_bytes(f"student,name,choice_1,score\n{rows}".encode(page))
    assert pm.read_roster(folder()).student_details["name"].to_list() == names
