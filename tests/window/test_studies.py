import os
import subprocess
import sys
from pathlib import Path

import privmatch_desktop as pm
from faulty import plugin
from privmatch_desktop.ui.dialogs.plugins import PluginDialog
from privmatch_desktop.ui.dialogs.release import ReleaseDialog


def test_closing_asks_and_the_study_and_the_layout_come_back(open_window, tmp_path):
    ui = open_window()
    ui.sample("town")
    run = ui.run("ttc")
    ui.window.results.splitter.setSizes([1000, 337])
    ui.wait()
    room = ui.window.results.why.size()
    ui.window.close()
    assert "not saved" in ui.answer("Cancel")
    assert ui.window.isVisible()
    ui.window.close()
    ui.answer("Save")
    ui.choose_file(tmp_path / "mine")
    assert not ui.window.isVisible()
    again = open_window()
    again.click("mine.privmatch")
    assert (again.session.run.summary(), again.session.seed) == (run.summary(), run.seed)
    assert again.window.results.why.size() == room
    assert room.height() > 500
    assert not again.window.isWindowModified()


def test_a_crash_loses_no_finished_run(open_window):
    script = """
import os
from PySide6.QtWidgets import QApplication
from privmatch_desktop.ui.window import MainWindow
app, window = QApplication([]), MainWindow()
window.session.run_changed.connect(lambda: window.session.run and os._exit(9))
window.files.open_sample("town")
while not window.run_panel.run_button.isEnabled() or not window.session.study:
    app.processEvents()
window.run_panel.run_button.click()
app.exec()
"""
    assert subprocess.run([sys.executable, "-c", script], check=False, timeout=100).returncode == 9
    ui = open_window()
    ui.click("Recover")
    assert (ui.session.run.matching.placed, ui.window.isWindowModified()) == (22, True)
    assert "Recover" not in open_window().text()


def test_a_damaged_study_gets_a_message(ui, tmp_path):
    (tmp_path / "a.privmatch").write_text("no zip")
    ui.click("Open a study")
    ui.choose_file(tmp_path / "a.privmatch")
    assert "is damaged" in ui.answer("OK")


def test_a_release_is_confirmed_and_on_disk_before_it_is_shown(ui, tmp_path):
    path, on_disk = tmp_path / "folder" / "s.privmatch", []
    path.parent.mkdir()
    ui.sample("town")
    ui.run("private-cutoff-search")
    assert "nearly everyone out" in ui.answer("Cancel")
    ui.click("Release")
    ui.answer("Save")
    ui.choose_file(path)
    ui.session.run_changed.connect(lambda: on_disk.append(pm.Study.open(path).spent().releases))
    for spent in (
        "no release yet",
        "1 release, with a total privacy loss (epsilon) of 1 and allowance (delta) of 0.000001.",
    ):
        dialog = ui.dialog(ReleaseDialog)
        assert f"Spent so far: {spent}" in dialog.spent.text()
        assert not dialog.release.isEnabled()
        ui.click(dialog.understood)
        ui.click(dialog.release)
        ui.click(ui.tab(ui.window.run_panel).release)
    assert on_disk == [1, 2]
    path.parent.rename(tmp_path / "moved")
    path.parent.touch()
    ui.click(ui.dialog(ReleaseDialog).understood)
    ui.click(ui.dialog(ReleaseDialog).release)
    assert "Could not write" in ui.answer("OK")
    assert len(ui.session.study.runs) == len(on_disk) == 2


def test_a_cancelled_release_has_still_been_paid_for(ui, tmp_path, monkeypatch):
    def cancel(*_):
        raise pm.Cancelled

    ui.sample("town")
    ui.pick(ui.tab(ui.window.run_panel).mechanism, "private-cutoff-search")
    ui.click("Release")
    ui.answer("Save")
    ui.choose_file(tmp_path / "s.privmatch")
    monkeypatch.setattr("privmatch_desktop.privacy.curator.Curator.oracle", cancel)
    ui.click(ui.dialog(ReleaseDialog).understood)
    ui.click(ui.dialog(ReleaseDialog).release)
    assert (ui.session.study.spent().releases, ui.session.study.runs) == (1, ())


def test_a_plugin_that_hangs_or_dies_takes_nothing_with_it(open_window, plugin_file, qtbot, tmp_path):
    note = f"open({str(tmp_path / 'pid')!r}, 'w').write(str(os.getpid()))"
    plugin_file("hangs", plugin(f"{note}; progress(0.5, 'Stuck'); time.sleep(999)", name="hangs"))
    plugin_file("dies", plugin("os._exit(5)", name="dies"))
    ui = open_window()
    ui.sample("town")
    kept = ui.run("student-da")
    ui.run("hangs", wait=False)
    qtbot.waitUntil(lambda: ui.window.doing.text() == "Stuck", timeout=60_000)
    ui.click(ui.window.cancel)
    assert not Path("/proc", (tmp_path / "pid").read_text(encoding="utf-8")).exists()
    assert int((tmp_path / "pid").read_text(encoding="utf-8")) != os.getpid()
    ui.run("dies")
    assert "the mechanism dies ended its process (exit code 5)" in ui.answer("OK").lower()
    assert ui.session.study.runs == (kept,)


def test_a_plugin_gets_a_form_can_be_turned_off_and_its_run_outlives_it(open_window, plugin_file, tmp_path):
    plugin_file(
        "turns",
        (Path(__file__).parents[2] / "plugins" / "example" / "privmatch_fair_turns_plugin.py").read_text(
            encoding="utf-8"
        ),
    )
    plugin_file("broken", "1 / 0")
    ui = open_window()
    ui.sample("town")
    assert ui.run("fair-turns", spare_seats=2).matching.enrolled.tolist() == [4, 4, 3, 3]
    ui.menu("Plugins")
    assert "ZeroDivisionError" in ui.text(ui.dialog(PluginDialog))
    ui.click(ui.dialog(PluginDialog).switches["turns"])
    assert ui.window.run_panel.mechanism.findData("fair-turns") == -1
    ui.click("Close")
    ui.menu("Save")
    ui.choose_file(tmp_path / "s")
    assert pm.Study.open(tmp_path / "s.privmatch").runs[0].title == "Fair turns, spare_seats 2"
