"""Run a sample in the real window of an installed PrivMatch. Arguments: the mechanisms to run."""

import sys

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

import privmatch_desktop
from privmatch_desktop.ui import app
from privmatch_desktop.ui.widgets.basic import reveal

if __name__ == "__main__":
    assert "site-packages" in privmatch_desktop.__file__, privmatch_desktop.__file__
    qt = QApplication([])
    app.prepare(qt)
    window = app.start([], None, 1, "lottery")

    def settle():
        loop, timer = QEventLoop(), QTimer(interval=100)
        timer.timeout.connect(lambda: window.session.jobs.idle and loop.quit())
        timer.start()
        loop.exec()

    window.welcome.samples["town"].click()
    settle()
    for mechanism in sys.argv[1:]:
        window.run_panel.choose(mechanism)
        settle()
        window.run_panel.run_button.click()
        reveal(window.results.graph)
        settle()
        assert window.session.run.mechanism == mechanism
        assert len(window.results.graph.canvas.nodes) == 28
        print(f"On {qt.platformName()}, the window ran {mechanism}: {window.session.shown.headline}")
    window.session.close()
