import pypdf

import privmatch_desktop as pm
from privmatch_desktop.ui.dialogs.export import ExportDialog
from privmatch_desktop.ui.dialogs.office import OfficeDialog
from privmatch_desktop.ui.panels import exported


def test_she_words_a_letter_and_is_asked_before_another_export_is_replaced(ui, tmp_path):
    ui.sample("town")
    run = ui.run("student-da")
    out = tmp_path / "out"
    pm.export(pm.run(run.market, "boston", seed=1), out)
    ui.click(ui.window.results.export)
    export = ui.dialog(ExportDialog)
    for name, box in export.formats.items():
        box.setChecked(name == "letters")
    ui.click(export.letterhead)
    editor = ui.dialog(OfficeDialog)
    editor.words.text.setPlainText("Cupo en {schol}")
    editor.refresh()
    assert ("Did you mean {school}?" in editor.problem.text(), editor.ok.isEnabled()) == (True, False)
    editor.words.text.setPlainText("Cupo en {school}")
    editor.refresh()
    assert "Cupo en " in editor.pages.itemAt(0).widget().accessibleName()
    ui.click(editor.ok)
    session = ui.window.session
    assert (session.study.office.wording, session.unsaved) == ({"placed": "Cupo en {school}"}, True)
    ui.click(export.go)
    ui.choose_file(out)
    assert ("export of another run" in ui.messages()[0], (out / "letters.pdf").exists()) == (True, False)
    ui.answer("Replace")
    ui.wait()
    assert not (out / "assignments.csv").exists()
    assert "Cupo en" in " ".join(
        " ".join(page.extract_text() for page in pypdf.PdfReader(out / "letters.pdf").pages).split()
    )


def test_a_button_opens_the_folder_of_the_last_export(ui, tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr(exported.QDesktopServices, "openUrl", lambda url: opened.append(url.toLocalFile()) or True)
    ui.sample("town")
    ui.run("student-da")
    assert not ui.visible(exported.LastExport)
    ui.menu("Export")
    ui.click("Choose a folder and export")
    ui.choose_file(tmp_path)
    ui.click("Open the export's folder")
    assert opened == [tmp_path.as_posix()]
