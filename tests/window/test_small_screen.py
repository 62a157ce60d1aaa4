"""The window on a screen of 1280 by 720, and what it shows there."""

import re
from types import SimpleNamespace

import pytest
from PySide6.QtCore import QSize
from PySide6.QtGui import QScreen
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QTabWidget

from driver import LEFT
from privmatch_desktop.ui import theme
from privmatch_desktop.ui.dialogs.unclear_file import UnclearFileDialog
from privmatch_desktop.ui.widgets.basic import ask, present, reveal
from privmatch_desktop.ui.widgets.icons import icon_of

ROOM = QSize(1280, 690)  # less a title bar
JARGON = re.compile(r"\b([Ss]he|[Hh]er|student-da|school-da|min-rank|private-cutoff-search|by-id)\b|^sum$", re.M)


@pytest.fixture
def small(ui, monkeypatch):
    monkeypatch.setattr(QScreen, "availableSize", lambda _: QSize(1280, 720))
    ui.window.resize(ROOM)
    return ui


def check(ui, window):
    needed = window.size().expandedTo(window.minimumSizeHint())
    assert needed.boundedTo(ROOM) == needed, window.windowTitle()
    texts = [ui.text(window), *(button.text() for button in ui.visible(QAbstractButton, window))]
    texts += [box.currentText() for box in ui.visible(QComboBox, window)]
    assert not JARGON.findall("\n".join(texts))


def check_dialog(ui, close=True):
    ui.wait()
    dialog = QApplication.activeModalWidget()
    check(ui, dialog)
    if close:
        dialog.reject()
        ui.wait()


def crowded(folder):
    """Many columns, with long names, and two namesakes."""
    extra = [f"A question on the form that goes on and on {i}" for i in range(40)]
    rows = [["Student", "Name", "Choice 1", "Choice 2", *extra]]
    rows += [[f"s{i}", f"Name {'ABCDEFGHIJKA'[i]}.", "Hill", "Lake", *["maybe"] * 40] for i in range(12)]
    (folder / "students.csv").write_text("\n".join(map(",".join, rows)))
    (folder / "schools.csv").write_text("School,Seats\nHill,4\nLake,4\n")
    return folder


@pytest.mark.parametrize(("sample", "mechanism"), [("borough", "student-da"), ("department", "min-rank")])
def test_every_page_fits(small, sample, mechanism):
    window = small.window
    small.sample(sample)
    run = small.run(mechanism)
    small.session.change("Offering", lambda study, _: study.make_offers(run))
    small.wait()
    small.session.select(0)
    pages = list(map(window.steps.widget, range(window.steps.count())))
    pages += [tabs.widget(i) for tabs in window.findChildren(QTabWidget) for i in range(tabs.count())]
    for page in pages:
        reveal(page)
        small.wait()
        check(small, window)
    reveal(window.rules)
    for topic in range(window.rules.topics.count()):
        window.rules.topics.setCurrentIndex(topic)
        small.wait()
        check(small, window)
    for table in (window.results.schools.table, window.results.schools.waiting, window.offers.seats.waiting):
        assert small.tab(table).grid.viewport().height() > 330


def test_every_dialog_fits(small, tmp_path):
    window = small.window
    small.drop(window, crowded(tmp_path))
    check_dialog(small, close=False)
    small.click("A lottery")
    small.click("Import")
    small.click_row(window.roster.students, 0)
    for opener in ("Add a student", "Import again", "Correct Name A.", "Pin Name A.", "Withdraw Name A."):
        small.click(opener)
        check_dialog(small)
    small.run("student-da")
    for name in ("Plugins", "Open a study", "Save as", "Export"):
        small.menu(name)
        check_dialog(small, close=name != "Export")
    small.click("Letters and letterhead")
    office = QApplication.activeModalWidget()
    for tab in range(1, office.tabs.count()):
        office.tabs.setCurrentIndex(tab)
        check_dialog(small, close=False)
    office.tabs.setCurrentIndex(0)
    check_dialog(small)
    check_dialog(small)
    small.click(small.tab(window.match.lottery.redraw))
    check_dialog(small)
    small.drop(window, tmp_path)
    small.answer("Update this study")
    small.click("See the differences")
    check_dialog(small)
    small.click(small.tab(window.offers.make))
    check_dialog(small)
    small.tab(window.rules.start)
    window.rules.starting_points.aboutToShow.emit()
    for action in window.rules.starting_points.actions()[:-2]:
        action.trigger()
        check_dialog(small)


def test_a_question_with_many_answers_and_a_release_fit(small, tmp_path):
    small.sample("town")
    unclear = SimpleNamespace(question="Who?", takes_several=True, answers={f"Status {i}": i for i in range(80)})
    present(UnclearFileDialog(small.window, "Read withdrawals", unclear, print))
    check_dialog(small)
    small.pick(small.tab(small.window.run_panel).mechanism, "private-cutoff-search")
    check(small, small.window)
    small.click("Release")
    small.answer("Save")
    small.choose_file(tmp_path / "town")
    check_dialog(small)


@pytest.mark.parametrize("text", ["A line.\n" * 300, "Many words. " * 2000, "x" * 5000], ids=["lines", "words", "word"])
def test_a_long_message_scrolls_and_keeps_its_buttons(small, text):
    answers = []
    ask(small.window, "Long", text, {"Go on": lambda: answers.append(True)})
    check_dialog(small, close=False)
    assert (small.answer("Go on"), answers) == (text, [True])


def test_why_never_guesses_between_namesakes(small, tmp_path):
    small.open(crowded(tmp_path))
    small.click("A lottery")
    small.click("Import")
    small.run("student-da")
    why = small.window.results.why
    small.type(why.search, "name b", enter=True)
    assert small.session.picked.student == "s1"
    small.type(why.search, "Name A.", enter=True)
    assert small.session.picked.student is None
    small.click("Name A. (s11)")
    assert small.session.picked.student == "s11"
    small.type(why.search, "s1", enter=True)
    assert small.session.picked.student == "s1"
    small.click(why.let_go)
    small.click("Lake", why)
    assert small.session.picked.school == "Lake"


def test_waiting_lists_without_places_say_that_they_have_no_order(small):
    small.sample("department")
    run = small.run("min-rank")
    small.session.change("Offering", lambda study, _: study.make_offers(run))
    small.wait()
    small.session.select(None, 21)
    for table in (small.window.results.schools.waiting, small.window.offers.seats.waiting):
        assert "in no order" in small.tab(table).title.text().lower()
        assert table.model.rowCount()
        assert "Place" not in table.model.headers


def test_the_table_of_promises_and_the_chosen_mechanism_follow_each_other(small):
    small.sample("borough")
    panel, table = small.window.run_panel, small.tab(small.window.match.promises)
    assert [not table.topLevelItem(0).icon(place).isNull() for place in range(1, 5)] == [True, True, False, False]
    table.setCurrentItem(table.topLevelItem(2))
    assert panel.mechanism.currentData() == "student-da"
    small.bot.mouseClick(table.viewport(), LEFT, pos=table.visualItemRect(table.topLevelItem(1)).center())
    assert panel.mechanism.currentData() == "school-da"
    small.pick(panel.mechanism, "boston")
    assert table.currentItem().text(0).endswith("cannot keep these rules")


def test_icons_follow_the_theme(ui):
    for name, colours in (("Dark", theme.DARK), ("Light", theme.LIGHT)):
        ui.menu(name)
        assert icon_of("plus").pixmap(48).toImage().pixelColor(24, 24).name().upper() == colours.text
