"""Take the pictures in the docs from the real window."""

import os
import tempfile
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from privmatch_desktop.ui import app
from privmatch_desktop.ui.dialogs.importing import ImportDialog
from privmatch_desktop.ui.selection import Picked
from privmatch_desktop.ui.widgets.basic import present, reveal

PICTURES = Path(__file__).parents[1] / "docs" / "pictures"
FORM = """Timestamp,Pupil ID,Name,1st choice,2nd choice,Exam score
2027-01-05,001,Pupil A,Hill,Lkae,71
2027-01-05,002,Pupil B,Lake,Hill,64
2027-01-06,003,Pupil C,River,,88
2027-01-07,004,Pupil D,Hill,River,59
2027-01-09,002,Pupil B,River,Lake,64
"""


def main(folder):
    os.environ["PRIVMATCH_HOME"] = str(folder)
    app.prepare(QApplication([]))
    window = app.start([], None, 1, "lottery")
    window.resize(1280, 690)

    def do(act, *arguments):
        act(*arguments)
        loop, timer = QEventLoop(), QTimer(interval=100)
        timer.timeout.connect(lambda: window.session.jobs.idle and loop.quit())
        timer.start()
        loop.exec()

    def take(name, widget=window):
        do(window.statusBar().clearMessage)
        widget.grab().save(str(PICTURES / f"{name}.png"))

    def sample(name):
        window.session.unsaved = False
        do(window.files.open_sample, name)
        window.session.seed = 1

    def change(edit):
        do(window.session.change, "Changing", lambda study, _: edit(study))

    take("welcome")
    sample("town-edited")
    results = window.results
    do(reveal, results.graph)
    do(window.session.select, 16, 0)
    take("graph")
    sample("town")
    do(window.run_panel.start)
    do(window.session.select, 2)
    take("overview")
    do(window.session.select, None, 0)
    results.why.what_if.seats.stepUp()
    do(results.why.what_if.resize_button.click)
    do(reveal, results.compare)
    take("compare")
    sample("borough")
    do(window.session.pick, Picked("P0007"))
    take("roster")
    do(reveal, window.rules)
    take("rules")
    do(window.run_panel.start)
    do(window.session.select)
    for name, view in (("flows", results.graph), ("map", results.map)):
        do(reveal, view)
        take(name, view)
    do(window.session.pick, Picked("P0007"))
    change(lambda study: study.make_offers().withdraw(*(f"P{i:04}" for i in (20, 30, 50, 90, 140, 170))).next_round())
    do(reveal, window.offers.rounds)
    take("offers")
    (folder / "form.csv").write_text(FORM)
    (folder / "schools.csv").write_text("School,Seats\nHill,2\nLake,1\nRiver,1\n")
    do(present, ImportDialog(window, window.session.jobs, [folder / "form.csv", folder / "schools.csv"]))
    take("import", window.findChild(ImportDialog))
    window.findChild(ImportDialog).reject()
    window.set_theme("Dark")
    sample("district")
    do(window.run_panel.choose, "private-cutoff-search")
    do(reveal, results.planner)
    do(window.results.planner.start.click)
    take("planner")
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
