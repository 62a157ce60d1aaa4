import pytest
from PySide6.QtCore import QPoint, QUrl
from PySide6.QtGui import QDesktopServices, QTextDocument

from privmatch_desktop.ui import theme
from privmatch_desktop.ui.dialogs.importing import ImportDialog
from privmatch_desktop.ui.manual import pages


def top_line(reader):
    return reader.cursorForPosition(QPoint(40, 20)).block().text()


@pytest.mark.qt_log_ignore("This plugin does not support raise", extend=True)
def test_she_reads_follows_a_link_goes_back_and_searches(ui, qtbot, monkeypatch):
    monkeypatch.setattr(QDesktopServices, "openUrl", pytest.fail)
    assert ui.window.manual is None
    ui.menu("Manual")
    manual = ui.window.manual
    reader = manual.reader
    picture = reader.document().resource(QTextDocument.ResourceType.ImageResource, QUrl("docs/pictures/season-why.png"))
    assert 300 < picture.width() < reader.viewport().width()

    ui.menu("What the words mean")
    assert (reader.page, manual.entries.currentItem().text()) == ("docs/glossary.md", "What the words mean")
    reader.anchorClicked.emit(QUrl("privacy.md#overbooking"))
    assert (reader.page, top_line(reader)) == ("docs/privacy.md", "Overbooking")
    ui.click(manual.back)
    assert reader.page == "docs/glossary.md"

    ui.type(manual.search, "blocking PAIR", enter=True)
    assert (top_line(reader), bool(reader.extraSelections())) == ("Blocking pair", True)
    ui.type(manual.search, "zzz", enter=True)
    assert manual.entries.item(0).text() == "Nothing found"

    ui.window.set_theme("Dark")
    qtbot.waitUntil(lambda: theme.DARK.link.lower() in reader.toHtml())
    ui.window.set_theme("Light")
    assert top_line(reader) == "Blocking pair"

    reader.anchorClicked.emit(QUrl("https://example.invalid/privacy.md"))
    assert "outside the manual" in ui.text(manual)


def test_a_search_goes_by_the_starts_of_words():
    headings = [hit.heading for hit in pages.search("eta")]
    assert (headings[0], "Beta" in headings) == ("Eta", False)


def test_nothing_outside_the_manual_is_read(tmp_path):
    outside = tmp_path / "outside.md"
    outside.write_text("# Outside")
    for address in (str(outside), outside.as_uri(), "../" * 20 + str(outside), "../pyproject.toml", "missing.md"):
        assert pages.follow("docs/glossary.md", address) is None


def test_a_samples_files_are_written_once_and_imported(ui, tmp_path):
    ui.sample("town")
    ui.menu("The department")
    ui.choose_file(tmp_path)
    ui.answer("Import them")
    ui.click("Import", ui.dialog(ImportDialog))
    assert ui.status("Roster") == "72 students, 24 projects"
    ui.menu("The department")
    ui.choose_file(tmp_path)
    assert "already holds" in ui.answer("OK")


def test_a_run_is_not_hidden_behind_the_planner(ui):
    ui.sample("town")
    ui.tab(ui.window.results.planner)
    ui.run("student-da")
    assert ui.window.results.overview.isVisible()
