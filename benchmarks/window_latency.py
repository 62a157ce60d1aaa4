"""The longest time for which the window does not answer, at each step, on 100,000 students,
and the time that an edit takes to show."""

import itertools
import os
import statistics
import tempfile
import time
from functools import partial
from pathlib import Path

from markets import sized
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication, QMessageBox

from privmatch_desktop.roster.writing import write_generated
from privmatch_desktop.ui import app
from privmatch_desktop.ui.dialogs.importing import ImportDialog
from privmatch_desktop.ui.recovery import DELAY_MILLISECONDS
from privmatch_desktop.ui.run_view import RunView
from privmatch_desktop.ui.widgets.basic import reveal


def longest_pause(window, act, at_least=0):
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
        if quiet > 30 and 1000 * (beats[-1] - beats[0]) > at_least:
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
        for warning in window.findChildren(QMessageBox):
            yield "run", next(button for button in warning.buttons() if "anyway" in button.text()).click
        for view in (*window.findChildren(RunView), *map(window.steps.widget, range(window.steps.count()))):
            yield "switch views", partial(reveal, view)
    reveal(window.results.students)
    for column in range(4):
        yield "sort", partial(window.results.students.table.grid.sortByColumn, column, Qt.SortOrder.DescendingOrder)
    yield "search", partial(window.results.students.table.search.setText, "school 01")
    yield "explain a student", partial(window.session.select, 77_777)
    yield "save", partial(window.session.save, folder / "study.privmatch")


def time_to_show(window, edit):
    """From asking for a change until the roster's table has it, painted."""
    loop, table = QEventLoop(), window.roster.students
    table.model.modelReset.connect(loop.quit)
    began = time.perf_counter()
    window.session.change("Changing", lambda study, _: edit(study))
    loop.exec()
    window.repaint()
    took = 1000 * (time.perf_counter() - began)
    table.model.modelReset.disconnect(loop.quit)
    return took


def edits(market, turn):
    students, schools = market.students, market.schools
    yield "withdraw", lambda study: study.withdraw(students[100 + turn])
    yield "add a student", lambda study: study.add_student(f"late {turn}", [schools[0]], float(market.score[0]))
    yield "correct", lambda study: study.correct(students[200 + turn], [schools[1]], float(market.score[0]))
    yield "change seats", lambda study: study.set_seats(schools[turn], 7)
    yield "pin", lambda study: study.pin(students[300 + turn], schools[2])
    yield "undo", lambda study: study.undo()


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
        longest_pause(window, partial(reveal, window.roster.students))
        market, shows = window.session.study.market, {}
        for turn in range(3):
            for name, edit in edits(market, turn):
                shows.setdefault(name, []).append(time_to_show(window, edit))
                pause = longest_pause(window, lambda: None, at_least=DELAY_MILLISECONDS + 100)
                worst["keep a recovery copy"] = max(worst.get("keep a recovery copy", 0), pause)
        window.session.unsaved = False
        window.close()
    print("| step | longest pause |\n|---|---|")
    for name, pause in worst.items():
        print(f"| {name} | {pause:.0f} ms |")
    print("\n| edit | shows after |\n|---|---|")
    for name, times in shows.items():
        print(f"| {name} | {statistics.median(times):.0f} ms |")


if __name__ == "__main__":
    main()
