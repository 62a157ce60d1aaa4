import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication, QLineEdit, QMenu

import privmatch_desktop as pm
from brute import as_lists, lists
from privmatch_desktop.ui.dialogs.import_preview import column_data
from privmatch_desktop.ui.dialogs.importing import ImportDialog


def test_problems_are_marked_questions_answered_and_the_mapping_saved(ui, tmp_path):
    (folder := tmp_path / "r").mkdir()
    (folder / "schools.csv").write_text("school,capacity\nHill,1\nLake,1\n")
    (folder / "form.csv").write_text(
        "Pupil,Choice 1,Choice 2,Maths,Km\na,Hill,Lkae,7,2\nb,Hill,Lake,7,1\nc,Lake,,5,3\nd,Lake,Hill,1,1\n"
    )
    ui.click("Import a roster")
    dialog = ui.dialog(ImportDialog)
    ui.drop(dialog, folder)
    model = dialog.previews.currentWidget().model
    assert not dialog.import_button.isEnabled()
    assert [
        (row, column)
        for row in range(4)
        for column in range(5)
        if model.index(row, column).data(Qt.ItemDataRole.BackgroundRole)
    ] == [(0, 2)]
    assert "nearest: &#x27;Lake" in model.index(0, 2).data(Qt.ItemDataRole.ToolTipRole)
    ui.click("Or leave them out")
    ui.click("'Maths', higher wins")
    ui.drop_data(dialog.form.fields["priority_columns 1"], column_data("Km"))
    ui.pick(dialog.form.fields["priority_best 1"], "lowest")
    ui.click("Save mapping")
    ui.choose_file(tmp_path / "m.toml")
    ui.click("Import")
    assert ui.run("student-da").matching.to_dict() == {"a": None, "b": "Hill", "c": "Lake", "d": None}
    assert as_lists(pm.read_roster(folder, mapping=tmp_path / "m.toml")) == as_lists(ui.session.study.market)


@pytest.mark.parametrize(
    ("name", "answers", "students"),
    [
        ("chile-magallanes", [], 5113),
        ("wpi-2017", [], 928),
        ("cornell-2009", ["A lottery", "Use it"], 2886),
        ("preflib-agh", ["A lottery", "Use it"], 146),
        ("rank-grid.xlsx", ["They come after everyone who has one", *["Lower is better, as with ranks"] * 2], 5),
    ],
)
def test_every_real_roster_imports(ui, rosters, name, answers, students):
    ui.drop(ui.window, rosters / name)
    for answer in answers:
        if answer == "Use it":
            ui.type(ui.dialog(ImportDialog).findChild(QLineEdit, "seats"), "16")
        ui.click(answer)
    ui.click("Import")
    assert ui.session.study.market.n_students == students


def test_a_slip_is_mended_in_one_click_and_a_cell_by_typing(ui, folder, tmp_path):
    roster = folder(students="student,choice_1,choice_2,score\na,Hill,Lakke,7\nb,Rivver,Hill,seven\n")
    before = (roster / "students.csv").read_bytes()
    ui.drop(ui.window, roster)
    dialog = ui.dialog(ImportDialog)
    ui.click("Read 'Lakke' as 'Lake'")
    ui.click("Read 'Rivver' as 'River'")
    model = dialog.previews.currentWidget().model
    model.setData(model.index(1, 3), "8")
    ui.wait()
    assert "b wants River most, then Hill. 1 student puts River first; it has 1 seat. The score there is 8" in ui.text()
    ui.click("Import")
    market = ui.session.study.market
    (tmp_path / "m.toml").write_text(market.origin.mapping, encoding="utf-8")
    assert (roster / "students.csv").read_bytes() == before
    moved = folder(students="student,choice_1,choice_2,score\nb,Rivver,Hill,seven\na,Hill,Lakke,7\n")
    assert as_lists(pm.read_roster(moved, mapping=tmp_path / "m.toml")) == as_lists(market)


