"""Take the pictures in the docs from the real window."""

import os
import tempfile
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from privmatch_desktop.ui import app
from privmatch_desktop.ui.dialogs.importing import ImportDialog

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
        do(lambda: None)
        widget.grab().save(str(PICTURES / f"{name}.png"))

    def sample(name):
        window.session.unsaved = False
        do(window.files.open_sample, name)

    take("welcome")
    sample("town-edited")
    do(window.tabs.setCurrentWidget, window.graph)
    do(window.session.select, 16, 0)
    take("graph")
    sample("town")
    do(window.tabs.setCurrentWidget, window.overview)
    do(window.run_panel.start)
    do(window.session.select, 2)
    take("overview")
    do(window.session.select, None, 0)
    window.why.seats.stepUp()
    do(window.why.resize_button.click)
    do(window.tabs.setCurrentWidget, window.compare)
    take("compare")
    sample("borough")
    take("rules")
    (folder / "form.csv").write_text(FORM)
    (folder / "schools.csv").write_text("School,Seats\nHill,2\nLake,1\nRiver,1\n")
    do(window.files.import_roster, [folder / "form.csv", folder / "schools.csv"])
    take("import", window.findChild(ImportDialog))
    window.findChild(ImportDialog).reject()
    window.set_theme("Dark")
    sample("district")
    do(window.run_panel.choose, "private-cutoff-search")
    do(window.tabs.setCurrentWidget, window.planner)
    do(window.planner.start.click)
    take("planner")
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
