"""What someone meets who goes from one walk-through to the next."""

from PySide6.QtCore import QStandardPaths, Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox

import privmatch_desktop as pm
from privmatch_desktop.present.verdicts import verdicts
from privmatch_desktop.result.run import result_of


def test_a_study_starts_from_the_usual_mechanism_and_its_options_stay_put(ui):
    ui.sample("department")
    assert ui.window.run_panel.card.name == "min-rank"
    ui.menu("A small town")
    panel = ui.tab(ui.window.run_panel)
    assert panel.card.name == "student-da"
    ui.pick(panel.mechanism, "private-cutoff-search")
    place, forecast = panel.form.pos(), panel.warning.text()
    ui.type(panel.form.fields["overbook"], "30")
    assert panel.form.pos() == place
    assert panel.warning.text() != forecast


def test_saving_offers_the_rosters_name_among_her_documents(ui, tmp_path, monkeypatch):
    monkeypatch.setattr(QStandardPaths, "writableLocation", lambda _: str(tmp_path))
    ui.sample("town")
    ui.menu("Save")
    picker = ui.dialog(QFileDialog)
    assert picker.selectedFiles() == [(tmp_path / "A small town.privmatch").as_posix()]
    picker.reject()


def test_the_schools_table_is_searched_first_and_shows_whole_cutoffs(ui):
    ui.sample("borough")
    ui.run("student-da")
    table = ui.tab(ui.window.results.schools).table
    ui.menu("Find")
    assert ui.window.focusWidget() is table.search
    room = table.grid.visualRect(table.model.index(0, table.model.headers.index("Cutoff"))).adjusted(9, 0, -9, 0)
    assert table.grid.wordWrap()
    for text in ui.column(table, "Cutoff"):
        assert table.grid.fontMetrics().boundingRect(room, Qt.TextFlag.TextWordWrap, text).height() <= room.height()


def test_a_cancelled_job_says_so(ui):
    def endless(progress):
        while True:
            progress(0, "Working")

    ui.session.jobs.start(endless, print, title="Working")
    ui.menu("Cancel")
    assert ui.window.statusBar().currentMessage() == "Cancelled."


def test_a_plugin_is_added_from_the_window_and_replaced_only_if_she_agrees(ui, home, tmp_path, monkeypatch):
    searches = []
    monkeypatch.setattr(ui.session, "find_plugins", lambda: searches.append(True))
    ui.menu("Plugins")
    for code in ("first = 1", "second = 2"):
        (tmp_path / "given.py").write_text(code, encoding="utf-8")
        ui.click("Add a file")
        ui.choose_file(tmp_path / "given.py")
    buttons = sorted(ui.dialog(QMessageBox).buttons(), key=lambda button: button.x())
    assert [button.text() for button in buttons] == ["Cancel", "Replace"]
    assert "Replace it?" in ui.answer("Cancel")
    assert (home / "plugins" / "given.py").read_text(encoding="utf-8") == "first = 1"
    assert searches == [True]


def test_the_overbooked_are_not_counted_as_overfull():
    run = pm.run(pm.generate(students=20, schools=1), "private-da-school", {"overbook": 30}, seed=1)
    assert verdicts(result_of(run))[0].evidence == "0 schools beyond that"