def test_the_window_asks_what_a_script_is_only_warned_of(ui, folder):
    ui.open(folder(students="student,Hill,Lake,River,score\na,3,1,2,5\nb,1,2,3,6\n"))
    dialog = ui.dialog(ImportDialog)
    assert "a wants Lake most" in ui.text()
    assert not dialog.import_button.isEnabled()
    ui.click("Higher is better, as with ratings or scores")
    assert "a wants Hill most" in ui.text()
    ui.click("Import")
    assert ui.session.study.market.origin.warnings == ()


def test_a_file_that_changes_on_disk_is_read_again(ui, folder):
    ui.drop(ui.window, folder(students="student,choice_1,score\na,Hill,5\n"))
    dialog = ui.dialog(ImportDialog)
    folder(students="student,choice_1,score\na,Lake,5\nb,Hill,6\n")
    dialog.watch.timeout.emit()
    ui.wait()
    assert "a wants only Lake" in ui.text()
    ui.click("Import")
    assert ui.session.study.market.n_students == 2


def point(ui, section, label, at_row=False):
    """Click a header or a row's number, and then an entry of the menu."""
    grid = ui.dialog(ImportDialog).previews.currentWidget().grid
    header = grid.verticalHeader() if at_row else grid.horizontalHeader()
    along = header.sectionViewportPosition(section) + header.sectionSize(section) // 2
    ui.bot.mouseClick(
        header.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(5, along) if at_row else QPoint(along, 5)
    )
    menu = ui.dialog(QMenu)
    [action] = [action for action in menu.actions() if action.text() == label]
    ui.bot.mouseClick(menu, Qt.MouseButton.LeftButton, pos=menu.actionGeometry(action).center())
    QApplication.processEvents()
    ui.wait()


@pytest.mark.qt_log_ignore("This plugin does not support")  # the offscreen platform has no menus of its own
def test_with_no_good_guess_she_points_at_the_students_and_then_at_their_choices(ui, folder):
    form = "Mikä,Kuka,Aamu,Ilta\nq,koe,Zz,Yy\nx,a,Hill,Sea\nx,b,Lake,River\nx,loppu,Ww,Vv\n"
    ui.drop(ui.window, folder(None, form=form))
    assert "first click the header of the column that says who" in ui.text()
    point(ui, 1, "The student")
    assert "Now click the header of the first column of choices" in ui.text()
    point(ui, 3, "First choice")
    point(ui, 2, "Choice 2, after 'Ilta'")
    point(ui, 1, "The table starts at this row", at_row=True)
    point(ui, 2, "The table ends at this row", at_row=True)
    ui.click("I will set the criteria under Rules")
    ui.type(ui.dialog(ImportDialog).findChild(QLineEdit, "seats"), "1", enter=True)
    assert "form.csv: 5 rows = 1 header + 2 students + 2 skipped (rows 2 and 5)." in ui.text()
    model = ui.dialog(ImportDialog).previews.currentWidget().model
    assert not model.flags(model.index(0, 2)) & Qt.ItemFlag.ItemIsEditable
    model.setData(model.index(1, 2), "Hills")
    ui.wait()
    ui.click("Import")
    assert lists(ui.session.study.market) == {"a": ["Sea", "Hills"], "b": ["River", "Lake"]}
    assert ui.window.rules.isVisible()


def test_classes_are_stacked_and_a_slip_is_marked_in_its_own_table(ui, folder):
    ui.drop(ui.window, folder(five="Pupil,Choice 1\na,Hill\nb,Lake\n", six="Pupil,Choice 1\nc,Rivver\n"))
    ui.click("five.csv and six.csv, stacked as one")
    preview = ui.dialog(ImportDialog).previews.currentWidget()
    assert preview.table.name == "six.csv"
    assert preview.model.headerData(1, Qt.Orientation.Horizontal) == "Choice 1\nchoice 1"
    for label in ("Read 'Rivver' as 'River'", "A lottery", "Import"):
        ui.click(label)
    assert lists(ui.session.study.market) == {"a": ["Hill"], "b": ["Lake"], "c": ["River"]}
