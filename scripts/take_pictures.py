"""Play the manual's walk-throughs in the real window, by the names of its buttons, and take their pictures.

Name some of them to play only those: season, projects, release, others.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog

from privmatch_desktop.ui import app
from privmatch_desktop.ui.dialogs.estimates import EstimatesDialog
from privmatch_desktop.ui.dialogs.export import ExportDialog
from privmatch_desktop.ui.dialogs.importing import ImportDialog
from privmatch_desktop.ui.dialogs.office import OfficeDialog
from privmatch_desktop.ui.dialogs.release import ReleaseDialog

ROOT = Path(__file__).parents[1]
sys.path.append(str(ROOT / "tests"))

from driver import Driver  # noqa: E402

PICTURES = ROOT / "docs" / "pictures"
SIZE = (1180, 680)
FORM = """Timestamp,Pupil ID,Name,1st choice,2nd choice,Exam score
2027-01-05,001,Pupil A,Hill,Lkae,71
2027-01-05,002,Pupil B,Lake,Hill,64
2027-01-06,003,Pupil C,River,,88
2027-01-07,004,Pupil D,Hill,River,59
2027-01-09,002,Pupil B,River,Lake,64
"""


def take(ui, name, widget=None):
    ui.window.statusBar().clearMessage()
    QTest.qWait(200)
    ui.wait()
    path = PICTURES / f"{name}.png"
    (widget or ui.window).grab().save(str(path))
    # A palette makes it a third of the size.
    subprocess.run(["convert", path, "-strip", "+dither", "-colors", "255", f"PNG8:{path}"], check=True)


def import_sample(ui, name, folder):
    ui.menu(f"The {name}")
    ui.choose_file(folder)
    ui.answer("Import them")
    return ui.dialog(ImportDialog)


def export(ui, folder, *labels):
    for label in labels:
        ui.click(label, ui.dialog(ExportDialog))
    folder.mkdir()
    ui.click("Choose a folder and export")
    ui.choose_file(folder)


def season(ui, folder):
    window, results, replies = ui.window, ui.window.results, ui.window.offers.replies
    dialog = import_sample(ui, "borough", folder)
    take(ui, "season-import", dialog)
    ui.click("Import", dialog)
    ui.tab(window.rules)
    take(ui, "season-rules")
    ui.type(ui.tab(window.match.lottery.seed), "1", enter=True)
    ui.click("Run")
    take(ui, "season-overview")
    for name, view in (("flows", results.graph), ("map", results.map)):
        take(ui, name, ui.tab(view))
    ui.tab(results.students)
    ui.click_row(results.students.table, 2)
    take(ui, "season-why")
    ui.tab(window.offers.make)
    ui.click("Make the offers of round 1")
    ui.click("Make the offers")
    ui.find(replies.table, "P0005")
    ui.click("P0005 refuses")
    ui.answer("Record the refusal")
    for student in ("P0020", "P0030"):
        ui.find(replies.table, student)
        ui.click(f"Withdraw {student}")
        ui.click("Withdraw", ui.dialog(QDialog))
    ui.click("Run round 2")
    ui.click("Make these offers")
    take(ui, "season-round")
    ui.click("Export")
    ui.click("Letters and letterhead")
    office = ui.dialog(OfficeDialog)
    ui.type(office.form.name, "Borough Admissions")
    ui.click(office.form.has_a_date)
    ui.type(office.form.appeal, "Write to the appeals clerk within 20 school days.")
    office.refresh()
    take(ui, "season-letter", office)
    ui.click("Keep in the study")
    export(ui, folder / "round 2", "Letters, in one PDF for the printer", "A list for each school")
    assert (folder / "round 2" / "letters.pdf").exists()
    ui.menu("Save")
    ui.choose_file(folder / "borough.privmatch")


def projects(ui, folder):
    window, results = ui.window, ui.window.results
    ui.click("Import", import_sample(ui, "department", folder))
    ui.tab(window.rules)
    take(ui, "projects-rules")
    ui.type(ui.tab(window.match.lottery.seed), "1", enter=True)
    ui.click("Run")
    take(ui, "projects-overview")
    ui.find(results.students.table, "S26")
    ui.find(results.schools.table, "Project 20")
    results.why.what_if.seats.stepUp()
    ui.click("Run again")
    ui.click("Who moved?")
    take(ui, "projects-trial")
    ui.click("Discard")
    ui.click("Export")
    export(ui, folder / "projects", "A list for each project", "Notices, for a mail merge")
    assert (folder / "projects" / "caps").is_dir()


def workshops(ui, folder):
    window, results = ui.window, ui.window.results
    ui.click("Import", import_sample(ui, "workshop day", folder))
    ui.type(ui.tab(window.match.lottery.seed), "1", enter=True)
    ui.click("Run")
    ui.click_row(ui.tab(results.students).table, 0)
    take(ui, "workshops-why")
    ui.click("Export")
    export(ui, folder / "day")
    assert (folder / "day" / "slips.pdf").exists()


def release(ui, folder):
    window = ui.window
    ui.menu("A large district")
    ui.tab(window.results.planner)
    ui.click("Plan")
    take(ui, "release-plan")
    ui.type(ui.tab(window.match.lottery.seed), "1", enter=True)
    ui.pick(window.run_panel.mechanism, "private-cutoff-search")
    ui.click("Rehearse")
    take(ui, "release-rehearsal")
    ui.type(ui.tab(window.run_panel).form.fields["overbook"], "30")
    take(ui, "release-overbook")
    ui.click("Rehearse")
    ui.tab(window.run_panel)
    ui.click("Release")
    ui.answer("Save")
    ui.choose_file(folder / "district.privmatch")
    dialog = ui.dialog(ReleaseDialog)
    ui.click("I will use this result, whatever it is")
    take(ui, "release-confirm", dialog)
    ui.click("Release", dialog)
    ui.click("Export")
    export(ui, folder / "final", "Report as an Excel workbook, with every row", "Notices, for a mail merge")
    assert (folder / "final" / "public" / "release.html").exists()


def estimates(ui, folder):
    ui.sample("borough")
    ui.run("student-da")
    ui.click("Publish cutoffs")
    dialog = ui.dialog(EstimatesDialog)
    take(ui, "estimates", dialog)
    dialog.reject()


def others(ui, folder):
    ui.menu("The town, edited by hand")
    ui.tab(ui.window.results.graph)
    ui.session.select(16, 0)
    take(ui, "graph")
    (folder / "form.csv").write_text(FORM)
    (folder / "schools.csv").write_text("School,Seats\nHill,2\nLake,1\nRiver,1\n")
    ui.drop(ui.window, folder / "form.csv", folder / "schools.csv")
    ui.answer("Start a new one")
    take(ui, "import", ui.dialog(ImportDialog))
    ui.dialog(ImportDialog).reject()


def main(names, scratch):
    os.environ["PRIVMATCH_HOME"] = str(scratch / "home")
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    app.prepare(QApplication([]))
    for play in (season, projects, workshops, release, estimates, others):
        if play.__name__ in names or not names:
            ui = Driver(QTest, app.start([], None, None, "lottery"))
            ui.window.resize(*SIZE)
            play(ui, scratch)
            assert not ui.messages(), ui.messages()
            ui.session.unsaved = False
            ui.window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1:], Path(scratch))
