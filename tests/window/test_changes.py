"""A change belongs to the study, and acts on whom it names."""

import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QApplication, QCheckBox, QListWidget, QListWidgetItem, QTreeWidget, QTreeWidgetItem

import privmatch_desktop as pm
from privmatch_desktop.ui import theme
from privmatch_desktop.ui.dialogs.changes import ChangeDialog
from privmatch_desktop.ui.dialogs.importing import ImportDialog
from privmatch_desktop.ui.dialogs.student import StudentForm
from privmatch_desktop.ui.window import MainWindow


@pytest.fixture
def town_run(ui):
    ui.sample("town")
    return ui.run("student-da")


def changes(ui):
    return ui.session.study.log()["change"].to_list()


def test_a_trial_is_discarded_or_kept_and_then_holds_for_every_run(ui, town_run):
    results = ui.window.results
    ui.click_row(ui.tab(results.schools).table, 0)
    ui.type(results.why.what_if.seats, "7")
    ui.click("Run again")
    moved = pm.compare(town_run, pm.run(town_run.market.replace(capacity=[7, 6, 5, 5]), "student-da", seed=1))
    assert str(moved) in ui.text(results.trial)
    ui.click("Who moved?")
    assert ui.column(results.compare.students, "Student") == moved.students["Student"].to_list() != []
    assert not ui.window.menus.actions["Export"].isEnabled()
    ui.click("Discard")
    assert (ui.session.run, ui.session.study.runs, len(changes(ui))) == (town_run, (town_run,), 1)

    ui.type(results.why.what_if.seats, "7")
    ui.click("Run again")
    ui.click_row(ui.tab(results.students).table, 0)
    ui.find(results.students.table, "Student 07")
    ui.click("Withdraw Student 07")
    ui.type(results.trial.reason, "By letter")
    ui.click("Keep")
    assert changes(ui)[1:] == ["Changed the seats of Hill from 6 to 7.", "Withdrew Student 07."]
    assert ui.session.study.log()["reason"][-1] == "By letter"
    assert ui.status("Results").endswith("up to date")
    later = ui.run("boston").market
    assert (later.capacity[0], set(town_run.market.students) - set(later.students)) == (7, {"Student 07"})


def test_a_move_is_a_pin_and_the_mechanism_runs_again(ui, town_run):
    results = ui.window.results
    before = town_run.matching.to_dict()
    student = next(student for student, school in before.items() if school == "River")
    ui.find(results.students.table, student)
    ui.pick(results.why.what_if.target, "Hill")
    ui.click(f"Pin {student} there")
    ui.click("Keep")
    run = ui.session.run
    assert (run.mechanism, run.matching.to_dict()[student], run.audit.empty_seat_pairs) == ("student-da", "Hill", 0)
    ui.menu("Undo")
    assert f"Out of date. Undone: Pinned {student} to Hill." in ui.text(results.outdated)
    ui.click("Run again", results.outdated)
    assert (ui.session.run.matching.to_dict(), len(ui.session.study.runs)) == (before, 3)
    assert not ui.window.menus.actions["Undo"].isEnabled()  # the first draw stays
    ui.menu("Redo")
    assert ui.run("student-da").matching.to_dict()[student] == "Hill"


def test_in_a_matching_made_elsewhere_a_move_moves_only_her(ui):
    ui.sample("town-edited")
    results, before = ui.window.results, ui.session.run.matching.to_dict()
    ui.find(results.students.table, "Student 01")
    ui.pick(results.why.what_if.target, "")
    ui.click("Move Student 01 there")
    ui.click("Keep")
    assert ui.session.study.runs[-1].matching.to_dict() == before | {"Student 01": None} != before
    ui.click_row(ui.tab(results.schools).table, 0)
    assert results.why.what_if.resize_button.text() == "Audit again"


