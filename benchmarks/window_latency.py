"""The longest time for which the window does not answer, at each step, on 100,000 students."""

import itertools
import os
import tempfile
import time
from functools import partial
from pathlib import Path

from markets import sized
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

from privmatch_desktop.roster.writing import write_generated
from privmatch_desktop.ui import app
from privmatch_desktop.ui.dialogs.importing import ImportDialog

TARGET_MILLISECONDS = 200


def longest_pause(window, act):
    """Do something, and watch a fast timer until all the work that it set off is done."""
    loop, timer, beats, quiet = (
        QEventLoop(),
        QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer),
        [time.perf_counter()],
        0,
    )

    def beat():
        nonlocal quiet
        beats.append(time.perf_counter())
        quiet = quiet + 1 if window.session.jobs.idle else 0
        if quiet > 30:
            loop.quit()

    timer.timeout.connect(beat)
    timer.start()
    QTimer.singleShot(0, act)
    loop.exec()
    return 1000 * max(later - earlier for earlier, later in itertools.pairwise(beats))


def steps(window, folder):
    yield "import", lambda: window.files.import_roster([folder / "roster"])
    yield "open what was imported", window.findChild(ImportDialog).import_button.click
    for mechanism in ("student-da", "boston", "private-cutoff-search"):
        yield "choose a mechanism", partial(window.run_panel.choose, mechanism)
        yield "run", window.run_panel.start
        for tab in (*range(1, window.tabs.count()), 0):
            yield f"switch to {window.tabs.tabText(tab)}", partial(window.tabs.setCurrentIndex, tab)
    window.tabs.setCurrentWidget(window.students)
    for column in range(4):
        yield "sort", partial(window.students.table.grid.sortByColumn, column, Qt.SortOrder.DescendingOrder)
    yield "search", partial(window.students.table.search.setText, "school 01")
    yield "explain a student", partial(window.session.select, 77_777)
    yield "save", partial(window.session.save, folder / "study.privmatch")


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ["PRIVMATCH_HOME"] = folder
        write_generated(sized("100,000"), Path(folder) / "roster")
        app.prepare(QApplication([]))
        window, worst = app.start([], None, 1, "lottery"), {}
        longest_pause(window, lambda: None)
        for name, act in steps(window, Path(folder)):
            worst[name] = max(worst.get(name, 0), longest_pause(window, act))
        assert len(window.session.study.runs) == 3
        window.close()
    print(f"| step | longest pause | within {TARGET_MILLISECONDS} ms |\n|---|---|---|")
    for name, pause in worst.items():
        print(f"| {name} | {pause:.0f} ms | {'yes' if pause <= TARGET_MILLISECONDS else '**no**'} |")


if __name__ == "__main__":
    main()
