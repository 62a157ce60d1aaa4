import configparser
import shlex
import subprocess
import sys
from importlib.metadata import entry_points

import pytest
from PySide6.QtGui import QFileOpenEvent

import privmatch_desktop as pm
from privmatch_desktop.cli import tuning, window
from privmatch_desktop.system import desktop
from privmatch_desktop.ui import app as ui_app

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has desktop entries")


@pytest.fixture
def shared(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "share"))
    monkeypatch.setattr(subprocess, "run", lambda command, **_: subprocess.CompletedProcess(command, 0))
    return tmp_path / "share"


@on_linux
def test_the_desktop_entry_starts_this_very_copy_and_can_be_removed(cli, shared, monkeypatch):
    monkeypatch.setattr(desktop, "is_bundled", lambda: True)
    monkeypatch.setattr(sys, "executable", '/my "apps"\\100%/privmatch')
    assert "applications menu" in cli("desktop-entry").out
    entry = configparser.RawConfigParser()
    entry.read(shared / "applications" / "privmatch.desktop")
    command = entry["Desktop Entry"]["Exec"].replace("\\\\", "\\").replace("%%", "%")
    assert shlex.split(command) == ['/my "apps"\\100%/privmatch-window', "%f"]
    file_type = entry["Desktop Entry"]["MimeType"].rstrip(";")
    assert f'"{file_type}"' in (shared / "mime" / "packages" / "privmatch.xml").read_text()
    cli("desktop-entry", "--remove")
    assert not [path for path in shared.rglob("*") if path.is_file()]


@on_linux
def test_the_window_adds_itself_to_the_menu(ui, shared):
    ui.menu("Add to the applications menu")
    assert (shared / "applications" / "privmatch.desktop").is_file()
    assert "opens .privmatch files" in ui.answer("OK")


def test_the_window_program_leaves_it_to_the_window_to_tell_of_a_missing_file(monkeypatch, tmp_path):
    opened = []
    monkeypatch.setattr(tuning, "tune_the_process", lambda: None)
    monkeypatch.setattr(ui_app, "launch", lambda paths, *_: opened.extend(paths) or 0)
    monkeypatch.setattr(sys, "argv", ["privmatch-window", str(tmp_path / "gone.privmatch")])
    assert entry_points(group="gui_scripts")["privmatch-window"].load() is window.main
    with pytest.raises(SystemExit, match="0"):
        window.main()
    assert opened == [tmp_path / "gone.privmatch"]


def test_a_study_that_macos_sends_is_opened(ui, town, tmp_path):
    pm.Study(town).save(tmp_path / "s.privmatch")
    assert ui_app.FileOpener(ui.window).eventFilter(ui.window, QFileOpenEvent(str(tmp_path / "s.privmatch")))
    ui.wait()
    assert ui.window.session.path == tmp_path / "s.privmatch"