def test_the_roster_is_edited_before_any_run_and_a_crash_loses_nothing(ui, home):
    ui.sample("town")
    roster = ui.window.roster
    ui.click_row(roster.students, 0)
    ui.find(roster.students, "student 05")
    ui.click("Correct Student 05")
    form = ui.dialog(StudentForm)
    form.lines[0].score.setText("high")
    ui.click("Correct")
    assert "'high' is no number" in ui.text()
    form.lines[0].score.setText("99")
    ui.click("Correct")
    ui.click("Pin Student 05")
    ui.click("Pin")
    ui.click("Withdraw Student 05")
    ui.click("Withdraw")
    ui.click_row(ui.tab(roster.schools), 1)
    ui.click("Change the seats of Lake")
    ui.bot.keyClicks(ui.dialog(ChangeDialog).focusWidget(), "2")
    ui.click("Change")
    log = ui.tab(roster.log)
    ui.click_row(log.table, 1)
    ui.click("Undo change 3")
    assert ui.column(log.table, "Undone") == ["", "", "yes", "", ""]
    ui.bot.waitUntil(lambda: ui.session._recovery._written is ui.session.study)
    ui.wait()
    [copy] = (home / "recovery").glob("*.privmatch")
    market = pm.Study.open(copy).market
    assert (market.n_students, market.capacity[1], market.score[market.starts[4]]) == (24, 2, 99)
    assert market.student_details["pinned to"][4] == market.schools[market.school[market.starts[4]]]
    ui.menu("Save")
    ui.choose_file(home / "saved")
    assert not copy.exists()


def test_the_selection_follows_an_id_and_nothing_carries_into_another_study(ui, town_run):
    results = ui.window.results
    table = ui.tab(results.students).table
    ui.click(results.students.unplaced)
    unplaced = [student for student, school in town_run.matching.to_dict().items() if school is None]
    assert ui.column(table, "Student") == unplaced
    ui.click_row(table, 1)
    ui.session.change("", lambda study, _: study.withdraw("Student 01").run("student-da"))
    ui.wait()
    assert results.why.headline.text().startswith(unplaced[1])
    assert results.why.what_if.withdraw.text() == f"Withdraw {unplaced[1]}"
    table.grid.sortByColumn(0, Qt.SortOrder.DescendingOrder)
    ui.type(table.search, "07")
    ui.menu("The town, edited by hand")
    ui.answer("Don't save")
    assert ui.column(ui.tab(results.students).table, "Student") == list(town_run.market.students)


def test_only_a_deliberate_act_draws_the_lottery_again(ui, town_run, folder):
    ui.drop(ui.window, folder(students="student,choice_1,score\na,Hill,5\n"))
    assert "A new study draws a new lottery" in ui.answer("Start a new one")
    ui.click("Cancel", ui.dialog(ImportDialog))
    assert not ui.tab(ui.window.match).lottery.seed.isVisible()
    ui.click("Draw again")
    assert ui.session.study.seed == town_run.seed
    ui.click("Draw again", ui.dialog(ChangeDialog))
    assert changes(ui)[-1].startswith("Drew the lottery again")
    assert ui.status("Match") == "Needs a new run"
    assert ui.run("student-da").seed == ui.session.study.seed != town_run.seed


def test_a_score_range_becomes_the_studys_and_its_edits_can_still_be_undone(ui, town_run):
    ui.session.change("", lambda study, _: study.withdraw("Student 01"))
    ui.wait()
    panel = ui.tab(ui.window.run_panel)
    ui.pick(panel.mechanism, "private-cutoff-search")
    ui.type(panel.scale, "0:200:1")
    ui.click(panel.run_button)
    ui.answer("Rehearse anyway")
    assert ui.status("Results").endswith("up to date")
    market = ui.session.study.undo(2).market
    assert (str(market.scale), market.n_students) == ("0:200:1", 24)


def test_the_window_fits_a_small_screen_and_unticked_boxes_show_in_the_dark(open_window, qapp, qtbot):
    window = MainWindow()
    room = window.screen().availableSize()
    assert window.width() <= room.width() < 1340
    window.session.close()
    window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    theme.apply(qapp, "Dark")
    listed, tree = QListWidget(), QTreeWidget(headerHidden=True, rootIsDecorated=False)
    QListWidgetItem("", listed).setCheckState(Qt.CheckState.Unchecked)
    QTreeWidgetItem(tree).setCheckState(0, Qt.CheckState.Unchecked)
    for widget in (QCheckBox(), listed, tree):
        qtbot.addWidget(widget)
        image = widget.grab().toImage()
        pixels = [(x, y) for x in range(min(30, image.width())) for y in range(image.height())]
        assert max(image.pixelColor(x, y).lightness() for x, y in pixels) > 140
